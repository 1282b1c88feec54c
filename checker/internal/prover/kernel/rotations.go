package kernel

import (
	"maps"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/algebra/identity"
	"github.com/kalcert/kalcert/checker/internal/algebra/symbolic"
	"github.com/kalcert/kalcert/checker/internal/algebra/term"
	"github.com/kalcert/kalcert/checker/internal/prover/caller"
	"github.com/kalcert/kalcert/reference"
)

// The model's rotvec is smooth at zero, but code must branch there, or it divides by zero. Nothing
// is assumed of that branch. At zero it must give the model's value, and near zero its limit.

// isAngleOfRotation reports whether n is that of a rotation in the call, or its square. It may lack
// a constant factor, or one of an input.
func (w *path) isAngleOfRotation(n term.Node) bool {
	if w.theory == nil {
		return false
	}
	g, n := w.graph, w.solved(n)
	return slices.ContainsFunc(w.theory.rotations, func(squared term.Node) bool {
		return slices.ContainsFunc(append(caller.Nodes(w.args.Inputs), term.One), func(factor term.Node) bool {
			return slices.ContainsFunc([]term.Node{n, g.Mul(n, n)}, func(size term.Node) bool {
				ratio := w.Tester.Ratio(g.Mul(size, g.Mul(factor, factor)), w.solved(squared))
				return ratio != nil && ratio.Sign() > 0
			})
		})
	})
}

// isLengthAfterSeries reports whether n is the length of a quaternion that was turned by the first terms
// of rotvec's series, or its square. That square is 1 + c sᵏ times the old one, for c > 0 and the squared angle s.
func (w *path) isLengthAfterSeries(n term.Node) bool {
	if w.theory == nil {
		return false
	}
	g := w.graph
	if g.Term(n).IsRoot() {
		n = g.Term(n).A
	}
	for _, squared := range w.theory.rotations {
		for _, old := range append([]term.Node{term.One}, w.theory.nonzero...) {
			old, s := w.solved(old), w.solved(squared)
			for _, growth := range []term.Node{g.Mul(old, s), g.Mul(old, g.Mul(s, s))} {
				if c := w.Tester.Ratio(g.Sub(n, old), growth); c != nil && c.Sign() > 0 {
					return true
				}
			}
		}
	}
	return false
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

	// What the theory says of an expression holds of it at zero too, where the code has another formula.
	t := *w.theory
	t.bounds, t.jacobians, t.positive = maps.Clone(t.bounds), maps.Clone(t.jacobians), maps.Clone(t.positive)
	t.subjects, t.nonzero = slices.Clip(t.subjects), slices.Clip(t.nonzero)
	for _, n := range slices.Concat(t.subjects, t.nonzero) {
		class, atZero := w.class(n), w.solved(n)
		if w.Tester.Evaluate(atZero) != identity.Nonzero || w.class(atZero) == class {
			continue
		}
		if b, ok := t.bounds[class]; ok {
			t.bound(w.Kernel, atZero, b)
		}
		if as := t.jacobians[class]; as != 0 {
			t.noteMatrices(w.Kernel, as, reference.Vector(w.graph, atZero))
		}
		if slices.Contains(t.nonzero, n) {
			t.nonzero = append(t.nonzero, atZero)
			t.positive[w.class(atZero)] = t.positive[w.class(atZero)] || t.positive[class]
		}
	}
	w.theory = &t
}
