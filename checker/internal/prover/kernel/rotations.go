package kernel

import (
	"slices"

	"github.com/kalcert/kalcert/checker/internal/algebra/symbolic"
	"github.com/kalcert/kalcert/checker/internal/algebra/term"
	"github.com/kalcert/kalcert/checker/internal/prover/caller"
)

// The model's rotvec is smooth at zero, but code must branch there, or it divides by zero. Nothing
// is assumed of that branch. At zero it must give the model's value, and near zero its limit.

// isAngleOfRotation reports whether n is that of a rotation in the call, or its square. It may lack
// a constant factor, or one of an input.
func (w *path) isAngleOfRotation(n term.Node) bool {
	if w.theory == nil {
		return false
	}
	g := w.graph
	return slices.ContainsFunc(w.theory.rotations, func(squared term.Node) bool {
		return slices.ContainsFunc(append(caller.Nodes(w.args.Inputs), term.One), func(factor term.Node) bool {
			return slices.ContainsFunc([]term.Node{n, g.Mul(n, n)}, func(size term.Node) bool {
				ratio := w.Tester.Ratio(g.Mul(size, g.Mul(factor, factor)), squared)
				return ratio != nil && ratio.Sign() > 0
			})
		})
	})
}

func (w *path) vanishingRotation(angle term.Node) symbolic.Vanishing {
	v := symbolic.Vanishing{Tester: w.Tester, Bound: w.anywhere().Of, Size: w.solved(angle), Data: caller.Nodes(w.args.Z)}
	for _, squared := range w.theory.rotations {
		v.Among = append(v.Among, w.solved(squared))
	}
	return v
}

// solveRotation takes up that the angle of a rotation is zero, and so each entry of its vector.
func (w *path) solveRotation(angle term.Node) {
	steps, _ := w.vanishingRotation(angle).Pin(func() term.Node { return term.Zero })
	w.solutions = append(w.solutions, steps...)
}
