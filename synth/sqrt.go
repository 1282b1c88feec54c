package synth

import (
	"github.com/kalcert/kalcert/spec/arith"
	"github.com/kalcert/kalcert/synth/internal/ir"
)

// In this form the triangle is C, for P = C Cᵀ with C upper triangular. It is U √D of the U-D form.

// upper returns C in full.
func (b *builder) upper(c matrix) matrix {
	return newMatrix(len(c), len(c), func(i, j int) *ir.Node {
		if i > j {
			return b.whole(0)
		}
		return c[i][j]
	})
}

// rooted returns U √D.
func (b *builder) rooted(ud matrix, name string) matrix {
	states := b.axes
	roots := newVector(len(ud), func(j int) *ir.Node {
		return b.Let(subscripted(name, states[j], states[j]), b.Apply(arith.Sqrt, ud[j][j]))
	})
	return newTriangle(len(ud), func(i, j int) *ir.Node {
		if i == j {
			return roots[j]
		}
		return b.Let(subscripted(name, states[i], states[j]), b.Mul(ud[i][j], roots[j]))
	})
}

func (b *builder) toRoot(e estimate, check pivotCheck) estimate {
	e = b.toUD(e, check)
	b.Begin("C = U √D")
	return estimate{e.x, b.rooted(e.p, "c")}
}

func (b *builder) fromRoot(e estimate) estimate {
	b.Begin("P = C Cᵀ")
	C := b.upper(e.p)
	return estimate{e.x, b.multiply(product{A: C, B: C, name: named("p", b.axes, b.axes), upper: true}, single)}
}

// carlson updates C by each measurement, column by column. It only scales the diagonal, so
// no variance can turn negative.
func (b *builder) carlson(prior estimate, o observation) estimate {
	states := b.axes
	return b.inTurn(prior, o, func(c matrix, h vector, r *ir.Node, name string, _ bool) (matrix, vector, *ir.Node) {
		columns, after, ph := b.upper(c).transposed(), newTriangle(len(c), func(i, j int) *ir.Node { return c[i][j] }), b.zeros(len(c))
		for j, state := range states {
			f := b.Let(subscripted("f", name, state), b.Dot(columns[j], h))
			if f.IsZero() {
				continue
			}
			s := b.Let(subscripted("s", name, state), b.Add(r, b.Mul(f, f)))
			lambda := b.Let(subscripted("lambda", name, state), b.Mul(f, b.Div(b.whole(-1), r)))
			shrink := b.Let(subscripted("shrink", name, state), b.Apply(arith.Sqrt, b.Div(r, s)))
			for i := range j + 1 {
				after[i][j] = b.Let(subscripted("c_after", name, states[i], state), b.Mul(shrink, b.Add(c[i][j], b.Mul(lambda, ph[i]))))
				after[j][i] = after[i][j]
				ph[i] = b.Let(subscripted("ph", name, states[i], state), b.Add(ph[i], b.Mul(f, c[i][j])))
			}
			r = s
		}
		inverse, gain := b.scalarGain(ph, r, name)
		return after, gain, inverse
	})
}
