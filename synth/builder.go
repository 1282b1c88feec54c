package synth

import (
	"cmp"

	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
	"github.com/kalcert/kalcert/synth/internal/ir"
)

// estimate is xhatmin and pminus, or xhat and pplus.
type estimate struct {
	x vector
	p matrix
}

// builder writes the equations of one method into its body.
type builder struct {
	*ir.Body
	*filter
	*lowering
	err error
}

// build returns the body of a method, and the estimate that it leaves. All
// stores come last, so a refusal leaves the filter as it was.
func (f *filter) build(m method) (*ir.Body, estimate, error) {
	b := &builder{Body: new(ir.Body), filter: f}
	b.lowering = f.newLowering(&b.Graph)
	var e estimate
	switch {
	case m.sensors == nil:
		e = b.predict(b.load("xhat", "pplus"), "")
	case !m.predicts:
		z := b.measure(m.sensors)
		e = b.update(b.load("xhatmin", "pminus"), b.observe(m.sensors, z))
	case f.model.Order == spec.PredictUpdate:
		z := b.measure(m.sensors)
		e = b.update(b.predict(b.load("last_xhat", "last_pplus"), ""), b.observe(m.sensors, z))
	default:
		z := b.measure(m.sensors)
		e = b.predict(b.update(b.load("xhatmin", "pminus"), b.observe(m.sensors, z)), "next_")
	}
	b.Begin("Keep the new estimate.")
	for _, c := range f.layout.cells() {
		b.Store("f."+c.field, c.of(e))
	}
	return b.Body, e, cmp.Or(b.err, b.Err())
}

// load reads the estimate that the filter holds, under the names given.
func (b *builder) load(xName, pName string) estimate {
	b.Begin("The estimate so far.")
	states := b.model.States
	x := newVector(len(states), func(i int) *ir.Node { return b.Load(subscripted(xName, states[i]), "f."+b.layout.x[i]) })
	return estimate{x, newTriangle(len(states), func(i, j int) *ir.Node {
		if !b.layout.stored[i][j] {
			return arith.Int(b, 0)
		}
		return b.Load(subscripted(pName, states[i], states[j]), "f."+b.layout.p[i][j])
	})}
}

// rowTimes returns the row a Bᵀ, and names its entries. B stands for itself if
// it is symmetric.
func (b *builder) rowTimes(name, row string, a vector, B matrix, cols []string) vector {
	return newVector(len(B), func(j int) *ir.Node { return b.Let(subscripted(name, row, cols[j]), b.Dot(a, B[j])) })
}
