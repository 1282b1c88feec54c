package search

import (
	"go/token"
	"go/types"
	"math"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/compiled/course"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/internal/subject/sequence"
	"github.com/kalcert/kalcert/checker/result"
)

const (
	// maxRepeat bounds the repeats of one cycle.
	maxRepeat = 1 << 27
	// maxEarly bounds those that are tried before the cheaper arguments, and maxRepeats all that are tried after.
	maxEarly, maxRepeats = 1 << 17, 2 * maxRepeat
	// maxFollowed bounds the calls after which the search goes on.
	maxFollowed = 2000
	// maxListed bounds the calls that are written out because they alternate.
	maxListed = 20_000
)

// aimAtCounters finds the tests that come nearer to a tie by the same amount with
// each call, and makes as many calls as that takes. It returns the runs that are too long to make at once.
func (s *searcher) aimAtCounters() (late []longRun) {
	warm := course.NewScript(s.target.Filter, s.opening, s.random)
	if s.target.Properties().Starts { // or else the first outlier would be believed
		warm = warm.Round()
	}
	var runs []longRun
	for _, cycle := range s.cycles(warm) {
		prefix := s.drawer.InTurn(warm.Calls)
		// Only the tests of a cycle's last call are watched.
		if runs = append(runs, longRun{prefix: prefix, cycle: cycle}); len(cycle) > 1 && (s.target.Model.Alternate || s.target.Deviations != nil) {
			runs = append(runs, longRun{prefix: slices.Concat(prefix, cycle[:1]), cycle: slices.Concat(cycle[1:], cycle[:1])})
		}
	}
	var near [][]result.Call
	for _, run := range runs {
		prefix, cycle := run.prefix, run.cycle
		for _, n := range s.countsToTie(prefix, cycle) {
			if s.over() || s.replays <= 0 {
				return nil
			}
			if n*len(cycle) <= maxFollowed {
				near = append(near, slices.Concat(prefix, writtenOut(cycle, n)))
			}
			if run.count = n; n > maxEarly && s.offer == nil {
				late = append(late, run)
			} else {
				s.tryRun(run)
			}
		}
	}
	for _, calls := range near { // these cost more to judge
		s.pursue(calls)
	}
	return late
}

// longRun is a cycle of calls that brings some test to a tie, if it is made so many times after a prefix.
type longRun struct {
	prefix, cycle []result.Call
	count         int
}

func (s *searcher) tryRun(r longRun) {
	if s.offer != nil { // whose taker follows no cycles
		if len(r.cycle) == 1 || r.count*len(r.cycle) <= maxListed {
			s.try(slices.Concat(r.prefix, writtenOut(r.cycle, r.count), r.cycle))
		}
		return
	}
	before := slices.Concat(r.prefix, sequence.Repeated(r.cycle, r.count-1))
	// In a steady state, to leave out one more of the same call would change nothing.
	s.try(append(slices.Clip(before), s.afresh(before, r.cycle)...))
	if !s.over() {
		s.try(slices.Concat(before, r.cycle, r.cycle))
	}
}

// tryShortest makes the runs from the shortest up, as far as the budget of repeats goes.
func (s *searcher) tryShortest(runs []longRun) {
	slices.SortStableFunc(runs, func(a, b longRun) int { return a.count - b.count })
	left := maxRepeats
	for _, r := range runs {
		if left -= r.count; left < 0 || s.over() {
			return
		}
		s.tryRun(r)
	}
}

// cycles returns the calls to repeat after a script.
func (s *searcher) cycles(warm course.Script) (cycles [][]result.Call) {
	var steps [][]result.Call
	for _, way := range sequence.Steps(s.target.Filter) {
		steps = append(steps, warm.Ordinary(way...).Calls[len(warm.Calls):])
	}
	repeatable := s.repeatable()
	if s.target.Deviations != nil && !s.target.Model.Alternate { // what one leaves of P may depend on the predictions
		repeatable = slices.Concat(sequence.Steps(s.target.Filter), repeatable)
	}
	for _, methods := range repeatable {
		// Zeros round least in a long run, and a count may be one of outliers.
		for _, scale := range []float64{0, 1, 1e6} {
			var cycle []result.Call
			for _, m := range methods {
				cycle = append(cycle, s.drawer.Call(m, scale))
			}
			cycles = append(cycles, cycle)
		}
	}
	if round := s.round(); len(round) > 1 && !s.target.Model.Alternate {
		for i := range round {
			cycles = append(cycles, slices.Concat(round[i:], round[:i]))
		}
	}
	if s.offer != nil { // a single call that repeats is the shortest to report
		return append(cycles, steps...)
	}
	// Whole steps on plausible data keep any filter well conditioned.
	return append(steps, cycles...)
}

