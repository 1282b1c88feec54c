package proof

import (
	"go/token"
	"math"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/identity"
	"github.com/kalcert/kalcert/checker/internal/interp"
	"github.com/kalcert/kalcert/checker/internal/interval"
	"github.com/kalcert/kalcert/checker/internal/term"
)

// signs is a set of the signs that a difference may have.
type signs uint8

const (
	negative signs = 1 << iota
	zero
	positive
	anySign = negative | zero | positive
)

var satisfying = map[token.Token]signs{
	token.LSS: negative, token.LEQ: negative | zero, token.EQL: zero,
	token.NEQ: negative | positive, token.GEQ: zero | positive, token.GTR: positive,
}

func (s signs) flipped() signs { return s&zero | s&negative<<2 | s&positive>>2 }

// compared returns the signs that x − y may have.
func compared(x, y interval.Interval) (s signs) {
	if x.Lo < y.Hi {
		s |= negative
	}
	if !x.Meet(y).Empty() {
		s |= zero
	}
	if x.Hi > y.Lo {
		s |= positive
	}
	return s
}

// fact is what a branch says of a class of expressions.
type fact struct {
	class   identity.Class
	bound   interval.Interval
	nonzero bool
	// A passing fact is one about covariances. It holds until the next choice.
	passing bool
}

func (w *path) forgetPassing() {
	w.facts = slices.DeleteFunc(w.facts, func(f fact) bool { return f.passing })
	w.excuses = slices.DeleteFunc(w.excuses, func(e excuse) bool { return e.passing })
}

var finite = interval.Interval{Lo: -math.MaxFloat64, Hi: math.MaxFloat64}

// test is a comparison with any constant on the right, and the signs of x − y for
// which it holds.
type test struct {
	x, y  term.Node
	holds signs
	whole bool
}

func (w *path) newTest(c interp.Comparison) test {
	t := test{c.X, c.Y, satisfying[c.Op], c.Whole}
	if !w.graph.Varies(t.x) {
		t.x, t.y, t.holds = t.y, t.x, t.holds.flipped()
	}
	if t.whole && !w.graph.Varies(t.y) {
		for _, near := range []float64{-1, 0, 1} {
			w.addThreshold(w.graph.Float(t.y) + near)
		}
	}
	return t
}

// possible returns the signs that x − y may have. It looks no deeper than it
// must to settle the test.
func (w *path) possible(t test) signs {
	if w.solved(t.x) == w.solved(t.y) {
		return zero
	}
	difference := w.graph.Sub(t.x, t.y)
	if !t.whole && w.tester.Equal(difference, term.Zero) {
		return anySign // equal over the reals, so rounding decides
	}
	s := anySign
	if w.knownNonzero(difference) || t.y == term.Zero && w.ownNonzero(t.x) {
		s &^= zero
	}
	for depth := shallow; depth <= deepest && s&t.holds != 0 && s&^t.holds != 0; depth++ {
		r := w.newRanger(depth)
		x, y := w.offTheEdge(t, r.of(t.x)).Meet(finite), r.of(t.y).Meet(finite)
		if t.whole && !w.graph.Varies(t.y) && !y.Within(interp.Exact) {
			y = interval.Interval{Lo: math.Nextafter(y.Lo, math.Inf(-1)), Hi: math.Nextafter(y.Hi, math.Inf(1))}
		}
		s &= compared(x, y) & compared(r.known(difference), interval.Point(0))
	}
	return s
}

func (w *path) knownNonzero(n term.Node) bool {
	class := w.class(n)
	return slices.ContainsFunc(w.facts, func(f fact) bool { return f.class == class && f.nonzero })
}

// settle returns the possible signs, less those that an assumption rules out.
func (w *path) settle(t test) (s signs, settled bool) {
	s = w.possible(t)
	if s&t.holds != 0 && s&^t.holds != 0 && w.aboveThreshold(t) {
		s = positive
	}
	return s, s&t.holds == 0 || s&^t.holds == 0
}

// Settled implements [interp.Oracle].
func (w *path) Settled(c interp.Comparison) (holds, settled bool) {
	t := w.newTest(c)
	s, settled := w.settle(t)
	return s&t.holds != 0, settled
}

