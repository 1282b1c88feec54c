package kernel

import (
	"slices"

	"github.com/kalcert/kalcert/checker/internal/algebra/identity"
	"github.com/kalcert/kalcert/checker/internal/algebra/interval"
	"github.com/kalcert/kalcert/checker/internal/algebra/term"
	"github.com/kalcert/kalcert/spec/arith"
)

// roots is what a path knows of the square roots that the code has taken.
type roots struct {
	// ofSquares holds each a for which it took √(a²), while the sign of a is open.
	ofSquares []term.Node
	// solved holds a or −a for those whose sign a branch has told.
	solved []term.Node
	// lengths bounds some from below. A rotation may work its r out again, in a form that hides the sign.
	lengths map[identity.Class]interval.Interval
}

// noteRoot is called when the code takes that of n.
func (w *path) noteRoot(n term.Node) {
	g := w.graph
	switch def := g.Term(n); {
	case !g.Varies(n):
	case def.IsSquare():
		w.roots.ofSquares = append(w.roots.ofSquares, def.A)
	case def.Op == term.Add && w.draws:
		root := g.Apply(arith.Sqrt, n)
		if bound := (&path{Kernel: w.Kernel, roots: w.roots}).newRanger(deep, 0).parts.Of(root); bound.Lo > 0 {
			if w.roots.lengths == nil {
				w.roots.lengths = map[identity.Class]interval.Interval{}
			}
			w.roots.lengths[w.class(root)] = bound
		}
	}
}

// solveRoots takes up that √(a²) is a or −a, once a branch has told which. A reflection of one entry needs that.
func (w *path) solveRoots() {
	g := w.graph
	w.roots.ofSquares = slices.DeleteFunc(w.roots.ofSquares, func(a term.Node) bool {
		bound, size := w.newRanger(shallow, 0).of(a), w.solved(a)
		if bound.Lo < 0 && bound.Hi > 0 {
			return false
		} else if bound.Lo < 0 {
			size = g.Neg(size)
		}
		w.roots.solved = append(w.roots.solved, size)
		w.solutions = append(w.solutions, map[term.Node]term.Node{w.solved(g.Apply(arith.Sqrt, g.Mul(a, a))): size})
		return true
	})
}
