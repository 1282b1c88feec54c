package synth

import (
	"slices"

	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/synth/internal/ir"
)

// predictState returns xhatmin, whose names start with the prefix.
func (b *builder) predictState(xhat vector, d motion, prefix string) vector {
	m := b.model
	if d.next != nil {
		b.Begin("xhatmin = f(xhat, u)")
		return newVector(len(xhat), func(i int) *ir.Node { return b.Result(subscripted(prefix+"xhatmin", m.States[i]), d.next[i]) })
	}
	b.Begin("xhatmin = F xhat" + term(" + B u", m.B.Entries()) + term(" + offset", m.Offset))
	return newVector(len(xhat), func(i int) *ir.Node {
		sum := b.Add(b.Add(b.Dot(d.F[i], xhat), b.Dot(d.B[i], d.u)), d.offset[i])
		return b.Result(subscripted(prefix+"xhatmin", m.States[i]), sum)
	})
}

// predictMoments returns xhatmin and pminus.
func (b *builder) predictMoments(posterior estimate, prefix string) estimate {
	if b.predictsByPoints() {
		return b.predictByPoints(prefix)
	}
	d, noise := b.move(), b.processNoise()
	xhatmin := b.predictState(posterior.x, d, prefix)

	b.Begin("pminus = (F pplus) Fᵀ" + term(" + G Q Gᵀ", b.model.Q.Entries()))
	if d.next != nil {
		if parts := b.share(d.F); parts.common != nil {
			return estimate{xhatmin, b.sharedSandwich(parts, posterior.p, noise, prefix+"pminus")}
		}
	}
	return estimate{xhatmin, b.sandwich(d.F, posterior.p, noise, prefix+"pminus")}
}

// sandwich returns F P Fᵀ + noise, where the noise may be nil.
func (b *builder) sandwich(F, P, noise matrix, name string) matrix {
	states := b.axes
	blank := func(int, int) *ir.Node { return nil }
	fp, pminus := newMatrix(len(states), len(states), blank), newMatrix(len(states), len(states), blank)
	left := product{A: F, B: P, name: named("fp", states, states)}
	right := product{A: fp, B: F, start: noise, name: named(name, states, states), upper: true, result: true}
	t := tileFor(F, P)
	// Rows of F pplus are used while they are still in registers.
	for first := 0; first < len(states); first += t.rows {
		b.multiplyRows(left, fp, first, t)
		if t.cols == len(states) {
			b.multiplyRows(right, pminus, first, tile{t.rows, 1})
		} else {
			b.multiplyRows(right, pminus, first, t)
		}
	}
	return pminus
}

// term returns a term of an equation, unless its entries are all zero.
func term(text string, entries []*spec.Expr) string {
	if allZero(entries) {
		return ""
	}
	return text
}

func allZero(entries []*spec.Expr) bool {
	return !slices.ContainsFunc(entries, func(e *spec.Expr) bool { return !e.IsZero() })
}

// keepsCovariance reports whether F = I and Q = 0. Factoring P anew would then
// only add rounding.
func (f *filter) keepsCovariance() bool {
	m := f.model
	return m.F != nil && m.F.IsIdentity() && allZero(m.Q.Entries())
}
