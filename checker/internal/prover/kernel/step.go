package kernel

import (
	"errors"
	"go/types"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/algebra/term"
	"github.com/kalcert/kalcert/checker/internal/prover/caller"
	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/reference"
)

// meaning is what each accessor returns, by its quantity. It is nil where that has no meaning.
type meaning [contract.Smoothed][]term.Node

func (m meaning) all() []term.Node { return slices.Concat(m[:]...) }

// phase is the part of its work that a path is in.
type phase uint8

const (
	calling phase = iota
	readingBefore
	readingAfter
)

// call is one thing that a caller may do.
type call struct {
	method int // its index in the filter's Methods, or -1
	follow func(*path) error
}

// calls returns all that a caller may do next with the heaps of a template.
func (k *Kernel) calls(t *Template) (calls []call) {
	if t == k.start {
		if calls = []call{{-1, (*path).construct}}; k.Filter.Smooth != nil {
			calls = append(calls, k.smoothRuns()...)
		}
		return calls
	}
	for i, method := range k.Filter.Methods {
		for _, present := range k.patterns(method) {
			if k.isDue(t.Stages[0], method) {
				calls = append(calls, call{i, func(w *path) error { return w.advance(method, narrowed(k.args, method), present) }})
			}
		}
	}
	if k.Filter.Reset != nil {
		calls = append(calls, call{-1, (*path).reset})
	}
	if k.Filter.Restore != nil && k.isDue(t.Stages[0], *k.Filter.Restore) {
		calls = append(calls, call{-1, (*path).restore})
	}
	if k.Sharing != Apart { // an earlier filter may have left its traces
		calls = append(calls, call{-1, (*path).construct})
	}
	if t.State.Other != nil {
		calls = append(calls, call{-1, (*path).swap})
	}
	// A caller may ask for NIS where it means nothing, as after an outlier. That must still do no harm.
	for _, a := range k.writers {
		if stage := t.Stages[0]; stage.defines(contract.State) && !stage.defines(a.Quantity) && !slices.Contains(t.writers, a) {
			t.writers = append(t.writers, a)
		}
	}
	for _, a := range t.writers {
		calls = append(calls, call{-1, func(w *path) error { return w.peek(a) }})
	}
	return calls
}

// construct makes a new filter. If filters share memory, the old one lives on beside it.
func (w *path) construct() (err error) {
	var other meaning
	if w.Sharing == Shared && w.state.Filter != nil {
		w.state, w.ghosts[1] = w.state.Swapped(), w.ghosts[0]
		if other, err = w.read(readingBefore, 1); err != nil {
			return err
		}
	} else if w.Sharing == Single {
		w.grant(Entry{Premise: OneFilter})
	}
	w.ghosts[0].settings = w.given
	q := query{settings: w.given}
	if err := w.adopt(q, w.Filter.Constructor); err != nil {
		return err
	}
	if w.state, err = w.runner.ConstructWith(w.state, w.construction); err != nil {
		return err
	}
	return w.conclude(q, contract.Method{}, other, w.asNew)
}

// A claim takes the ghost cells on by the theory of a call, and says what the accessors must
// then return. If the expectation is nil, they may return any numbers.
type claim func() (expectation, error)

func (w *path) asNew() (expectation, error) {
	w.ghosts[0].Stage = Stage{}
	w.advanceGhost(w.theory.Outcome, contract.Method{})
	return w.estimateAs(result.X0, result.P0), nil
}

func (w *path) estimateAs(state, covariance result.Entity) expectation {
	return func(a contract.Accessor, _ int) (result.Entity, []term.Node, int) {
		if a.Quantity == contract.State {
			return state, w.theory.After.X.Entries(), 0
		}
		return covariance, w.theory.After.P.Entries(), w.theory.After.P.Cols()
	}
}

func (w *path) asBefore(before meaning) claim {
	return func() (expectation, error) {
		return func(a contract.Accessor, _ int) (result.Entity, []term.Node, int) {
			return result.Entity(a.Name + "()"), before[a.Quantity], 0
		}, nil
	}
}

// swap turns to the other filter.
func (w *path) swap() error {
	w.state, w.ghosts = w.state.Swapped(), [2]ghost{w.ghosts[1], w.ghosts[0]}
	return w.keep()
}

