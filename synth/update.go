package synth

import (
	"math/big"
	"slices"

	"github.com/kalcert/kalcert/synth/internal/ir"
)

// correction is what the forms of pplus are made of. With S = L D Lᵀ,
// W = pminus Hᵀ L⁻ᵀ and V = W D⁻¹, the gain is V L⁻¹.
type correction struct {
	observation
	factors
	pminus, hp, S, gain, W, V matrix
	y                         vector
}

// innovate returns a correction up to the residual. It has the factors of S only with invert.
func (b *builder) innovate(prior estimate, o observation, invert bool) correction {
	states, names := b.axes, o.measurements

	hp, S := o.H, o.R
	if !o.sampled {
		b.Begin("S = H (pminus Hᵀ) + R")
		hp = b.multiply(product{A: o.H, B: prior.p, name: func(j, i int) string { return subscripted("ph", states[i], names[j]) }}, tileFor(o.H, prior.p))
		S = b.multiply(product{A: o.H, B: hp, start: o.R, name: named("s", names, names), upper: true}, single)
	}

	c := correction{observation: o, pminus: prior.p, hp: hp, S: S}
	if invert {
		b.Begin("S = L D Lᵀ, which is positive definite if each pivot in D is positive.")
		c.factors = b.factor(S, "", names, b.pivotOfS)
	}

	b.Begin("The residual y = z − H xhatmin")
	c.y = newVector(len(names), func(j int) *ir.Node { return b.Let(subscripted("y", names[j]), b.residual(o, j, prior.x)) })
	return c
}

func (b *builder) correction(prior estimate, o observation) correction {
	c := b.innovate(prior, o, true)
	c.gain, c.W, c.V = b.solve(c.hp.transposed(), c.factors, o.measurements)
	return c
}

// updateAtOnce returns xhat and pplus, in one of the three forms that use the
// whole gain.
func (b *builder) updateAtOnce(prior estimate, o observation) estimate {
	states, names := b.axes, o.measurements
	c := b.correction(prior, o)

	b.Begin(map[string]string{"xhat": "xhat = xhatmin + gain y", "delta": "The correction delta = gain y"}[b.correctedName()])
	xhat := newVector(len(states), func(i int) *ir.Node {
		return b.Result(subscripted(b.correctedName(), states[i]), b.Add(prior.x[i], b.Dot(c.gain[i], c.y)))
	})
	b.keepMatrix(c.gain, "gain", states, names)
	b.keepAtOnce(prior, c)
	b.markGroup()
	b.storeKept()
	if b.model.Error != nil { // Go would spill all of pplus across the calls in inject.
		b.injectOnce(xhat)
	}

	pplus := map[Form]func(correction) matrix{Standard: b.standard, Joseph: b.joseph, Symmetric: b.symmetric}[b.updateForm()]
	if o.sampled && len(b.model.Held) > 0 {
		pplus = b.reduceByHeldGain
	}
	return estimate{xhat, pplus(c)}
}

func (b *builder) keepAtOnce(_ estimate, c correction) {
	names := c.measurements
	b.keepMatrix(c.L, "l", names, names)
	b.keepVector(c.inverseD, "dinv", names)
	b.keepVector(c.y, "y", names)
}

func (b *builder) recountAtOnce(names []string) account {
	return account{
		b.savedMatrix("gain", b.axes, names),
		b.uncorrelated(b.savedMatrix("l", names, names), b.savedVector("y", names), names), b.savedVector("dinv", names),
	}
}

func (b *builder) uncorrelated(L matrix, y vector, names []string) vector {
	b.Begin("For S = L D Lᵀ, the parts e = L⁻¹ y of the residual are uncorrelated.")
	return b.forward(L, y, func(j int) string { return subscripted("e", names[j]) })
}

func (b *builder) symmetric(c correction) matrix {
	if slices.EqualFunc(c.V, c.gain, slices.Equal) {
		b.Begin("pplus = pminus − gain S gainᵀ = pminus − gain (pminus Hᵀ)ᵀ")
	} else {
		b.Begin("pplus = pminus − gain S gainᵀ = pminus − V Wᵀ")
	}
	return b.reduce(c.pminus, c.V, c.W, "pplus", c.measurements)
}

// reduce returns p − V Wᵀ. Where a row of W is used often it is negated once, as
// Go fuses only a product that is added.
func (b *builder) reduce(p, V, W matrix, name string, cols []string) matrix {
	const often = 4
	states := b.axes
	negated := func(j, k int) *ir.Node { return b.Neg(W[j][k]) }
	reduced := product{A: V, B: newMatrix(len(W), len(cols), negated), start: p, name: named(name, states, states), upper: true, result: name == "pplus"}
	if V.density()*float64(len(V)) >= often {
		for j, row := range reduced.B {
			for k, n := range row {
				b.Let(subscripted("minus_w", states[j], cols[k]), n)
			}
		}
		return b.multiply(reduced, tileFor(V, W))
	}
	return b.triangle(name, func(i int) func(int) *ir.Node {
		return func(j int) *ir.Node { return b.SubDot(p[i][j], V[i], W[j]) }
	})
}

// triangle names the entries of a symmetric matrix.
func (b *builder) triangle(name string, row rowwise) matrix {
	states, declare := b.axes, b.Let
	if name == "pplus" {
		declare = b.Result
	}
	return newSymmetric(len(states), func(i int) func(int) *ir.Node {
		entry := row(i)
		return func(j int) *ir.Node { return declare(subscripted(name, states[i], states[j]), entry(j)) }
	})
}

func (b *builder) standard(c correction) matrix {
	A := b.identityLessGainH(c)
	b.Begin("pplus = A pminus")
	return b.multiply(product{A: A, B: c.pminus, name: named("pplus", b.axes, b.axes), upper: true, result: true}, tileFor(A, c.pminus))
}

// joseph averages the two triangles of (A pminus) Aᵀ. The last factor shrinks
// the rounding error of the first product in the measured directions, which
// mirroring one triangle would undo: on the cubic model, by a factor of 70.
func (b *builder) joseph(c correction) matrix {
	A, states := b.identityLessGainH(c), b.axes
	b.Begin("pplus = (A pminus) Aᵀ + (gain R) gainᵀ, with the triangles of the first term averaged")
	ap := b.multiply(product{A: A, B: c.pminus, name: named("ap", states, states)}, tileFor(A, c.pminus))
	half := b.Rat(big.NewRat(1, 2))
	return b.triangle("pplus", func(i int) func(int) *ir.Node {
		kr := b.rowTimes("gainr", states[i], c.gain[i], c.R, c.measurements)
		return func(j int) *ir.Node {
			apa := b.Dot(ap[i], A[j])
			if mirror := b.Dot(ap[j], A[i]); mirror != apa {
				apa = b.Mul(half, b.Add(apa, mirror))
			}
			return b.Add(apa, b.Dot(kr, c.gain[j]))
		}
	})
}

func (b *builder) identityLessGainH(c correction) matrix {
	b.Begin("A = I − gain H")
	states, columns := b.axes, c.H.transposed()
	return newMatrix(len(states), len(states), func(i, j int) *ir.Node {
		return b.Let(subscripted("a", states[i], states[j]), b.Sub(b.identity(i, j), b.Dot(c.gain[i], columns[j])))
	})
}