// Holds implements [interp.Oracle].
func (w *path) Holds(c interp.Comparison) bool {
	t := w.newTest(c)
	s, settled := w.settle(t)
	if settled {
		return s&t.holds != 0
	}
	// The case of a tie comes second, so that the first may absorb it.
	cases := [2]signs{s & t.holds, s &^ t.holds}
	if cases[0]&zero != 0 {
		cases[0], cases[1] = cases[1], cases[0]
	}
	before := len(w.memory)
	w.rememberNode(t.x)
	w.rememberNode(t.y)
	taken := cases[w.Choose(2)]
	w.memory = w.memory[:before]
	w.learn(t, taken)
	return taken&t.holds != 0
}

// learn records that x − y has one of the given signs.
func (w *path) learn(t test, s signs) {
	g, difference := w.graph, w.graph.Sub(t.x, t.y)
	if w.tester.Equal(difference, term.Zero) {
		return
	}
	kinds := w.kinds(difference)
	w.noteExcuse(t, s, kinds)
	record := func(n term.Node, bound interval.Interval, nonzero bool) {
		w.facts = append(w.facts, fact{w.class(n), bound, nonzero, kinds&covariance != 0 && s != zero})
	}
	gap := beside(0, s, t.whole)
	record(difference, gap, s&zero == 0)
	record(g.Neg(difference), gap.Neg(), s&zero == 0)
	if !g.Varies(t.y) && (!t.whole || interp.Exact.Holds(g.Float(t.y))) {
		bound := beside(g.Float(t.y), s, t.whole)
		record(t.x, bound, false)
		if abs := g.Term(t.x); abs.Op == term.Abs {
			record(abs.A, interval.Interval{Lo: -bound.Hi, Hi: bound.Hi}, bound.Lo > 0)
		}
	}
	if s == zero {
		w.solve(t.x, t.y)
	} else if abs := g.Term(t.x); abs.Op == term.Abs && t.y == term.Zero && s&positive == 0 {
		w.solve(abs.A, term.Zero)
	}
}

// beside returns the numbers x for which x − c has one of the given signs.
func beside(c float64, s signs, whole bool) interval.Interval {
	below, above := math.Nextafter(c, math.Inf(-1)), math.Nextafter(c, math.Inf(1))
	if whole {
		below, above = c-1, c+1
	}
	r := interval.All
	switch {
	case s&(negative|zero) == 0:
		r.Lo = above
	case s&negative == 0:
		r.Lo = c
	}
	switch {
	case s&(positive|zero) == 0:
		r.Hi = below
	case s&positive == 0:
		r.Hi = c
	}
	return r
}

// maxSolveTries bounds the variables for which an equality is solved.
const maxSolveTries = 16

// solve records x = y, for a variable in which it is linear if there is one.
func (w *path) solve(x, y term.Node) {
	g := w.graph
	x, y = w.solved(x), w.solved(y)
	if abs := g.Term(x); abs.Op == term.Abs && y == term.Zero {
		x = abs.A
	}
	difference := g.Sub(x, y)
	if quotient := g.Term(x); quotient.Op == term.Div {
		difference = g.Sub(quotient.A, g.Mul(y, quotient.B))
	}
	var unknowns []term.Node
	g.Walk([]term.Node{difference}, func(n term.Node) bool {
		if g.Term(n).Op == term.Var {
			unknowns = append(unknowns, n)
		}
		return true
	})
	slices.Sort(unknowns) // the arguments come first
	for _, v := range unknowns[:min(len(unknowns), maxSolveTries)] {
		at := func(value term.Node) term.Node { return g.Substitute(difference, map[term.Node]term.Node{v: value}) }
		rest := at(term.Zero)
		slope := g.Sub(at(term.One), rest)
		if w.tester.Equal(difference, g.Add(g.Mul(slope, v), rest)) && w.isNonzeroConstant(slope) {
			w.solutions = append(w.solutions, map[term.Node]term.Node{v: g.Div(g.Neg(rest), slope)})
			return
		}
	}
	if !g.Varies(x) || g.Mentions(y, x) {
		x, y = y, x
	}
	w.solutions = append(w.solutions, map[term.Node]term.Node{x: y})
}

func (w *path) isNonzeroConstant(n term.Node) bool {
	if !w.graph.Varies(n) {
		return !w.tester.Equal(n, term.Zero)
	}
	r := w.tester.Ratio(n, term.One)
	return r != nil && r.Sign() != 0
}

// solved returns n with the equalities of the path put in.
func (w *path) solved(n term.Node) term.Node {
	for _, solution := range w.solutions {
		n = w.graph.Substitute(n, solution)
	}
	return n
}