// afresh returns the cycle twice over with new arguments, which is enough to get past a tie.
func (s *searcher) afresh(before, cycle []result.Call) (calls []result.Call) {
	for _, c := range slices.Repeat(cycle, 2) {
		m, _ := s.target.Method(c.Method)
		calls = append(calls, s.drawer.Call(m, 1))
	}
	s.fit(before, calls)
	return calls
}

// repeatable returns each method alone, or each way to make a step where calls must alternate.
func (s *searcher) repeatable() [][]contract.Method {
	if s.target.Model.Alternate {
		return sequence.Steps(s.target.Filter)
	}
	return slices.Collect(slices.Chunk(s.target.Methods, 1))
}

// writtenOut returns n cycles in a form that the search can go on from, in which only a single call may repeat.
func writtenOut(cycle []result.Call, n int) []result.Call {
	if len(cycle) == 1 {
		return append(sequence.Repeated(cycle, n-1), cycle...)
	}
	return slices.Repeat(cycle, n)
}

func (s *searcher) countsToTie(prefix, cycle []result.Call) (counts []int) {
	const first = 2 // the cycle of the first observation
	var observations [3]observation
	for i := range observations {
		from, ok := s.start(slices.Concat(prefix, slices.Repeat(cycle, first-1+i)))
		if !ok {
			return nil
		}
		observations[i] = s.watch(from, cycle)
	}
	for _, t := range observations[0].tests {
		a, b, c := observations[0].gaps[t], observations[1].gaps[t], observations[2].gaps[t]
		if !(math.Abs((c-b)-(b-a)) <= 1e-6*math.Abs(b-a)) {
			continue
		}
		for _, offset := range wrapOffsets(t.at) {
			if n := first + math.Ceil((a+offset)/(a-b)); first < n && n < maxRepeat {
				if counts = append(counts, int(n)); n < maxFollowed {
					counts = append(counts, int(n)+1) // to get past the tie
				}
			}
		}
	}
	slices.Sort(counts)
	return slices.Compact(counts)
}

// wrapOffsets returns by how much a tie may seem to be off, as a small integer wraps.
func wrapOffsets(test ssa.Instruction) []float64 {
	if op, ok := test.(*ssa.BinOp); ok {
		if period := periodOf(op.X); period > 0 {
			return []float64{0, period, -period}
		}
		if t, ok := op.X.Type().Underlying().(*types.Basic); ok {
			switch t.Kind() {
			case types.Int8, types.Uint8:
				return []float64{0, 1 << 7, -1 << 7, 1 << 8, -1 << 8}
			case types.Int16, types.Uint16:
				return []float64{0, 1 << 15, -1 << 15, 1 << 16, -1 << 16}
			}
		}
	}
	return []float64{0}
}

// periodOf returns k for n % k and for n & (k − 1), or else 0.
func periodOf(v ssa.Value) float64 {
	if op, ok := v.(*ssa.BinOp); ok && (op.Op == token.REM || op.Op == token.AND) {
		if k, ok := op.Y.(*ssa.Const); ok && op.Op == token.REM {
			return k.Float64()
		} else if ok {
			return k.Float64() + 1
		}
	}
	return 0
}

// extremes replays long runs of one call and of whole steps, at the ends of the inputs'
// ranges. They take P to its limits, and counters and clocks past theirs. A step at the
// other end follows, as the least input is the first that a clock loses.
func (s *searcher) extremes() {
	cycles := sequence.Steps(s.target.Filter)
	for _, m := range s.target.Methods {
		if !m.IsStep() && !s.target.Model.Alternate {
			cycles = slices.Insert(cycles, 0, []contract.Method{m})
		}
	}
	for _, n := range []int{10, 300, 3000, 70_000, 1_000_000} {
		if n > 70_000 && float64(n)*float64(s.judge.WorkOfStep(s.ctx)) > 1e9 {
			return
		}
		for _, cycle := range cycles {
			for end := range 2 {
				var calls, after []result.Call
				for _, m := range cycle {
					calls, after = append(calls, s.atEnd(m, end)), append(after, s.atEnd(m, 1-end))
				}
				calls = sequence.Repeated(calls, n)
				if s.try(s.opened(slices.Concat(calls, after)...)); n == 300 {
					calls = s.opened(calls...)
					for i := range calls {
						calls[i].Other = true
					}
					s.try(slices.Concat(s.opened(), calls))
				}
			}
		}
	}
}

func (s *searcher) atEnd(m contract.Method, end int) result.Call {
	var inputs []float64
	for _, in := range s.target.Model.Inputs {
		lo, hi := in.Range()
		inputs = append(inputs, [2]float64{lo, hi}[end])
	}
	c := s.drawer.Call(m, [2]float64{1, 1000}[end])
	return sequence.NewCall(s.target.Filter, m, c.Z, c.U, inputs)
}
