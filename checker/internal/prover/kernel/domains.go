package kernel

import (
	"slices"

	"github.com/kalcert/kalcert/checker/internal/algebra/bound"
	"github.com/kalcert/kalcert/checker/internal/algebra/identity"
	"github.com/kalcert/kalcert/checker/internal/algebra/interval"
	"github.com/kalcert/kalcert/checker/internal/algebra/term"
	"github.com/kalcert/kalcert/checker/internal/prover/interp"
)

var domains = [...]struct {
	holds   func(interval.Interval) bool
	assumed Premise
}{
	interp.NonZero:     {func(r interval.Interval) bool { return !r.Holds(0) }, NonzeroDivisor},
	interp.NonNegative: {func(r interval.Interval) bool { return r.Lo >= 0 }, NonNegativeRoot},
	interp.Positive:    {func(r interval.Interval) bool { return r.Lo > 0 }, PositiveLogarithm},
}

// membership says that a class of expressions lies in a domain.
type membership struct {
	domain interp.Domain
	class  identity.Class
}

// Inside implements [interp.Oracle]. What depends on covariances and inputs alone
// is assumed to lie in the domain, if that cannot be shown.
func (w *path) Inside(d interp.Domain, n term.Node) bool {
	domain, solved, member := domains[d], w.solved(n), membership{d, w.class(n)}
	switch w.Tester.Evaluate(solved) {
	case identity.GaveUp:
		w.stop(gaveUp + "this value")
	case identity.Undefined:
		return false
	case identity.Zero:
		return d == interp.NonNegative
	}
	if d == interp.NonNegative {
		w.noteRoot(n)
	}
	if d == interp.NonZero {
		if w.divisors[member.class] = true; w.graph.Term(n).IsRoot() {
			radicand := w.graph.Term(n).A
			if w.divisors[w.class(radicand)] = true; w.graph.Term(radicand).IsSquare() {
				w.divisors[w.class(w.graph.Term(radicand).A)] = true
			}
		}
	}
	if w.isTotal() {
		// Before any choice, it is so of every path that may merge with this one.
		w.relied[member] = w.relied[member] || w.Choices() == 0
		return true
	}
	if w.relied[member] || d == interp.NonZero && w.knownNonzero(n) {
		return true
	}
	for depth := shallow; depth <= deepest; depth++ {
		if domain.holds(w.newRanger(depth, 0).of(n)) {
			return true
		}
	}
	if d == interp.NonZero && (w.ownNonzero(n) || solved != n && w.ownNonzero(solved) || w.isLengthAfterSeries(solved)) {
		return true
	}
	kinds := w.kinds(solved)
	if kinds&data != 0 || d == interp.NonZero && w.vanishesWithH(n) {
		return false
	}
	if kinds&covariance == 0 {
		member.class = w.class(solved)
		if _, done := w.bisected[member]; !done {
			w.bisected[member] = w.anywhere().Bisect(solved, domain.holds)
		}
		if found := w.bisected[member]; found != bound.Undecided {
			return found == bound.Inside
		}
		// A matrix that is any takes the value that puts this outside.
		if !w.unrolled && slices.ContainsFunc(w.graph.Variables(solved), func(v term.Node) bool { return w.variables[v].free }) {
			return false
		}
	}
	w.grant(Entry{Premise: domain.assumed, Value: n})
	return true
}

const gaveUp = "the test of identity gave up on too many square roots in "

// Conditioned implements [interp.Oracle]. That is assumed of a matrix that depends
// on no data.
func (w *path) Conditioned(entries []term.Node) bool {
	if w.isTotal() {
		return true
	}
	if w.kinds(entries...)&data != 0 {
		w.leavesDomain()
		return false
	}
	w.grant(Entry{Premise: WellConditioned})
	return true
}

// That the accessors stay within their domains is part of the invariant. It is taken
// for granted of the heap that a path starts from, operation by operation, and checked
// of the heap that it ends in.

func (w *path) isTotal() bool {
	at := w.runner.At()
	if w.phase != readingBefore || w.Partial[at] || w.unrolled {
		return false
	}
	w.total[at] = true
	w.grant(Entry{Premise: TotalAccessor})
	return true
}

func (w *path) leavesDomain() {
	if at := w.runner.At(); w.phase == readingAfter {
		if w.Partial[at] = true; w.total[at] {
			interp.Abort(ErrPartial)
		}
	}
}

// Assume implements [interp.Oracle].
func (w *path) Assume(c interp.Condition) {
	w.grant(Entry{Premise: [...]Premise{
		interp.IsFinite: FiniteData, interp.TimeFits: TimeFits, interp.WholeNanoseconds: WholeNanoseconds,
	}[c]})
}
