package explain

import (
	"context"
	"go/token"

	"github.com/kalcert/kalcert/checker/internal/algebra/term"
	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
	"github.com/kalcert/kalcert/checker/result"
)

// warmRounds is how often each method is called before one is studied, so that
// first-call branches are past.
const warmRounds = 2

// Variables matches the variables of code that has no proof to entries of the five
// quantities and their usual intermediates, on one call of each method. That helps to
// read a fault, and claims nothing of other calls. It returns what it has found if the
// code cannot be followed, or ctx ends.
func Variables(ctx context.Context, target *load.Target, program *interp.Program, seed uint64) []result.Variable {
	l, err := newLab(ctx, target, program, seed)
	if err != nil {
		return nil
	}
	for range warmRounds {
		l.script = l.script.Round()
	}
	m, warm := newMatcher(target), l.script
	for _, method := range target.Methods {
		// Where calls alternate, another may be due first.
		calls := warm.Ordinary(method).Calls
		last := len(calls) - 1
		if l.script = warm; last > len(warm.Calls) {
			l.script = warm.Then(calls[last-1])
		}
		state, err := l.PlayAll(calls[:last], func() bool { return false })
		if err != nil {
			break
		}
		if r := l.traceCall(state, calls[last]); r != nil {
			m.add(r)
		}
	}
	return m.variables()
}

// traceCall studies a call less generally until its outputs are right. Faulty code
// keeps the most general study.
func (l *lab) traceCall(state interp.State, call result.Call) (first *run) {
	for _, realism := range []realism{general, actual} {
		r := &run{solved: func(n term.Node) term.Node { return n }}
		var err error
		r.study, err = l.examine(state, call, realism, &interp.Trace{Bind: func(at interp.Place, f interp.Float, statement token.Pos, fr *interp.Frame) {
			r.bind(at, f, statement, fr, false)
		}})
		if err == nil && len(r.wrong()) == 0 {
			return r
		} else if err == nil && first == nil {
			first = r
		}
	}
	return first
}
