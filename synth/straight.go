package synth

import (
	"cmp"
	"slices"

	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
	"github.com/kalcert/kalcert/synth/internal/ir"
)

// A builder is the engine of the scalar style. It stores nothing before the last
// refusal, so that leaves the filter as it was.

func (b *builder) open() {
	switch m := b.method; {
	case m.sensors == nil:
		b.now = b.load("xhat", "pplus")
	case m.predicts && b.model.Order == spec.PredictUpdate:
		b.now = b.load("last_xhat", "last_pplus")
	default:
		b.now = b.load("xhatmin", "pminus")
	}
}

func (b *builder) become(e estimate) { b.now, b.decoded = e, estimate{} }

// plain returns the x and P that the estimate so far stands for.
func (b *builder) plain() estimate {
	if b.decode == nil {
		return b.now
	}
	if b.decoded.x == nil {
		b.decoded = b.decode(b, b.now)
	}
	return b.decoded
}

func (b *builder) state() vector {
	if b.vector == "x" {
		return b.now.x
	}
	return b.plain().x
}

func (b *builder) covariance() matrix { return b.plain().p }

func (b *builder) begin(e estimate) {
	if b.encode != nil {
		e = b.encode(b, e, b.positive)
	}
	b.become(e)
}

// positive refuses the update unless a pivot is positive.
func (b *builder) positive(name string, pivot *ir.Node) *ir.Node {
	if pivot.IsConstant() && b.Exceeds(pivot, nil) {
		return pivot
	}
	return b.RequirePositive(errNotPD, subscripted("pivot", name), pivot)
}

func (b *builder) setState(x vector) {
	if b.options.Form == Information {
		x = b.rowTimes("yx", "", x, b.now.p, b.axes)
	}
	b.become(estimate{x, b.now.p})
}

func (b *builder) setCovariance(p matrix) {
	b.become(estimate{b.now.x, newTriangle(len(p), func(i, j int) *ir.Node { return cmp.Or(p[i][j], b.now.p[i][j]) })})
}

func (b *builder) scaleCovariance(factor *ir.Node) {
	e, states := b.now, b.axes
	if b.options.Form == Sqrt {
		factor = b.Apply(arith.Sqrt, factor)
	} else if b.options.Form == Information {
		factor = b.Div(b.whole(1), factor)
		e.x = newVector(len(e.x), func(i int) *ir.Node { return b.Let(subscripted("scaled_yx", states[i]), b.Mul(factor, e.x[i])) })
	}
	b.become(estimate{e.x, newTriangle(len(e.p), func(i, j int) *ir.Node {
		if b.options.Form == UD && i != j {
			return e.p[i][j]
		}
		return b.Let("scaled_"+b.entryName(states, i, j), b.Mul(factor, e.p[i][j]))
	})})
}

func (b *builder) weigh(o observation, invert bool) innovation {
	c := b.innovate(b.ofErrors(b.plain()), o, invert)
	if !invert {
		return innovation{y: c.y, S: c.S}
	}
	parts := b.uncorrelated(c.L, c.y, o.measurements)
	b.Begin("nis = yᵀ S⁻¹ y")
	return innovation{c.y, c.S, b.Let("nis", b.nis(parts, c.inverseD))}
}

func (b *builder) reject(condition *ir.Node, o observation, assignments []ir.Assignment) {
	b.keepRejected(b, b.now, b.innovate(b.ofErrors(b.plain()), o, true))
	b.markGroup()
	b.Begin("The gate")
	b.Exit(condition, slices.Concat(b.stores(), b.pending, assignments), "return "+errGated)
	b.pending = nil
}

func (b *builder) correct(o observation) {
	e := b.update(b, b.ofErrors(b.now), o)
	if b.model.Error != nil {
		var reset matrix
		if e.x, reset = b.injectOnce(e.x); reset != nil {
			b.Begin("pplus = reset pplus resetᵀ")
			e.p = b.reset(b, reset, e.p)
		}
	}
	b.become(e)
	b.storeKept()
}

func (b *builder) predict() {
	prefix := ""
	if b.method.sensors != nil && b.model.Order == spec.UpdatePredict {
		prefix = "next_"
	}
	b.become(b.propagate(b, b.now, prefix))
}

// stores returns the assignments that make the estimate so far the filter's.
func (b *builder) stores() (all []ir.Assignment) {
	b.widen(b.now.p)
	for _, c := range b.cells() {
		all = append(all, ir.Assignment{Operand: "f." + c.field, Value: c.of(b.now)})
	}
	return all
}

func (b *builder) commit(assignments []ir.Assignment) {
	b.Begin("Keep the new estimate.")
	for _, a := range append(b.stores(), assignments...) {
		b.Store(a.Operand, a.Value)
	}
	if len(b.cells())+len(b.kept) > registers {
		b.Separate("The same, for further states that are independent of those.")
	}
}
