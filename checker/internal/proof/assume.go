package proof

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/kalcert/kalcert/checker/internal/identity"
	"github.com/kalcert/kalcert/checker/internal/interp"
	"github.com/kalcert/kalcert/checker/internal/interval"
	"github.com/kalcert/kalcert/checker/internal/term"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/spec/arith"
)

// maxThreshold is the greatest constant that counts as a guard against a
// singular matrix.
const maxThreshold = 1e-6

// where names the current line of user code.
func (w *path) where() string {
	stack := w.locate(w.Stack())
	if len(stack) == 0 {
		return "the start"
	}
	return fmt.Sprintf("%s:%d", stack[0].File, stack[0].Line)
}

// assumeAt assumes a sentence of the current line, for which it has a %s.
func (w *path) assumeAt(sentence string) {
	at := result.Location{File: "the start"}
	if stack := w.locate(w.Stack()); len(stack) > 0 {
		at = result.Location{File: stack[0].File, Line: stack[0].Line}
	}
	if !slices.Contains(w.assumedAt[sentence], at) {
		w.assumedAt[sentence] = append(w.assumedAt[sentence], at)
	}
}

// unmeasuredAt adds to a place why something may be assumed of its value.
func (p *prover) unmeasuredAt(place string) string {
	if p.target.Model.Extended() {
		return place + ", which the estimate affects only through the Jacobians,"
	}
	return place + ", which no measurement affects,"
}

// assumed returns every assumption. One that is made of several lines stands once.
func (p *prover) assumed() []string {
	all := slices.Collect(maps.Keys(p.assumptions))
	for sentence, places := range p.assumedAt {
		slices.SortFunc(places, func(a, b result.Location) int { return cmp.Or(strings.Compare(a.File, b.File), a.Line-b.Line) })
		list := ""
		for i, at := range places {
			switch {
			case i > 0 && i == len(places)-1:
				list += " and "
			case i > 0:
				list += ", "
			}
			if i == 0 || at.File != places[i-1].File {
				list += at.File + ":"
			}
			list += strconv.Itoa(at.Line)
		}
		all = append(all, fmt.Sprintf(sentence, p.unmeasuredAt(list)))
	}
	if len(p.undefined) > 0 {
		all = append(all, p.whereDefined())
	}
	slices.Sort(all)
	return all
}

// guarded returns what a test compares with a small constant, and that constant.
func (w *path) guarded(t test) (n term.Node, magnitude bool, threshold float64, ok bool) {
	if t.whole || w.graph.Varies(t.y) {
		return n, false, 0, false
	}
	n, threshold = t.x, w.graph.Float(t.y)
	if abs := w.graph.Term(n); abs.Op == term.Abs {
		n, magnitude = abs.A, true
	}
	return n, magnitude, threshold, 0 <= threshold && threshold <= maxThreshold
}

// aboveThreshold assumes that a quantity of S, or a divisor of the model, passes a
// guard against its being nearly zero.
func (w *path) aboveThreshold(t test) bool {
	n, magnitude, threshold, ok := w.guarded(t)
	if !ok || w.theory == nil {
		return false
	}
	if w.ownNonzero(n) && (magnitude || w.newRanger(deep).of(n).Lo >= 0) {
		w.Assume(fmt.Sprintf("The estimate never comes so near to where the model is undefined that the value tested at %s falls to %g.", w.where(), threshold))
		return true
	}
	if _, scale := w.theory.scaledS(w.prover, n); scale == 0 || scale < 0 && !magnitude || threshold > maxThreshold*math.Abs(scale) {
		return false
	}
	w.Assume(fmt.Sprintf("S is never so near to singular that the value tested at %s falls to %g.", w.where(), threshold))
	return true
}

var domains = [...]struct {
	holds  func(interval.Interval) bool
	phrase string
}{
	interp.NonZero:     {func(r interval.Interval) bool { return !r.Holds(0) }, "The divisor at %s is never zero."},
	interp.NonNegative: {func(r interval.Interval) bool { return r.Lo >= 0 }, "The number whose square root is taken at %s is never negative."},
	interp.Positive:    {func(r interval.Interval) bool { return r.Lo > 0 }, "The number whose logarithm is taken at %s is positive."},
}

