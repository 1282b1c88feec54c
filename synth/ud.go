package synth

import (
	"slices"

	"github.com/kalcert/kalcert/synth/internal/ir"
)

// In this form the triangle holds U above its diagonal and D on it, for
// P = U D Uᵀ with U unit upper triangular.

// unit returns U in full.
func (b *builder) unit(ud matrix) matrix {
	return newMatrix(len(ud), len(ud), func(i, j int) *ir.Node {
		if i < j {
			return ud[i][j]
		}
		return b.identity(i, j)
	})
}

func (b *builder) toUD(e estimate, check pivotCheck) estimate {
	b.Begin("P = U D Uᵀ, which is L D Lᵀ with the states reversed.")
	n, reversed := len(e.p), slices.Clone(b.axes)
	slices.Reverse(reversed)
	f := b.factor(newTriangle(n, func(i, j int) *ir.Node { return e.p[n-1-i][n-1-j] }), "", reversed, check)
	return estimate{e.x, newTriangle(n, func(i, j int) *ir.Node {
		if i == j {
			return f.D[n-1-i]
		}
		return f.L[n-1-i][n-1-j]
	})}
}

func (b *builder) fromUD(e estimate) estimate {
	b.Begin("P = U D Uᵀ")
	states, U := b.axes, b.unit(e.p)
	ud := newMatrix(len(U), len(U), func(i, k int) *ir.Node {
		return b.Let(subscripted("ud", states[i], states[k]), b.Mul(U[i][k], e.p[k][k]))
	})
	return estimate{e.x, b.multiply(product{A: ud, B: U, name: named("p", states, states), upper: true}, single)}
}

// bierman updates the factors by each measurement, column by column. No variance
// is found by subtraction, so none can turn negative.
func (b *builder) bierman(prior estimate, o observation) estimate {
	states := b.axes
	return b.inTurn(prior, o, func(ud matrix, h vector, r *ir.Node, name string, _ bool) (matrix, vector, *ir.Node) {
		columns, after := b.unit(ud).transposed(), newTriangle(len(ud), func(i, j int) *ir.Node { return ud[i][j] })
		ph := slices.Repeat(vector{b.whole(0)}, len(ud))
		for j, state := range states {
			f := b.Let(subscripted("f", name, state), b.Dot(columns[j], h))
			if f.IsZero() {
				continue
			}
			v := b.Let(subscripted("v", name, state), b.Mul(ud[j][j], f))
			lambda := b.Let(subscripted("lambda", name, state), b.Mul(f, b.Div(b.whole(-1), r)))
			s := b.Let(subscripted("s", name, state), b.Add(r, b.Mul(f, v)))
			after[j][j] = b.Let(subscripted("d_after", name, state), b.Mul(ud[j][j], b.Div(r, s)))
			for i := range j {
				after[i][j] = b.Let(subscripted("u_after", name, states[i], state), b.Add(ud[i][j], b.Mul(lambda, ph[i])))
				after[j][i] = after[i][j]
				ph[i] = b.Let(subscripted("ph", name, states[i], state), b.Add(ph[i], b.Mul(v, ud[i][j])))
			}
			ph[j], r = v, s
		}
		inverse, gain := b.scalarGain(ph, r, name)
		return after, gain, inverse
	})
}

// thornton predicts in the forms UD and Sqrt.
func (b *builder) thornton(posterior estimate, prefix string) estimate {
	d := b.move()
	G, Q, noises := b.noises()
	xhatmin := b.predictState(posterior.x, d, prefix)
	if b.keepsCovariance() {
		return estimate{xhatmin, posterior.p}
	}
	if b.options.Form == Sqrt {
		b.Begin("pminus = W diag(I, Q) Wᵀ, for W = [F C, G]. Weighted Gram–Schmidt gives its C.")
	} else {
		b.Begin("pminus = W diag(D, Q) Wᵀ, for W = [F U, G]. Weighted Gram–Schmidt gives its U and D.")
	}
	return estimate{xhatmin, b.orthogonalise(d.F, posterior.p, G, Q, noises, prefix, "minus")}
}

func (b *builder) resetFactors(M, factors matrix) matrix {
	return b.orthogonalise(M, factors, make(matrix, len(M)), nil, nil, "", "reset")
}

// orthogonalise returns the factors of F P Fᵀ + G Q Gᵀ. It makes the rows of [F U, G] orthogonal under
// the weights D and Q, from the last one up. Q need not be diagonal, so it is never factored.
func (b *builder) orthogonalise(F, factors, G, Q matrix, noises []string, prefix, suffix string) matrix {
	states, n, rooted := b.axes, len(b.axes), b.options.Form == Sqrt
	U, D := b.unit(factors), newVector(n, func(k int) *ir.Node { return factors[k][k] })
	if rooted {
		U, D = b.upper(factors), slices.Repeat(vector{b.whole(1)}, n)
	}
	W := b.multiply(product{A: F, B: U.transposed(), name: named("fu", states, states)}, single)
	for i := range W {
		W[i] = append(W[i], G[i]...)
	}
	cols := slices.Concat(states, noises)
	after := newTriangle(n, func(int, int) *ir.Node { return nil })
	for j, state := range slices.Backward(states) {
		weighted := newVector(len(cols), func(k int) *ir.Node {
			if k < n {
				return b.Let(subscripted("c", state, cols[k]), b.Mul(D[k], W[j][k]))
			}
			return b.Let(subscripted("c", state, cols[k]), b.Dot(Q[k-n], W[j][n:]))
		})
		after[j][j] = b.Let(subscripted(prefix+"d"+suffix, state), b.Dot(W[j], weighted))
		inverse := b.Let(subscripted(prefix+"d"+suffix+"_inv", state), b.Div(b.whole(1), after[j][j]))
		for i := range j {
			u := b.Let(subscripted(prefix+"u"+suffix, states[i], state), b.Mul(b.Dot(W[i], weighted), inverse))
			after[i][j], after[j][i] = u, u
			for k := range cols {
				W[i][k] = b.Let(subscripted("w", states[i], cols[k]), b.Sub(W[i][k], b.Mul(u, W[j][k])))
			}
		}
	}
	if rooted {
		return b.rooted(after, prefix+"c"+suffix)
	}
	return after
}
