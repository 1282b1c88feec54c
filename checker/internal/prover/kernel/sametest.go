package kernel

import (
	"slices"

	"github.com/kalcert/kalcert/checker/internal/algebra/term"
	"github.com/kalcert/kalcert/spec/arith"
)

// sameTest reports whether x − y has the sign of the difference in another test, or always the
// opposite one. It returns what turns the signs of that difference into those of x − y.
//
// That is so if the differences are in a fixed ratio. It is also so if the quotients of the sides
// are equal, as for nis > 9 and y*y > 9*s, or one is the square of the other, as for |y| > 3*√s.
func (w *path) sameTest(t, other test, maySplit bool) (orient func(signs) signs, same bool) {
	sign := 0
	if g := w.graph; g.Varies(g.Sub(t.x, t.y)) && g.Varies(g.Sub(other.x, other.y)) {
		ours, theirs := w.sides(t), w.sides(other)
		if w.solutions != nil && w.Tester.Equal(theirs[0], theirs[1]) { // the path has made its sides equal, which hides any ratio
			ours, theirs = [2]term.Node{t.x, t.y}, [2]term.Node{other.x, other.y}
			maySplit = false
		}
		if sign = w.relativeSign(ours, theirs, maySplit); sign == 0 && w.theory != nil && w.theory.wraps != nil {
			if coded := [2]term.Node(w.wrapsAsCoded(ours[:], theirs[:])); coded != theirs {
				sign = w.relativeSign(ours, coded, maySplit)
			}
		}
	}
	if sign < 0 {
		return signs.flipped, true
	}
	return func(s signs) signs { return s }, sign > 0
}

// sides reads a − b > 0 as a > b.
func (w *path) sides(t test) [2]term.Node {
	if difference := w.graph.Term(t.x); t.y == term.Zero && difference.Op == term.Sub {
		t.x, t.y = difference.A, difference.B
	}
	return [2]term.Node{w.solved(t.x), w.solved(t.y)}
}

// relativeSign returns 1 if two differences have the same sign, −1 if they have opposite ones,
// and 0 if neither is shown.
func (w *path) relativeSign(ours, theirs [2]term.Node, maySplit bool) int {
	g := w.graph
	if ratio := w.Tester.Ratio(g.Sub(ours[0], ours[1]), g.Sub(theirs[0], theirs[1])); ratio != nil && ratio.Sign() != 0 {
		return ratio.Sign()
	}
	if slices.Contains(ours[:], term.Zero) || slices.Contains(theirs[:], term.Zero) {
		return 0
	}
	// x − y = y (x/y − 1), and squaring keeps a quotient that is not negative on its side of 1.
	for order := range 4 {
		x, y, a, b := ours[order&1], ours[1-order&1], theirs[order>>1], theirs[1-order>>1]
		q, r := g.Div(x, y), g.Div(a, b)
		for squared := range 4 {
			if !w.Tester.Equal(arith.Pow(g, q, 1+squared&1), arith.Pow(g, r, 1+squared>>1)) {
				continue
			}
			signY, signB := w.strictSign(y), w.strictSign(b)
			if signY == 0 || signB == 0 || squared>>1 == 1 && !w.hasSign(a, signB) {
				continue
			}
			if squared&1 == 1 && maySplit && !w.hasSign(x, 1) && !w.hasSign(x, -1) {
				// The code tests each end of an interval on its own.
				w.record(test{x: x, y: term.Zero}, zero|[2]signs{positive, negative}[w.split()])
			}
			if squared&1 == 0 || w.hasSign(x, signY) {
				return signY * signB * [4]int{1, -1, -1, 1}[order]
			}
		}
	}
	return 0
}

func (w *path) strictSign(n term.Node) int {
	switch r := w.newRanger(deepest, 0).of(n); {
	case r.Empty():
	case r.Lo > 0:
		return 1
	case r.Hi < 0:
		return -1
	}
	return 0
}

// hasSign reports whether n is zero or has the sign.
func (w *path) hasSign(n term.Node, sign int) bool {
	r := w.newRanger(deepest, 0).of(n)
	return sign > 0 && r.Lo >= 0 || sign < 0 && r.Hi <= 0
}
