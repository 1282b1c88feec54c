package synth

import (
	"fmt"

	"github.com/kalcert/kalcert/synth/internal/ir"
)

// decorrelate returns the observation L⁻¹ z = L⁻¹ H x + v, for R = L D Lᵀ. The
// noises in v are independent, with the variances D.
func (b *builder) decorrelate(o observation) (observation, factors) {
	b.Begin("For R = L D Lᵀ, the measurements L⁻¹ z have independent noises.")
	names, states := o.measurements, b.axes
	var check pivotCheck
	if b.checksNoise() && !b.inAccessor {
		check = b.positive
	}
	f := b.factor(o.R, "r", names, check)
	columns := o.H.transposed()
	for i, column := range columns {
		columns[i] = b.forward(f.L, column, func(j int) string { return subscripted("lh", names[j], states[i]) })
	}
	o.H, o.z = columns.transposed(), b.forward(f.L, o.z, func(j int) string { return subscripted("lz", names[j]) })
	return o, f
}

// scalarUpdate takes one measurement h x with variance r into a covariance. It
// returns that, the gain, and 1 over the variance of the residual.
type scalarUpdate func(p matrix, h vector, r *ir.Node, name string, last bool) (after matrix, gain vector, inverse *ir.Node)

// inTurn takes the measurements one at a time.
func (b *builder) inTurn(e estimate, o observation, update scalarUpdate) estimate {
	states := b.axes
	b.keepSensing(o)
	b.markGroup()
	o, noise := b.decorrelate(o)
	for j, name := range o.measurements {
		var gain vector
		var inverse *ir.Node
		b.Begin(fmt.Sprintf("Take in %s.", inComment(name)))
		last := j == len(o.measurements)-1
		e.p, gain, inverse = update(e.p, o.H[j], noise.D[j], name, last)
		y, x := b.Let(subscripted("y", name), b.residual(o, j, e.x)), e.x
		e.x = newVector(len(states), func(i int) *ir.Node {
			b.keep(gain[i], "k", states[i], name)
			sum := b.Add(x[i], b.Mul(gain[i], y))
			if last {
				return b.Result(subscripted(b.correctedName(), states[i]), sum)
			}
			return b.Let(subscripted("x_after", name, states[i]), sum)
		})
		b.keep(y, "y", name)
		b.keep(inverse, "dinv", name)
	}
	return e
}

func (b *builder) updateInTurn(prior estimate, o observation) estimate {
	states := b.axes
	return b.inTurn(prior, o, func(p matrix, h vector, r *ir.Node, name string, last bool) (matrix, vector, *ir.Node) {
		ph := newVector(len(states), func(i int) *ir.Node { return b.Let(subscripted("ph", states[i], name), b.Dot(p[i], h)) })
		inverse, gain := b.scalarGain(ph, b.Add(r, b.Dot(h, ph)), name)
		after := subscripted("p_after", name)
		if last {
			after = "pplus"
		}
		return b.reduce(p, matrix{gain}.transposed(), matrix{ph}.transposed(), after, []string{name}), gain, inverse
	})
}

// scalarGain returns 1/s and ph/s.
func (b *builder) scalarGain(ph vector, s *ir.Node, name string) (inverse *ir.Node, gain vector) {
	if s = b.pivotOfS(name, s); s.IsZero() {
		return s, ph
	}
	inverse = b.Let(subscripted("dinv", name), b.Div(b.whole(1), s))
	return inverse, newVector(len(ph), func(i int) *ir.Node {
		return b.Let(subscripted("k", b.axes[i], name), b.Mul(ph[i], inverse))
	})
}

// keepInTurn leaves what NIS and LogLikelihood read. The residuals of measurements
// that are taken in turn are the uncorrelated parts of the whole one.
func (b *builder) keepInTurn(_ estimate, c correction) {
	b.keepVector(b.uncorrelated(c.L, c.y, c.measurements), "y", c.measurements)
	b.keepVector(c.inverseD, "dinv", c.measurements)
}

// recountInTurn joins the gains k of the single measurements into one. Each
// residual is that of the prior, less what the earlier measurements moved it by.
func (b *builder) recountInTurn(names []string) account {
	states := b.axes
	o, noise := b.decorrelate(b.savedObservation(names))
	b.Begin("gain = k M⁻¹ L⁻¹, where M holds what each measurement sees of the earlier gains k.")
	k := b.savedMatrix("k", states, names)
	columns := k.transposed()
	seen := make(matrix, len(names))
	for i := range seen {
		seen[i] = b.rowTimes("m", names[i], o.H[i], columns[:i], names)
	}
	a := account{parts: b.savedVector("y", names), inverseD: b.savedVector("dinv", names)}
	for i, row := range k {
		name := func(quantity string) func(int, *ir.Node) *ir.Node {
			return func(j int, n *ir.Node) *ir.Node { return b.Let(subscripted(quantity, states[i], names[j]), n) }
		}
		a.gain = append(a.gain, b.backward(noise.L, b.backward(seen, row, name("km")), name("gain")))
	}
	return a
}
