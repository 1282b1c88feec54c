package search

import (
	"math"

	"github.com/kalcert/kalcert/checker/internal/instance"
	"github.com/kalcert/kalcert/checker/internal/interp"
	"github.com/kalcert/kalcert/checker/internal/literal"
	"github.com/kalcert/kalcert/checker/internal/replay"
	"github.com/kalcert/kalcert/checker/internal/term"
	"github.com/kalcert/kalcert/checker/result"
)

// faint looks for a mismatch that the margin of the random tests forgives.
func (s *searcher) faint() {
	for _, calls := range s.seeds() {
		s.replay(calls, replay.Strict, s.survivesExactly)
	}
}

// survivesExactly reports whether the code, run without rounding and with its
// constants read as the proof reads them, gives about what the compiled code gave.
func (s *searcher) survivesExactly(fault *result.Fault) bool {
	if fault.Kind != result.Mismatch {
		return true
	}
	g := term.NewGraph()
	machine, err := interp.NewMachine(s.ctx, s.program, g, literal.NewReader(g, s.target.Model, s.target.Package))
	if err != nil {
		return false
	}
	r := instance.Runner{Machine: machine, Filter: s.target.Filter}
	state, err := r.Construct(r.Thaw())
	for _, c := range fault.Calls {
		if err == nil {
			state, err = r.Play(state, c)
		}
	}
	got, want := float64(fault.Got), float64(fault.Want)
	index, accessor := 0, s.target.Accessors[0]
	switch fault.Entity {
	case result.X0, result.Xhat, result.Xhatmin:
		index = fault.Entry[0]
	case result.P0, result.Pplus, result.Pminus:
		index, accessor = fault.Entry[0]*len(s.target.Model.States)+fault.Entry[1], s.target.Accessors[1]
	default:
		return false
	}
	if err != nil {
		return false
	}
	values, err := r.Read(state, accessor)
	return err == nil && !values[index].Special() && math.Abs(g.Float(values[index].Node)-got) < math.Abs(want-got)/4
}
