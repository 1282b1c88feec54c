package explain

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/algebra/identity"
	"github.com/kalcert/kalcert/checker/internal/algebra/term"
	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
	"github.com/kalcert/kalcert/checker/result"
)

// Cause is why a fault came about, as far as that could be told.
type Cause struct {
	// Stack is that of the statement to blame, innermost call first.
	Stack []result.Location
	// Hint names a near miss of the model that explains the code.
	Hint     string
	Jacobian []result.JacobianEntry
}

// Fault blames the first statement that feeds the wrong output and matches
// nothing in the theory. If ordinary arguments give the right result, it blames
// the branch that they do not take.
func Fault(ctx context.Context, target *load.Target, program *interp.Program, fault *result.Fault, seed uint64) Cause {
	l, err := newLab(ctx, target, program, seed)
	if err != nil || fault.Kind == result.Rounding || fault.Kind == result.Inconsistent {
		return Cause{}
	}
	calls := fault.Calls
	// Simple numbers hide differences, so ordinary ones are tried first.
	const ordinaryRuns = 4
	usual := map[turn]bool{}
	for range ordinaryRuns {
		s, turns, err := l.follow(l.redraw(calls), general)
		if err != nil {
			continue
		}
		if out, ok := s.culprit(fault); ok {
			return s.cause(out)
		}
		for _, t := range turns {
			usual[t.turn] = true
		}
	}
	s, turns, err := l.follow(calls, nonzero)
	if stop, ok := errors.AsType[*interp.Stop](err); ok && stop.Panic {
		return Cause{Stack: l.locate(stop.Stack)}
	}
	if i := slices.IndexFunc(turns, func(t placedTurn) bool { return !usual[t.turn] }); i >= 0 && len(usual) > 0 {
		return Cause{Stack: l.locate(turns[i].stack)}
	}
	if err != nil {
		return Cause{}
	}
	if out, ok := s.culprit(fault); ok {
		return s.cause(out)
	}
	return Cause{}
}

func (s *study) cause(wrong output) Cause {
	var c Cause
	if !s.gives(s.rerun(alteration{})) {
		if c.Hint = s.nearMiss(); c.Hint == "" {
			c = s.wrongJacobian()
		}
	}
	if len(c.Stack) == 0 {
		c.Stack = s.blame(wrong)
	}
	return c
}

// turn is one way that a comparison went.
type turn struct {
	at   ssa.Instruction
	sign int
}

type placedTurn struct {
	turn
	stack []interp.Site
}

// follow studies the last of the calls, and lists the turns that all of them
// took in user code, those of the last call first.
func (l *lab) follow(calls []result.Call, r realism) (s *study, turns []placedTurn, err error) {
	var earlier []placedTurn
	seen := map[turn]bool{}
	l.Observe = func(at ssa.Instruction, gap float64) {
		if t := (turn{at, cmp.Compare(gap, 0)}); !seen[t] && l.InUserCode() {
			seen[t], turns = true, append(turns, placedTurn{t, l.Stack()})
		}
	}
	defer func() { l.Observe, turns = nil, append(turns, earlier...) }()
	state, last, err := l.prepare(calls)
	if err != nil {
		return nil, turns, err
	}
	earlier, turns, seen = turns, nil, map[turn]bool{}
	s, err = l.examine(state, last, r, &interp.Trace{})
	return s, turns, err
}

// culprit returns the wrong output that the fault names, or else the first.
func (s *study) culprit(fault *result.Fault) (output, bool) {
	wrong := s.wrong()
	if len(wrong) == 0 || fault.Kind != result.Mismatch {
		return output{}, false
	}
	i := slices.IndexFunc(wrong, func(o output) bool { return o.entity == fault.Entity && slices.Equal(o.entry, fault.Entry) })
	return wrong[max(i, 0)], true
}

func (s *study) blame(wrong output) []result.Location {
	known, summands := s.recognised()
	steps, sound := s.trace.Steps, s.soundSteps(known)
	first, store := 0, 0
	visited := map[int32]bool{0: true}
	for todo := []int32{wrong.Origin}; len(todo) > 0; {
		i := todo[len(todo)-1]
		if todo = todo[:len(todo)-1]; visited[i] {
			continue
		}
		visited[i] = true
		switch step := steps[i]; {
		case step.Store && int(i) < s.boundary && step.Node == wrong.Node:
			store = max(store, int(i))
		case step.Store:
		case sound[i]:
			continue
		case first == 0 || int(i) < first:
			first = int(i)
		}
		todo = append(todo, steps[i].Operands...)
	}
	// If nothing was miscomputed, a right value went to the wrong place, or a
	// statement was passed over, or is missing.
	blamed := s.branch
	if i := cmp.Or(first, store); i > 0 {
		blamed = s.unfinishedSum(steps[i], summands)
	}
	if stack := blamed.Frame.Stack(blamed.At); len(stack) > 0 {
		return s.locate(stack)
	}
	return s.locate([]interp.Site{{Pos: s.callee.Pos(), Function: s.callee.Name()}})
}

// unfinishedSum passes the blame from a product to the call that gave it one term
// of a sum for a factor, as an entry-by-entry product of matrices does.
func (s *study) unfinishedSum(product interp.Step, summands map[identity.Class]bool) interp.Step {
	if product.Store || s.graph.Term(product.Node).Op != term.Mul {
		return product
	}
	for _, i := range product.Operands {
		factor := s.trace.Steps[i]
		for factor.Store {
			factor = s.trace.Steps[factor.Operands[0]]
		}
		if factor.Frame != nil && factor.Frame != product.Frame && summands[s.tester.Class(factor.Node)] {
			return factor
		}
	}
	return product
}

// soundSteps marks the steps whose values the theory knows, and those that went
// into them.
func (s *study) soundSteps(known map[identity.Class]bool) []bool {
	steps := s.trace.Steps
	sound := make([]bool, len(steps))
	for i := len(steps) - 1; i > 0; i-- {
		class := s.tester.Class(steps[i].Node)
		sound[i] = sound[i] || known[class]
		// Zero and one come out of wrong operands too.
		if sound[i] && class != s.tester.Class(term.Zero) && class != s.tester.Class(term.One) {
			for _, operand := range steps[i].Operands {
				sound[operand] = true
			}
		}
	}
	return sound
}
