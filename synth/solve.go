package synth

import (
	"fmt"
	"slices"

	"github.com/kalcert/kalcert/synth/internal/ir"
)

// factors is L D Lᵀ. Row i of L holds only its i entries left of the diagonal,
// which is all ones.
type factors struct {
	L           matrix
	D, inverseD vector
}

// pivotCheck tests a pivot, and returns the node to use for it.
type pivotCheck func(name string, pivot *ir.Node) *ir.Node

// factor returns the factors of a symmetric matrix. Their names start with the
// prefix, and each pivot passes through check.
func (b *body) factor(a matrix, prefix string, names []string, check pivotCheck) factors {
	var f factors
	for i, name := range names {
		ld, l := b.substitute(f, a[i][:i], prefix+"ld", prefix+"l", name, names)
		pivot := b.SubDot(a[i][i], ld, l)
		if check != nil {
			pivot = check(name, pivot)
		}
		f.L, f.D = append(f.L, l), append(f.D, b.Let(subscripted(prefix+"d", name), pivot))
		if !pivot.IsZero() { // an exact measurement is never divided by
			pivot = b.Let(subscripted(prefix+"dinv", name), b.Div(b.whole(1), pivot))
		}
		f.inverseD = append(f.inverseD, pivot)
	}
	return f
}

// pivotOfS refuses a pivot that is not positive.
func (b *builder) pivotOfS(name string, pivot *ir.Node) *ir.Node {
	if pivot.IsZero() {
		b.err = fmt.Errorf("the measurement %q has no noise and sees nothing uncertain, so S never has an inverse; give it a variance in R, or remove it", name)
	}
	if b.inAccessor {
		return pivot
	}
	return b.RequirePositive(errNotPD, subscripted("d", name), pivot)
}

// forward returns the row a L⁻ᵀ, which is L⁻¹ a as a column.
func (b *body) forward(L matrix, a vector, name func(j int) string) (w vector) {
	for j := range a {
		w = append(w, b.Let(name(j), b.SubDot(a[j], w, L[j])))
	}
	return w
}

// backward returns the row a L⁻¹.
func (b *body) backward(L matrix, a vector, name func(j int, n *ir.Node) *ir.Node) vector {
	k := slices.Clone(a)
	for j := range slices.Backward(k) {
		for below := len(k) - 1; below > j; below-- {
			k[j] = b.Sub(k[j], b.Mul(k[below], L[below][j]))
		}
		k[j] = name(j, k[j])
	}
	return k
}

// substitute returns the rows w = a L⁻ᵀ and v = w D⁻¹.
func (b *body) substitute(f factors, a vector, wName, vName, row string, cols []string) (w, v vector) {
	w = b.forward(f.L, a, func(j int) string { return subscripted(wName, row, cols[j]) })
	return w, newVector(len(a), func(j int) *ir.Node {
		return b.Let(subscripted(vName, row, cols[j]), b.Mul(w[j], f.inverseD[j]))
	})
}

func (f factors) diagonal() bool {
	return !slices.ContainsFunc(f.L.entries(), func(n *ir.Node) bool { return !n.IsZero() })
}

// solve returns gain = ph S⁻¹, and the steps on the way. See [correction].
func (b *builder) solve(ph matrix, f factors, names []string) (gain, W, V matrix) {
	if f.diagonal() {
		b.Begin("gain = pminus Hᵀ S⁻¹")
	} else {
		b.Begin("gain = pminus Hᵀ S⁻¹ = V L⁻¹, for W = pminus Hᵀ L⁻ᵀ and V = W D⁻¹")
	}
	for i, state := range b.axes {
		if slices.Contains(b.model.Held, i) {
			ph[i] = slices.Repeat(vector{b.whole(0)}, len(names))
		}
		w, v := b.substitute(f, ph[i], "w", "v", state, names)
		k := b.backward(f.L, v, func(j int, n *ir.Node) *ir.Node { return b.vital(subscripted("gain", state, names[j]), n) })
		gain, W, V = append(gain, k), append(W, w), append(V, v)
	}
	return gain, W, V
}

// vital names an entry of one of the five quantities. An accessor may drop it.
func (b *builder) vital(name string, n *ir.Node) *ir.Node {
	if b.inAccessor {
		return b.Let(name, n)
	}
	return b.Result(name, n)
}
