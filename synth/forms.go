package synth

import (
	"math/big"
	"slices"

	"github.com/kalcert/kalcert/spec/arith"
	"github.com/kalcert/kalcert/synth/internal/ir"
)

// pplusRows holds, for each form, the function that begins the block of pplus.
var pplusRows = map[Form]func(*builder, correction) rowwise{
	Standard:  (*builder).standard,
	Joseph:    (*builder).joseph,
	Symmetric: (*builder).symmetric,
}

func (b *builder) symmetric(c correction) rowwise {
	if slices.EqualFunc(c.V, c.gain, slices.Equal) {
		b.Begin("pplus = pminus − gain S gainᵀ = pminus − gain (pminus Hᵀ)ᵀ")
	} else {
		b.Begin("pplus = pminus − gain S gainᵀ = pminus − V Wᵀ")
	}
	return func(i int) func(int) *ir.Node {
		return func(j int) *ir.Node { return b.SubDot(c.pminus[i][j], c.V[i], c.W[j]) }
	}
}

func (b *builder) standard(c correction) rowwise {
	A := b.identityLessGainH(c)
	b.Begin("pplus = A pminus")
	return func(i int) func(int) *ir.Node {
		return func(j int) *ir.Node { return b.Dot(A[i], c.pminus[j]) }
	}
}

// joseph averages the two triangles of (A pminus) Aᵀ. The last factor shrinks
// the rounding error of the first product in the measured directions, which
// mirroring one triangle would undo: on the cubic model, by a factor of 70.
func (b *builder) joseph(c correction) rowwise {
	A, states := b.identityLessGainH(c), b.model.States
	b.Begin("pplus = (A pminus) Aᵀ + (gain R) gainᵀ, with the triangles of the first term averaged")
	ap := make(matrix, len(states))
	for i := range ap {
		ap[i] = b.rowTimes("ap", states[i], A[i], c.pminus, states)
	}
	half := b.Rat(big.NewRat(1, 2))
	return func(i int) func(int) *ir.Node {
		kr := b.rowTimes("gainr", states[i], c.gain[i], c.R, c.measurements)
		return func(j int) *ir.Node {
			apa := b.Dot(ap[i], A[j])
			if mirror := b.Dot(ap[j], A[i]); mirror != apa {
				apa = b.Mul(half, b.Add(apa, mirror))
			}
			return b.Add(apa, b.Dot(kr, c.gain[j]))
		}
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
