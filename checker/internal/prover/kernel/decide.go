package kernel

import (
	"cmp"
	"go/token"
	"math"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/algebra/identity"
	"github.com/kalcert/kalcert/checker/internal/algebra/interval"
	"github.com/kalcert/kalcert/checker/internal/algebra/symbolic"
	"github.com/kalcert/kalcert/checker/internal/algebra/term"
	"github.com/kalcert/kalcert/checker/internal/prover/interp"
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
	if x, y = x.Meet(finite), y.Meet(finite); x.Lo < y.Hi {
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

var finite = interval.Interval{Lo: -math.MaxFloat64, Hi: math.MaxFloat64}

// fact is what a branch says of a class of expressions, over the reals.
type fact struct {
	class     identity.Class
	bound     interval.Interval
	nonzero   bool
	temporary bool // it holds until the next choice
}

// outcome is what a branch says of the bits of two floats, by their lineages.
type outcome struct {
	x, y      uint64
	signs     signs
	temporary bool
}

// test is a comparison with any constant on the right, and the signs of x − y for
// which it holds.
type test struct {
	x, y  term.Node
	bits  [2]interp.Rounded
	holds signs
	whole bool
}

func (t test) open(s signs) bool { return s&t.holds != 0 && s&^t.holds != 0 }

func (w *path) newTest(c interp.Comparison) test {
	t := test{c.X, c.Y, c.Bits, satisfying[c.Op], c.Whole}
	if !w.graph.Varies(t.x) && (w.graph.Varies(t.y) || t.bits[0].Range.Lo == t.bits[0].Range.Hi) {
		t.x, t.y, t.bits[0], t.bits[1], t.holds = t.y, t.x, t.bits[1], t.bits[0], t.holds.flipped()
	}
	if t.whole && !w.graph.Varies(t.y) {
		for _, near := range []float64{-1, 0, 1} {
			w.Hints.Compared(w.graph.Float(t.y) + near)
		}
	}
	return t
}

// possible returns the signs that x − y may have over the reals or, with slack, if
// each bound may be off by that share. It looks no deeper than it must.
func (w *path) possible(t test, slack float64) signs {
	difference := w.graph.Sub(t.x, t.y)
	if w.solved(t.x) == w.solved(t.y) || w.Tester.Equal(difference, term.Zero) {
		if slack > 0 {
			return anySign
		}
		return zero
	}
	s := anySign
	if slack == 0 {
		s = w.decided(t)
	}
	if w.knownNonzero(difference) && (slack == 0 || t.y == term.Zero) || slack == 0 && t.y == term.Zero && w.ownNonzero(t.x) {
		s &^= zero
	}
	for depth := shallow; depth <= deepest && t.open(s); depth++ {
		r := w.newRanger(depth, slack)
		x, y := w.offTheEdge(t, r.of(t.x), slack), r.of(t.y)
		if t.whole && !w.graph.Varies(t.y) && !y.Within(interp.Exact) {
			y = interval.Interval{Lo: math.Nextafter(y.Lo, math.Inf(-1)), Hi: math.Nextafter(y.Hi, math.Inf(1))}
		}
		if s &= compared(x, y); slack == 0 || t.y == term.Zero {
			s &= compared(r.known(difference), interval.Point(0))
		}
		if t.whole && w.graph.Varies(t.y) { // as in last + step > last
			s &= compared(r.of(difference), interval.Point(0))
		}
	}
	return s
}

// onMachine returns the signs that the bits of two floats allow.
func (w *path) onMachine(t test) signs {
	x, y := t.bits[0], t.bits[1]
	if x.Lineage == y.Lineage {
		return zero
	}
	s := compared(x.Range, y.Range)
	for _, o := range w.outcomes {
		if o.x == x.Lineage && o.y == y.Lineage {
			s &= o.signs
		} else if o.x == y.Lineage && o.y == x.Lineage {
			s &= o.signs.flipped()
		}
	}
	return s
}

// slack is how far rounding is taken to move a value, as a share of its size. An
// error that cancellation makes greater is for the tests to find.
func (t test) slack() float64 {
	if t.single() {
		return 0x1p-18
	}
	return 0x1p-44
}

func (w *path) knownNonzero(n term.Node) bool {
	class := w.class(n)
	return slices.ContainsFunc(w.facts, func(f fact) bool { return f.class == class && f.nonzero })
}

// Settled implements [interp.Oracle].
func (w *path) Settled(c interp.Comparison) (holds, settled bool) {
	t := w.newTest(c)
	s := w.possible(t, 0)
	return s&t.holds != 0, !t.open(s)
}

// Holds implements [interp.Oracle]. A comparison that rounding could turn is followed
// both ways, and on the way that the reals rule out the two sides are equal.
func (w *path) Holds(c interp.Comparison) bool {
	t := w.newTest(c)
	if holds, followed := w.follow(t); followed {
		return holds
	}
	exact, machine := w.possible(t, 0), anySign
	s := exact
	if !t.whole {
		if machine = w.onMachine(t); !t.open(machine) {
			s = machine
		} else if !t.open(exact) {
			s |= w.possible(t, t.slack()) & machine
		}
		s = cmp.Or(s, machine) // after a tie, the bounds may contradict each other
	}
	if !t.open(s) {
		w.grantDecision(t)
		return s&t.holds != 0
	}
	ofP := anySign
	if !t.whole {
		var slack bool
		if ofP, slack = w.semidefinite(t); slack {
			w.grant(Entry{Premise: Semidefinite, Value: t.x})
			return ofP&t.holds != 0
		}
	}
	// A tie comes second, so that the first case may absorb it.
	cases := [2]signs{s & t.holds, s &^ t.holds}
	if cases[0]&zero != 0 {
		cases[0], cases[1] = cases[1], cases[0]
	}
	before := len(w.memory)
	w.rememberNode(t.x)
	w.rememberNode(t.y)
	taken := cases[w.Choose(2)]
	w.memory = w.memory[:before]
	w.noteSingle(t)
	w.noteBranch(t)
	holds := taken&t.holds != 0
	if taken == zero && t.y == term.Zero && w.isPivotOfGiven(t.x) {
		// Nothing is learnt of a singular P, so that the paths of all its pivots can merge.
		w.noteGuard(t, zero, covariance, false)
		return holds
	}
	w.noteOutcome(t, holds, w.kinds(t.x, t.y)&covariance != 0)
	if taken&ofP == 0 {
		w.addGuard(GuardOnRounding, w.graph.Sub(t.x, t.y), 0)
	}
	byRounding := taken&exact == 0
	if taken &= exact; byRounding {
		taken = zero
		w.runner.WatchTie(t.x, t.y, holds)
	}
	w.learn(t, taken, byRounding)
	return holds
}

func (w *path) noteOutcome(t test, holds, temporary bool) {
	if side := t.holds; !t.whole {
		if !holds {
			side = anySign &^ side
		}
		w.outcomes = append(w.outcomes, outcome{t.bits[0].Lineage, t.bits[1].Lineage, side, temporary && side != zero})
	}
}

// grantDecision enters a comparison that goes one way only.
func (w *path) grantDecision(t test) {
	e := Entry{Premise: Bounded, Value: t.x}
	switch kinds, sameBits := w.kinds(t.x, t.y), t.bits[0].Lineage == t.bits[1].Lineage; {
	case t.whole:
	case t.holds.flipped() == t.holds && (sameBits || kinds == 0), !w.graph.Varies(t.y) && math.Abs(w.graph.Float(t.y)) == math.MaxFloat64:
		e.Premise = FiniteData // as in x != x, or x - x != 0
	case kinds == input:
		e.Premise = InputRange
	case kinds&covariance != 0 && w.theory != nil && w.theory.assumesS:
		e.Premise = InvertibleS
	case w.ownNonzero(t.x):
		e.Premise = ModelDomain
	}
	w.grant(e)
	w.noteSingle(t)
}

func (t test) single() bool { return t.bits[0].Single() || t.bits[1].Single() }

func (w *path) noteSingle(t test) {
	if t.single() {
		w.heap.Decided = append(w.heap.Decided, w.graph.Sub(t.x, t.y))
	}
}

// learn takes up that a branch of the code has left x − y one of the given signs.
func (w *path) learn(t test, s signs, byRounding bool) {
	g, difference := w.graph, w.graph.Sub(t.x, t.y)
	if w.Tester.Equal(difference, term.Zero) {
		return
	}
	if s == zero {
		w.noteTie(t, byRounding)
	}
	if s == zero && t.y == term.Zero && w.ownNonzero(t.x) {
		// The model is undefined here, so nothing may be learnt from the equality.
		w.addGuard(ModelDomain, t.x, 0)
		return
	}
	if byRounding && g.Varies(t.y) && !w.Range(difference).Holds(0) {
		// The sides are equal only because a term is lost in a sum. One may stand for the
		// other, but that term is not zero.
		w.solutions = append(w.solutions, map[term.Node]term.Node{w.solved(max(t.x, t.y)): w.solved(min(t.x, t.y))})
		if !t.single() {
			w.addGuard(GuardOnSum, difference, 0)
		}
		return
	}
	kinds := w.kinds(difference)
	w.bound(t, s, kinds&covariance != 0 && s != zero)
	w.noteGuard(t, s, kinds, byRounding)
	w.solve(t, s)
	if t.y == term.Zero && slices.Contains(w.roots.ofSquares, t.x) {
		w.solveRoots()
	}
}

// record takes up that x − y has one of the given signs, for the rest of the path.
func (w *path) record(t test, s signs) {
	w.bound(t, s, false)
	if !t.whole && w.graph.Varies(t.y) { // a limit that has a range bounds what is compared with it
		r := w.Range(t.y)
		w.facts = append(w.facts, fact{class: w.class(t.x), bound: beside(r.Lo, s, false).Hull(beside(r.Hi, s, false))})
	}
	w.solve(t, s)
}

func (w *path) bound(t test, s signs, temporary bool) {
	g, difference := w.graph, w.graph.Sub(t.x, t.y)
	record := func(n term.Node, bound interval.Interval, nonzero bool) {
		w.facts = append(w.facts, fact{w.class(n), bound, nonzero, temporary})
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
	if s != zero && !g.Varies(t.y) {
		w.pin(t)
	}
}

func (w *path) solve(t test, s signs) {
	// The pieces of a model may meet at either end of |x| = c.
	if abs := w.graph.Term(t.x); s == zero && abs.Op == term.Abs && t.y != term.Zero && w.decisions != nil {
		w.record(test{x: abs.A, y: [2]term.Node{t.y, w.graph.Neg(t.y)}[w.split()]}, zero)
	}
	if s == zero && t.y == term.Zero && w.isAngleOfRotation(t.x) {
		w.solveRotation(t.x)
	} else if abs := w.graph.Term(t.x); s == zero || abs.Op == term.Abs && t.y == term.Zero && s&positive == 0 {
		w.solutions = append(w.solutions, symbolic.Equate(w.Tester, w.solved(t.x), w.solved(t.y)))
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

// solved returns n with the equalities of the path put in.
func (w *path) solved(n term.Node) term.Node {
	for _, solution := range w.solutions {
		n = w.graph.Substitute(n, solution)
	}
	return n
}