// membership says that a class of expressions lies in a domain.
type membership struct {
	domain interp.Domain
	class  identity.Class
}

// Inside implements [interp.Oracle]. What depends on covariances and inputs alone
// is assumed to lie in the domain, if that cannot be shown.
func (w *path) Inside(d interp.Domain, n term.Node) bool {
	domain, solved := domains[d], w.solved(n)
	if !w.tester.Defined(solved) || d != interp.NonNegative && w.tester.Equal(solved, term.Zero) {
		return false
	}
	w.noteDivisor(d, n)
	if w.recalling && w.Choices() == 0 { // so it holds of any path that merges with this one
		w.recalled[membership{d, w.class(n)}] = true
	}
	if w.recalling || w.recalled[membership{d, w.class(n)}] || d == interp.NonZero && w.knownNonzero(n) {
		return true
	}
	for depth := shallow; depth <= deepest; depth++ {
		if domain.holds(w.newRanger(depth).of(n)) {
			return true
		}
	}
	if d == interp.NonZero && w.ownNonzero(n) {
		return true
	}
	kinds := w.kinds(solved)
	if kinds&data != 0 {
		return false
	}
	if kinds&covariance == 0 {
		if found := w.overInputs(d, solved); found != undecided {
			return found == inside
		}
	}
	w.assumeAt(domain.phrase)
	return true
}

// Conditioned implements [interp.Oracle]. That is assumed of a matrix that depends
// on no data.
func (w *path) Conditioned(entries []term.Node) bool {
	if w.recalling {
		return true
	}
	free := w.kinds(entries...)&data == 0
	if free {
		w.assumeAt(fmt.Sprintf("The matrix that gonum factors at %%s has a condition number below %g.", interp.MaxCondition))
	}
	return free
}

// noteDivisor remembers a value at whose zero the code could not go on.
func (w *path) noteDivisor(d interp.Domain, n term.Node) {
	if d != interp.NonZero {
		return
	}
	w.divisors[w.class(n)] = true
	if t := w.graph.Term(n); t.Op == term.Call && t.Func == arith.Sqrt {
		w.divisors[w.class(t.A)] = true
	}
}

// An excuse is a branch that is taken only where a function of the covariances
// is zero, or nearly. If the code divides by that function elsewhere, the branch
// guards the division, and a failure on it becomes an assumption.
type excuse struct {
	class     identity.Class
	threshold float64
	where     string
	passing   bool // like the fact that it rests on
}

func (w *path) noteExcuse(t test, s signs, kinds kind) {
	n, magnitude, threshold, ok := w.guarded(t)
	if !ok || s&positive != 0 || kinds&covariance == 0 || kinds&data != 0 {
		return
	}
	if magnitude || s == zero || w.newRanger(deepest).of(n).Lo >= 0 {
		w.excuses = append(w.excuses, excuse{w.class(n), threshold, w.where(), s != zero})
	}
}

// excusesFor returns the excuses that could cover a failure. Near zero, as
// opposed to at zero, the code may give up but not go wrong.
func (w *path) excusesFor(err error) (valid []excuse) {
	stop, stopped := errors.AsType[*interp.Stop](err)
	obstacle, blocked := errors.AsType[*Obstacle](err)
	if !stopped && !blocked {
		return nil
	}
	for _, e := range w.excuses {
		if e.threshold == 0 || stopped && stop.Panic || blocked && !obstacle.Mismatch {
			valid = append(valid, e)
		}
	}
	return valid
}

func (p *prover) accept(e excuse) bool {
	if p.divisors[e.class] {
		p.assumptions[fmt.Sprintf("The divisor tested at %s stays above %g in size.", p.unmeasuredAt(e.where), e.threshold)] = true
	}
	return p.divisors[e.class]
}
