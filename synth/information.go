package synth

import "github.com/kalcert/kalcert/synth/internal/ir"

// invert turns x and P into P⁻¹ x and P⁻¹, and those back into x and P.
func (b *builder) invert(e estimate, vectorName, matrixName string, check pivotCheck) estimate {
	states, n, prefix := b.axes, len(e.x), matrixName+"_"
	f := b.factor(e.p, prefix, states, check)
	W, V := make(matrix, n), make(matrix, n) // L⁻ᵀ and L⁻ᵀ D⁻¹
	for i, state := range states {
		unit := newVector(n, func(j int) *ir.Node { return b.identity(i, j) })
		W[i], V[i] = b.substitute(f, unit, prefix+"w", prefix+"v", state, states)
	}
	_, v := b.substitute(f, e.x, prefix+"lx", prefix+"dlx", "", states)
	return estimate{
		b.backward(f.L, v, func(i int, n *ir.Node) *ir.Node { return b.Let(subscripted(vectorName, states[i]), n) }),
		b.multiply(product{A: V, B: W, name: named(matrixName, states, states), upper: true}, single),
	}
}

func (b *builder) toInformation(e estimate, check pivotCheck) estimate {
	b.Begin("Y = P⁻¹, by P = L D Lᵀ")
	return b.invert(e, "yx", "y", check)
}

func (b *builder) fromInformation(e estimate) estimate {
	b.Begin("P = Y⁻¹, by Y = L D Lᵀ")
	return b.invert(e, "x", "p", nil)
}

func (b *builder) predictInformation(posterior estimate, prefix string) estimate {
	if m := b.model; b.keepsCovariance() && allZero(m.B.Entries()) && allZero(m.Offset) {
		return posterior
	}
	return b.toInformation(b.predictMoments(b.fromInformation(posterior), prefix), nil)
}

func (b *builder) updateInformation(prior estimate, o observation) estimate {
	states, names := b.axes, o.measurements
	o = b.absolute(o)
	b.keepInformation(prior, correction{observation: o})
	b.markGroup()

	o, noise := b.decorrelate(o)
	b.Begin("Y gains Hᵀ R⁻¹ H, and Y x gains Hᵀ R⁻¹ z.")
	columns := o.H.transposed()
	weights := newMatrix(len(states), len(names), func(i, j int) *ir.Node {
		return b.Let(subscripted("hr", states[i], names[j]), b.Mul(columns[i][j], noise.inverseD[j]))
	})
	return estimate{
		newVector(len(states), func(i int) *ir.Node {
			return b.Let(subscripted("yxplus", states[i]), b.Add(prior.x[i], b.Dot(weights[i], o.z)))
		}),
		b.triangle("yplus", func(i int) func(int) *ir.Node {
			return func(j int) *ir.Node { return b.Add(prior.p[i][j], b.Dot(weights[i], columns[j])) }
		}),
	}
}

func (b *builder) keepInformation(prior estimate, c correction) {
	states, o := b.axes, b.absolute(c.observation)
	b.keepVector(prior.x, "yx", states)
	for i, row := range prior.p {
		for j := i; j < len(row); j++ {
			b.keep(row[j], "y", states[i], states[j])
		}
	}
	b.keepVector(o.z, "z", o.measurements)
	b.keepSensing(o)
}

// recountInformation makes the last update again, in the form that has a gain.
func (b *builder) recountInformation(names []string) account {
	states := b.axes
	prior := estimate{b.savedVector("yx", states), newTriangle(len(states), func(i, j int) *ir.Node { return b.saved("y", states[i], states[j]) })}
	c := b.correction(b.fromInformation(prior), b.savedObservation(names))
	return account{c.gain, b.uncorrelated(c.L, c.y, names), c.inverseD}
}
