package replay

import (
	"slices"

	"github.com/kalcert/kalcert/checker/result"
)

// cycle is some calls that are made in turn, count times over. A plain call is a
// cycle of one call, made once.
type cycle struct {
	calls []result.Call // without their Repeat and Cycle
	count int
}

// cyclesOf divides calls into cycles. It reports false if two overlap, or if one
// reaches back beyond the first call.
func cyclesOf(calls []result.Call) (cycles []cycle, ok bool) {
	for end := len(calls); end > 0; {
		last := calls[end-1]
		start := end - max(last.Cycle, 1)
		if start < 0 || slices.ContainsFunc(calls[start:end-1], func(c result.Call) bool { return c.Repeat > 1 || c.Cycle > 1 }) {
			return nil, false
		}
		members := slices.Clone(calls[start:end])
		members[len(members)-1].Repeat, members[len(members)-1].Cycle = 0, 0
		if end = start; last.Repeat > 1 {
			cycles = append(cycles, cycle{members, last.Repeat})
			continue
		}
		for _, c := range slices.Backward(members) {
			cycles = append(cycles, cycle{[]result.Call{c}, 1})
		}
	}
	slices.Reverse(cycles)
	return cycles, true
}

// callsOf is the inverse of cyclesOf. It leaves out an empty cycle.
func callsOf(cycles []cycle) []result.Call {
	calls := []result.Call{}
	for _, c := range cycles {
		if calls = append(calls, c.calls...); c.count < 2 || len(c.calls) == 0 {
			continue
		}
		last := &calls[len(calls)-1]
		if last.Repeat = c.count; len(c.calls) > 1 {
			last.Cycle = len(c.calls)
		}
	}
	return calls
}

// filtered returns the calls whose index keep accepts. What is left of a cycle is
// still a cycle.
func filtered(calls []result.Call, keep func(index int) bool) []result.Call {
	cycles, _ := cyclesOf(calls)
	index := 0
	for i, c := range cycles {
		cycles[i].calls = nil
		for _, call := range c.calls {
			if keep(index) {
				cycles[i].calls = append(cycles[i].calls, call)
			}
			index++
		}
	}
	return callsOf(cycles)
}

// Without returns a copy of the calls that lacks those from start up to end. What
// is left of a cycle is still a cycle.
func Without(calls []result.Call, start, end int) []result.Call {
	return filtered(calls, func(i int) bool { return i < start || i >= end })
}

// ofOther returns the calls on the second filter, as if it were the only one.
func ofOther(calls []result.Call) []result.Call {
	own := filtered(calls, func(i int) bool { return calls[i].Other })
	for i := range own {
		own[i].Other = false
	}
	return own
}