// advance follows Predict, an update or Step, with the measurements that are present.
func (w *path) advance(method contract.Method, args caller.Args, present []int) error {
	before, other, held, err := w.begin(method.Func)
	if err != nil {
		return err
	}
	w.method, w.passing = method, args
	q := query{settings: w.ghosts[0].settings, held: held, call: w.callOf(method, args, present)}
	if err := w.adopt(q, method.Func); err != nil {
		return err
	}
	answer, err := w.runner.Perform(w.state, method, withGaps(method, args, present))
	if err != nil {
		return err
	}
	return w.conclude(q, method, other, func() (expectation, error) {
		through, declined := caller.Answer(method, answer)
		switch mayGoThrough, mayDecline := contract.Answers(w.theory.Halves); {
		case declined && !mayDecline:
			return nil, &caller.Refusal{Func: method.Func}
		case through && !mayGoThrough && (method.Fallible || method.Reports):
			return nil, w.mismatch("the result may say that an update went through which the gate stops")
		}
		w.advanceGhost(w.theory.Outcome, method)
		unchanged, _ := w.asBefore(before)()
		return func(a contract.Accessor, length int) (result.Entity, []term.Node, int) {
			if a.Quantity.OfUpdate() && !method.Updates() {
				return unchanged(a, length)
			}
			return w.theory.Value(w.Filter.Model, a.Quantity, length)
		}, nil
	})
}

// peek follows an accessor that writes, which must leave the meaning as it was.
func (w *path) peek(a contract.Accessor) error {
	before, other, held, err := w.begin(a.Func)
	if err != nil {
		return err
	}
	q := query{settings: w.ghosts[0].settings, held: held}
	if err := w.adopt(q, a.Func); err != nil {
		return err
	}
	if w.ghosts[0].defines(a.Quantity) {
		_, err = w.runner.Read(w.state, a)
	} else if _, err = w.runner.Fetch(w.state, a); err != nil {
		if stop, ok := errors.AsType[*interp.Stop](err); ok && stop.Panic { // which it may, and the caller may recover
			err = nil
		}
	}
	if err != nil {
		return err
	}
	return w.conclude(q, contract.Method{}, other, w.asBefore(before))
}

// begin reads the meaning of each filter, and returns what the reference holds for the first.
func (w *path) begin(f *types.Func) (before, other meaning, held *reference.Held[term.Node], err error) {
	w.calling = f
	if before, err = w.read(readingBefore, 0); err != nil {
		return before, other, nil, err
	}
	if other, err = w.read(readingBefore, 1); err != nil {
		return before, other, nil, err
	}
	g, n, x, p := w.ghosts[0], len(w.Filter.Model.ErrorStates()), before[contract.State], before[contract.Covariance]
	if !g.defines(contract.State) {
		x, p = make([]term.Node, len(w.Filter.Model.States)), make([]term.Node, n*n)
	}
	if !w.Filter.IsEstimate(len(x), len(p)) {
		return before, other, nil, w.blocked("the length of State or Covariance is not fixed")
	}
	return before, other, w.holding(g, caller.NewEstimate(w.graph, x, p)), nil
}

// adopt takes up the theory of a call, and enters the function that makes it.
func (w *path) adopt(q query, f *types.Func) error {
	w.calling, w.theory = f, nil
	switch w.theory = w.consult(q, w.answer); {
	case w.theory.undecided:
		return w.blocked(gaveUp + "S")
	case w.theory.excluded != nil:
		return dropped{w.grant(*w.theory.excluded)}
	}
	w.grantLimits()
	w.narrowDecisions()
	w.enter(f)
	return nil
}

func (w *path) grantLimits() {
	for _, limit := range w.theory.limits {
		w.grant(limit)
	}
}

func (w *path) enter(f *types.Func) {
	w.calling, w.phase = f, calling
	w.remember("call", f.Name())
}

// conclude compares the meaning of the heap with what is claimed of it, and records the heap.
func (w *path) conclude(q query, method contract.Method, other meaning, claimed claim) error {
	if w.deviation != nil && method.Func != nil {
		claimed = w.afterDeviation
	}
	var after meaning
	start := w.ghosts[0]
	check := func() error {
		w.ghosts[0] = start
		expected, err := claimed()
		if err == nil {
			after, err = w.read(readingAfter, 0)
		}
		if err != nil || expected == nil {
			return err
		}
		return w.compare(after, expected)
	}
	if err := check(); err != nil && !w.atTies(q, check) {
		w.unchanged = method.Func != nil && len(w.guards) > 0 && after[contract.State] != nil && w.changesNothing(q, after)
		return err
	}
	if other.all() != nil {
		now, err := w.read(readingAfter, 1)
		if err != nil {
			return err
		}
		if !slices.EqualFunc(now.all(), other.all(), w.equal) {
			return w.mismatch("the estimate of another filter may have changed, as the two share package variables")
		}
	}
	if err := w.checkKept(); err != nil || w.unrolled {
		return err
	}
	w.heap.Results = after.all()
	return w.keep()
}
