package search

import (
	"cmp"
	"math"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/compiled/course"
	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/internal/subject/sequence"
	"github.com/kalcert/kalcert/checker/result"
)

// test is one execution of a comparison or a division within a call, or else a decision
// that the model makes in a method.
type test struct {
	at     ssa.Instruction
	method string
	nth    int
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

// position is where some calls have taken the code, and the model if that is watched.
type position struct {
	interp.State
	model course.Course
	phase sequence.Phase
}

func (p position) phaseAfter(f *contract.Filter, calls []result.Call) sequence.Phase {
	for _, c := range calls {
		p.phase = p.phase.After(f, c)
	}
	return p.phase
}

// start returns the position after a sequence. Before a first call of the constructor there
// is no filter.
func (s *searcher) start(calls []result.Call) (state position, ok bool) {
	var err error
	if state.State = s.runner.InitialState(); s.target.Params == nil {
		state.State, err = s.runner.Construct(state.State)
	}
	if state.phase = state.phaseAfter(s.target.Filter, calls); s.watchesModel {
		state.model = course.Begin(s.target.Filter, s.opening).Through(calls)
	}
	for _, c := range calls {
		for n := max(1, c.Repeat); n > 0 && err == nil; n-- {
			if s.runner.Work() > s.instructions {
				return state, false
			}
			single := c
			single.Repeat = 0
			state.State, err = s.runner.Play(state.State, single)
		}
	}
	return state, err == nil
}

// watch makes the calls on a copy of a state, and records the tests of the last.
func (s *searcher) watch(from position, calls []result.Call) (seen observation) {
	r, counts := s.runner, map[ssa.Instruction]int{}
	state, _ := r.Copy(from.State, interp.Visitor{})
	seen.gaps = map[test]float64{}
	defer func() { r.Observe = nil }()
	if s.watchesModel {
		for nth, d := range from.model.Through(calls).Decisions {
			if t := (test{method: calls[len(calls)-1].Method, nth: nth}); !math.IsNaN(d.Gap) {
				seen.tests, seen.gaps[t] = append(seen.tests, t), d.Gap
			}
		}
	}
	var err error
	for i, c := range calls {
		if i == len(calls)-1 {
			r.Observe = func(at ssa.Instruction, gap float64) {
				if t := (test{at: at, nth: counts[at]}); t.nth < maxNth && r.InUserCode() && !math.IsNaN(gap) {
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
	if !from.phaseAfter(s.target.Filter, calls).Readable(s.target.Filter) {
		return seen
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
	if last := len(calls) - 1; s.Guarded && s.target.Properties().Gates && calls[last].Z != nil {
		// Where S is so small that a guard fires, the gate would stop any measurement but a fitted one.
		fitted := slices.Clone(calls)
		s.fit(fitted[:last], fitted[last:])
		s.try(fitted)
	}
	next := [][]result.Call{calls}
	for _, c := range s.round() {
		next = append(next, s.drawer.InTurn(append(slices.Clone(calls), c)))
		if last := len(calls) - 1; !s.target.Constructs(calls[last]) {
			next = append(next, s.drawer.InTurn(slices.Insert(slices.Clone(calls), last, c)))
		}
	}
	s.queue = slices.Concat(next[:1], s.queue, next[1:])
}
