package attack

import (
	"slices"

	"github.com/kalcert/kalcert/checker/internal/subject/sequence"
	"github.com/kalcert/kalcert/checker/result"
)

// phase is some calls that are made in turn, count times over.
type phase struct {
	calls []result.Call
	count int
}

// scenario is the phases that follow the constructor.
type scenario []phase

// length counts every call that is made.
func (s scenario) length() (n int) {
	for _, p := range s {
		n += p.count * len(p.calls)
	}
	return n
}

// prefix returns the first n calls.
func (s scenario) prefix(n int) (first scenario) {
	for _, p := range s {
		whole := min(p.count, n/len(p.calls))
		if n -= whole * len(p.calls); whole > 0 {
			first = append(first, phase{p.calls, whole})
		}
		if whole < p.count {
			if n > 0 {
				first = append(first, phase{p.calls[:n], 1})
			}
			break
		}
	}
	return first
}

func (s scenario) last() result.Call {
	if len(s) == 0 {
		return result.Call{}
	}
	calls := s[len(s)-1].calls
	return calls[len(calls)-1]
}

// calls writes each phase as one cycle.
func (s scenario) calls() (calls []result.Call) {
	for _, p := range s {
		calls = append(calls, sequence.Repeated(p.calls, max(p.count, 1))...)
	}
	return slices.Clip(calls)
}

// lengthOf counts the calls that a list with cycles makes.
func lengthOf(calls []result.Call) (n int) {
	for _, c := range calls {
		n += 1 + (max(c.Repeat, 1)-1)*max(c.Cycle, 1)
	}
	return n
}
