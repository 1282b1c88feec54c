package synth

import (
	"fmt"
	"slices"

	"github.com/kalcert/kalcert/spec/arith"
	"github.com/kalcert/kalcert/synth/internal/ir"
)

// factors is S = L D Lᵀ. Row i of L holds only its i entries left of the
// diagonal, which is all ones.
type factors struct {
	L        matrix
	inverseD vector
}

// factor returns the factors of S, and refuses a pivot that is not positive.
func (b *builder) factor(S matrix, names []string) factors {
	b.Begin("S = L D Lᵀ, which is positive definite if each pivot in D is positive.")
	var f factors
	for i, name := range names {
		ld, l := b.substitute(f, S[i][:i], "ld", "l", name, names)
		pivot := b.SubDot(S[i][i], ld, l)
		if pivot.IsZero() {
			b.err = fmt.Errorf("the measurement %q has no noise and sees nothing uncertain, so S never has an inverse; give it a variance in R, or remove it", name)
		}
		pivot = b.RequirePositive(errNotPD, subscripted("d", name), pivot)
		f.L = append(f.L, l)
		f.inverseD = append(f.inverseD, b.Let(subscripted("dinv", name), b.Div(arith.Int(b, 1), pivot)))
	}
	return f
}

// substitute returns the rows w = a L⁻ᵀ and v = w D⁻¹.
func (b *builder) substitute(f factors, a vector, wName, vName, row string, cols []string) (w, v vector) {
	for j := range a {
		w = append(w, b.Let(subscripted(wName, row, cols[j]), b.SubDot(a[j], w, f.L[j])))
	}
	return w, newVector(len(a), func(j int) *ir.Node {
		return b.Let(subscripted(vName, row, cols[j]), b.Mul(w[j], f.inverseD[j]))
	})
}

// solve returns gain = ph S⁻¹, and the steps on the way. See [correction].
func (b *builder) solve(ph matrix, f factors, names []string) (gain, W, V matrix) {
	if slices.ContainsFunc(slices.Concat(f.L...), func(n *ir.Node) bool { return !n.IsZero() }) {
		b.Begin("gain = pminus Hᵀ S⁻¹ = V L⁻¹, for W = pminus Hᵀ L⁻ᵀ and V = W D⁻¹")
	} else {
		b.Begin("gain = pminus Hᵀ S⁻¹")
	}
	for i, state := range b.model.States {
		w, v := b.substitute(f, ph[i], "w", "v", state, names)
		k := slices.Clone(v)
		for j := range slices.Backward(k) {
			for below := len(k) - 1; below > j; below-- {
				k[j] = b.Sub(k[j], b.Mul(k[below], f.L[below][j]))
			}
			k[j] = b.Result(subscripted("gain", state, names[j]), k[j])
		}
		gain, W, V = append(gain, k), append(W, w), append(V, v)
	}
	return gain, W, V
}
