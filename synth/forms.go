package synth

import (
	"slices"

	"github.com/kalcert/kalcert/spec/arith"
	"github.com/kalcert/kalcert/synth/internal/ir"
)

// rows gives the entries of a symmetric matrix, as [newSymmetric] asks for them.
type rows func(i int) func(j int) *ir.Node

// pplusRows holds, for each form, the function that begins the block of pplus.
var pplusRows = map[Form]func(*builder, correction) rows{
	Standard:  (*builder).standard,
	Joseph:    (*builder).joseph,
	Symmetric: (*builder).symmetric,
}

func (b *builder) symmetric(c correction) rows {
	if slices.EqualFunc(c.V, c.gain, slices.Equal) {
		b.Begin("pplus = pminus − gain S gainᵀ = pminus − gain (pminus Hᵀ)ᵀ")
	} else {
		b.Begin("pplus = pminus − gain S gainᵀ = pminus − V Wᵀ")
	}
	return func(i int) func(int) *ir.Node {
		return func(j int) *ir.Node { return b.SubDot(c.pminus[i][j], c.V[i], c.W[j]) }
	}
}

func (b *builder) standard(c correction) rows {
	A := b.identityLessGainH(c)
	b.Begin("pplus = A pminus")
	return func(i int) func(int) *ir.Node {
		return func(j int) *ir.Node { return b.Dot(A[i], c.pminus[j]) }
	}
}

func (b *builder) joseph(c correction) rows {
	A, states := b.identityLessGainH(c), b.model.States
	b.Begin("pplus = (A pminus) Aᵀ + (gain R) gainᵀ")
	return func(i int) func(int) *ir.Node {
		ap := b.rowTimes("ap", states[i], A[i], c.pminus, states)
		kr := b.rowTimes("gainr", states[i], c.gain[i], c.R, c.measurements)
		return func(j int) *ir.Node { return b.Add(b.Dot(ap, A[j]), b.Dot(kr, c.gain[j])) }
	}
}

func (b *builder) identityLessGainH(c correction) matrix {
	b.Begin("A = I − gain H")
	states, columns := b.model.States, c.H.transposed()
	return newMatrix(len(states), len(states), func(i, j int) *ir.Node {
		identity := arith.Int(b, 0)
		if i == j {
			identity = arith.Int(b, 1)
		}
		return b.Let(subscripted("a", states[i], states[j]), b.Sub(identity, b.Dot(c.gain[i], columns[j])))
	})
}
