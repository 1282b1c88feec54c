package search

import (
	"cmp"
	"math"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/checker/result"
)

// test is one execution of a comparison or a division within a call.
type test struct {
	at  ssa.Instruction
	nth int
}

// maxNth bounds the executions of one instruction that are told apart.
const maxNth = 12

// outcome is one way that a test went.
type outcome struct {
	test
	sign int
}

// observation is what the last call of a run showed.
type observation struct {
	tests []test // in order
	gaps  map[test]float64
	// failed says that the code refused, panicked or could not be followed.
	failed bool
}

// start returns the state after the constructor and the calls.
func (s *searcher) start(calls []result.Call) (state interp.State, ok bool) {
	state, err := s.runner.Construct(s.runner.InitialState())
	for _, c := range calls {
		for n := max(1, c.Repeat); n > 0 && err == nil; n-- {
			if s.runner.Work() > s.instructions {
				return state, false
			}
			single := c
			single.Repeat = 0
			state, err = s.runner.Play(state, single)
		}
	}
	return state, err == nil
}

// watch makes the calls on a copy of a state, and records the tests of the last.
func (s *searcher) watch(from interp.State, calls []result.Call) (seen observation) {
	r, counts := s.runner, map[ssa.Instruction]int{}
	state, _ := r.Copy(from, interp.Visitor{})
	seen.gaps = map[test]float64{}
	defer func() { r.Observe = nil }()
	var err error
	for i, c := range calls {
		if i == len(calls)-1 {
			r.Observe = func(at ssa.Instruction, gap float64) {
				if t := (test{at, counts[at]}); t.nth < maxNth && r.InUserCode() && !math.IsNaN(gap) {
					counts[at]++
					seen.tests, seen.gaps[t] = append(seen.tests, t), gap
				}
			}
		}
		if state, err = r.Play(state, c); err != nil {
			seen.failed = true
			return seen
		}
	}
	for _, a := range s.target.Accessors[:2] {
		_, err := r.Read(state, a)
		seen.failed = seen.failed || err != nil
	}
	return seen
}

// note reports whether a run took a turn that none had taken.
func (s *searcher) note(seen observation) (novel bool) {
	for t, gap := range seen.gaps {
		if way := (outcome{t, cmp.Compare(gap, 0)}); !s.taken[way] {
			s.taken[way], novel = true, true
		}
	}
	return novel
}

// pursue replays calls that took a new turn, and aims at what lies behind it
// before anything else. Later it does so with one call more.
func (s *searcher) pursue(calls []result.Call) {
	s.try(calls)
	next := [][]result.Call{calls}
	for _, c := range s.round() {
		next = append(next, append(slices.Clone(calls), c), slices.Insert(slices.Clone(calls), len(calls)-1, c))
	}
	s.queue = slices.Concat(next[:1], s.queue, next[1:])
}
