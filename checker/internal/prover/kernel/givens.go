package kernel

import (
	"github.com/kalcert/kalcert/checker/internal/algebra/interval"
	"github.com/kalcert/kalcert/checker/internal/algebra/term"
	"github.com/kalcert/kalcert/checker/internal/prover/interp"
)

// A Givens rotation clears an entry b against a pivot a, by r = √(a² + b²). Code skips it where b is
// zero, and that is the same rotation with r = a in place of |a|. So if the proof leaves the sign of
// r open, one path covers both cases, and n rotations need not cost 2ⁿ paths.

// givens holds r and a. Both are zero if no rotation was found.
type givens struct{ length, pivot term.Node }

// givensIn looks among the divisors of code that runs only if b ≠ 0.
func (w *path) givensIn(s interp.Skip) givens {
	g, entry := w.graph, max(s.X, s.Y)
	for _, r := range s.Divisors {
		root := g.Term(r)
		if root.Op == term.Sub && root.A == term.Zero { // some code gives r the pivot's sign, or the other one
			root = g.Term(root.B)
		}
		if root.IsRoot() && min(s.X, s.Y) == term.Zero && !s.Tie {
			sum := g.Term(root.A)
			for _, squares := range [][2]term.Node{{sum.A, sum.B}, {sum.B, sum.A}} {
				if other := g.Term(squares[1]); sum.Op == term.Add && squares[0] == g.Mul(entry, entry) && other.IsSquare() {
					return givens{r, other.A}
				} else if sum.Op == term.Add && squares[0] == g.Mul(entry, entry) && !g.Varies(squares[1]) {
					return w.constantPivot(r, squares[1], s)
				}
			}
		}
	}
	return givens{}
}

// constantPivot finds a pivot whose square the graph has worked out, among the values that the code replaced.
func (w *path) constantPivot(length, square term.Node, s interp.Skip) givens {
	for _, change := range s.Changes {
		if !w.graph.Varies(change[0]) && w.graph.Mul(change[0], change[0]) == square {
			return givens{length, change[0]}
		}
	}
	return givens{}
}

// coversSkipped makes the path hold the case in which the rotation is skipped, and reports whether
// it could. The rotation must be defined there too, so the pivot must be a divisor.
func (w *path) coversSkipped(rotation givens, s interp.Skip) bool {
	if !w.Inside(interp.NonZero, rotation.pivot) {
		return false
	}
	length := rotation.length
	if g := w.graph; w.anywhere().Of(rotation.pivot).Lo < 0 || !g.Term(length).IsRoot() {
		key := freshKey{index: w.freshes, sign: true}
		if w.freshes++; w.fresh[key] == term.Zero {
			w.fresh[key] = w.newVariable(variable{kind: covariance, bound: interval.All})
		}
		length = g.Mul(g.Div(g.Abs(w.fresh[key]), w.fresh[key]), length)
	}
	signed := map[term.Node]term.Node{rotation.length: length}
	s.Rewrite(func(n term.Node) term.Node { return w.graph.Substitute(n, signed) })
	return true
}
