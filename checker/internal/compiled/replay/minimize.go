package replay

import (
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/kalcert/kalcert/checker/internal/subject/sequence"
	"github.com/kalcert/kalcert/checker/result"
)

// Minimize returns a fault of the same kind, shown in a new process by as few
// calls, with as simple numbers, as a bounded search finds. It returns nil if
// the fault's calls show no fault. A fault of rounding, or one that only Monte Carlo
// can see, is returned as it is.
func (j *Judge) Minimize(ctx context.Context, fault *result.Fault, bound Bound) (*result.Fault, error) {
	if fault.Kind == result.Rounding || fault.Kind == result.Inconsistent {
		return fault, nil
	}
	m := &minimizer{Judge: j, ctx: ctx, bound: bound, patience: j.program.Patience, budget: searchBudget}
	if fault.Kind == result.Hang {
		m.patience = min(m.patience, shortPatience)
	}
	first, err := j.examine(ctx, fault.Calls, bound, m.patience)
	if err != nil || first.Fault == nil {
		return nil, err
	}
	m.best, m.leastGap = first.Fault, min(gap(first.Fault)/1000, 1e-6)
	// Simpler numbers can make more calls needless, and fewer calls more numbers.
	for before := (*result.Fault)(nil); before != m.best; {
		before = m.best
		m.dropCalls()
		m.mergeCalls()
		m.reduceRepeats()
		m.simplifyValues()
	}
	if m.err != nil {
		return nil, m.err
	}
	return m.conclude(fault)
}

const (
	// searchBudget is in calls of a small filter. It counts work, not time, so
	// that the outcome is repeatable.
	searchBudget = 20_000
	// shortPatience is the patience while a hang is minimised.
	shortPatience = 200 * time.Millisecond
)

type minimizer struct {
	*Judge
	ctx      context.Context
	bound    Bound
	patience time.Duration

	best *result.Fault
	// leastGap keeps a plain fault from being traded for a barely visible one.
	leastGap float64
	budget   int
	err      error
}

// gap returns the relative size of a mismatch, which is 1 if it has none.
func gap(f *result.Fault) float64 {
	got, want := float64(f.Got), float64(f.Want)
	if g := math.Abs(got-want) / max(math.Abs(got), math.Abs(want)); g < 1 {
		return g
	}
	return 1
}

// adopt makes the calls the best so far if they show the fault too.
func (m *minimizer) adopt(calls []result.Call) bool {
	calls, err := m.admit(m.target.Shown(m.target.Opened(calls)))
	if errors.Is(err, ErrIllegal) || m.spent() || same(calls, m.best.Calls) {
		return false
	}
	m.budget -= m.cost(calls)
	var finding Finding
	finding, m.err = m.examine(m.ctx, calls, m.bound, m.patience)
	found := finding.Fault
	if found != nil && found.Kind == result.Hang {
		m.budget -= int(searchBudget * m.patience / (16 * shortPatience))
	}
	if found == nil || found.Kind != m.best.Kind || gap(found) < m.leastGap {
		return false
	}
	m.best = found
	return true
}

func (m *minimizer) spent() bool { return m.budget <= 0 || m.err != nil }

func (m *minimizer) cost(calls []result.Call) int {
	const process, repeatsPerCall = 30, 20_000
	cost := process
	for _, c := range calls {
		walked := max(c.Repeat, 1)
		if m.properties.Affine || walked > shortWalk && skipsLongRuns(m.target.Filter) {
			walked = min(walked, 8*edge)
		}
		cost += sequence.Weight(m.target.Model) * max(c.Cycle, 1) * (walked + c.Repeat/repeatsPerCall)
	}
	return cost
}

func (m *minimizer) dropCalls() {
	for size := len(m.best.Calls); size > 0; size /= 2 {
		for i := 0; i+size <= len(m.best.Calls) && !m.spent(); {
			if !m.adopt(Without(m.best.Calls, i, i+size)) {
				i += size
			}
		}
	}
	// Calls that alternate can only go in pairs.
	for i := 0; m.target.Model.Alternate && i+2 <= len(m.best.Calls) && !m.spent(); {
		if !m.adopt(Without(m.best.Calls, i, i+2)) {
			i++
		}
	}
}

// mergeCalls turns a run of calls of one method into repeats of its last.
func (m *minimizer) mergeCalls() {
	alike := func(a, b result.Call) bool { return a.Method == b.Method && a.Other == b.Other }
	for i := 0; ; i++ {
		cycles, _ := cyclesOf(m.best.Calls)
		if i >= len(cycles) {
			return
		}
		end, count := i, 0
		for ; end < len(cycles) && slices.EqualFunc(cycles[end].calls, cycles[i].calls, alike); end++ {
			count += cycles[end].count
		}
		if end-i < 2 || !m.adopt(callsOf(slices.Concat(cycles[:i], []cycle{{cycles[end-1].calls, count}}, cycles[end:]))) {
			i = end - 1
		}
	}
}

func (m *minimizer) reduceRepeats() {
	for i := 0; i < len(m.best.Calls); i++ {
		repeat := func(count int) bool {
			calls := slices.Clone(m.best.Calls)
			if i >= len(calls) {
				return false
			}
			calls[i].Repeat = count
			return m.adopt(calls)
		}
		// A count that was aimed at a counter is often the least already.
		if count := m.best.Calls[i].Repeat; count < 2 || repeat(1) || !repeat(count-1) {
			continue
		}
		for tooFew := 1; i < len(m.best.Calls) && tooFew+1 < m.best.Calls[i].Repeat; {
			if middle := (tooFew + m.best.Calls[i].Repeat) / 2; !repeat(middle) {
				tooFew = middle
			}
		}
	}
}

// conclude gives a hang its full time, and notes a fault that needs the
// accessors to be called along the way.
func (m *minimizer) conclude(original *result.Fault) (*result.Fault, error) {
	if m.patience != m.program.Patience {
		finding, err := m.newTrial(m.ctx, m.best.Calls, m.bound, m.program.Patience).perform(m.ctx, readAlways, true)
		if err != nil || finding.Fault != nil {
			return finding.Fault, err
		}
		return m.Try(m.ctx, original.Calls, m.bound)
	}
	unread, err := m.newTrial(m.ctx, m.best.Calls, m.bound, m.patience).perform(m.ctx, readLast, true)
	if err != nil {
		return nil, err
	}
	if unread.Fault == nil {
		m.best.Hint = "The fault shows only if the accessors are called after every call, so one of them changes the filter."
	}
	return m.best, nil
}
