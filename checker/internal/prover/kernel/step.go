package kernel

import (
	"fmt"
	"go/types"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/algebra/identity"
	"github.com/kalcert/kalcert/checker/internal/algebra/symbolic"
	"github.com/kalcert/kalcert/checker/internal/algebra/term"
	"github.com/kalcert/kalcert/checker/internal/prover/caller"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/result"
)

// meaning is what each accessor returns, in the contract's order.
type meaning [][]term.Node

// phase is the part of its work that a path is in.
type phase uint8

const (
	calling phase = iota
	readingBefore
	readingAfter
)

// expectation says what an accessor should return, given the length of what it did.
type expectation func(a contract.Accessor, length int) (entity result.Entity, want []term.Node, cols int)

// calls returns all that a caller may do next with the heaps of a template.
func (k *Kernel) calls(t *Template) (calls []func(*path) error) {
	if t == k.start {
		return []func(*path) error{(*path).construct}
	}
	for i := range k.Filter.Methods {
		calls = append(calls, func(w *path) error { return w.advance(i) })
	}
	if k.Sharing != Apart { // an earlier filter may have left its traces
		calls = append(calls, (*path).construct)
	}
	if t.State.Other != nil {
		calls = append(calls, (*path).swap)
	}
	for _, a := range t.writers {
		calls = append(calls, func(w *path) error { return w.peek(a) })
	}
	return calls
}

// construct makes a new filter. If filters share memory, the old one lives on beside it.
func (w *path) construct() (err error) {
	var other meaning
	if w.Sharing == Shared && w.state.Filter != nil {
		w.state, w.updated[1] = w.state.Swapped(), w.updated[0]
		if other, err = w.read(readingBefore, 1); err != nil {
			return err
		}
	} else if w.Sharing == Single {
		w.grant(Entry{Premise: OneFilter})
	}
	w.enter(w.Filter.Constructor)
	if w.state, err = w.runner.Construct(w.state); err != nil {
		return err
	}
	w.updated[0] = false
	prior := w.system.Prior()
	return w.conclude(contract.Method{}, other, func(a contract.Accessor, _ int) (result.Entity, []term.Node, int) {
		if a.Quantity == contract.State {
			return result.X0, prior.X.Entries(), 0
		}
		return result.P0, prior.P.Entries(), prior.P.Cols()
	})
}

// swap turns to the other filter.
func (w *path) swap() error {
	w.state, w.updated = w.state.Swapped(), [2]bool{w.updated[1], w.updated[0]}
	return w.keep()
}

// advance follows Predict, an update or Step.
func (w *path) advance(index int) error {
	method := w.Filter.Methods[index]
	before, other, err := w.begin(method)
	if err != nil {
		return err
	}
	if err := w.runner.Advance(w.state, method, w.argsOf(method)); err != nil {
		return err
	}
	w.heap.Method, w.updated[0] = index, w.updated[0] || method.Updates() && len(w.Filter.Accessors) > 2
	return w.conclude(method, other, func(a contract.Accessor, length int) (result.Entity, []term.Node, int) {
		if a.Quantity.OfUpdate() && !method.Updates() {
			return w.asBefore(before)(a, length)
		}
		return w.theory.Value(w.Filter.Model, a.Quantity, length)
	})
}

func (k *Kernel) argsOf(method contract.Method) caller.Args {
	args := k.args
	args.Z = args.Z[:len(method.Rows)]
	return args
}

// peek follows an accessor that writes, which must leave the meaning as it was.
func (w *path) peek(a contract.Accessor) error {
	before, other, err := w.begin(contract.Method{Func: a.Func})
	if err != nil {
		return err
	}
	if _, err := w.runner.Read(w.state, a); err != nil {
		return err
	}
	return w.conclude(contract.Method{}, other, w.asBefore(before))
}

func (w *path) asBefore(before meaning) expectation {
	return func(a contract.Accessor, _ int) (result.Entity, []term.Node, int) {
		return result.Entity(a.Name + "()"), before[slices.Index(w.Filter.Accessors, a)], 0
	}
}

// begin reads the meaning of each filter, and takes up the theory of a call from there.
func (w *path) begin(method contract.Method) (before, other meaning, err error) {
	w.calling = method.Func
	if before, err = w.read(readingBefore, 0); err != nil {
		return nil, nil, err
	}
	if other, err = w.read(readingBefore, 1); err != nil {
		return nil, nil, err
	}
	if n := len(w.Filter.Model.States); len(before[0]) != n || len(before[1]) != n*n {
		return nil, nil, w.blocked("the length of State or Covariance is not fixed")
	}
	w.theory = w.theoryOf(caller.NewEstimate(w.graph, before[0], before[1]), method, w.argsOf(method))
	switch {
	case w.theory.undecided:
		return nil, nil, w.blocked(gaveUp + "S")
	case w.theory.excluded != nil:
		return nil, nil, dropped{w.grant(*w.theory.excluded)}
	}
	for _, limit := range w.theory.limits {
		w.grant(limit)
	}
	w.enter(method.Func)
	return before, other, nil
}

func (w *path) enter(f *types.Func) {
	w.calling, w.phase = f, calling
	w.remember("call", f.Name())
}

// conclude compares the meaning of the heap with what it should be, and records the heap.
func (w *path) conclude(method contract.Method, other meaning, expected expectation) error {
	after, err := w.read(readingAfter, 0)
	if err != nil {
		return err
	}
	if err := w.compare(after, expected); err != nil {
		w.unchanged = method.Func != nil && len(w.guards) > 0 && w.changesNothing(method, after)
		return err
	}
	if other != nil {
		now, err := w.read(readingAfter, 1)
		if err != nil {
			return err
		}
		if !slices.EqualFunc(slices.Concat(now...), slices.Concat(other...), w.equal) {
			return w.mismatch("the estimate of another filter may have changed, as the two share package variables")
		}
	}
	if err := w.checkKept(); err != nil {
		return err
	}
	w.heap.Results = slices.Concat(after...)
	return w.keep()
}

// NotShownEqual is in the reason of a mismatch that an unknown identity could explain.
const NotShownEqual = "was not shown to equal the reference"

func (w *path) compare(after meaning, expected expectation) error {
	var got, want []term.Node
	var names []func() string
	for i, values := range after {
		a, m := w.Filter.Accessors[i], w.Filter.Model
		entity, right, cols := expected(a, len(values))
		if len(values) != len(right) {
			return w.mismatch(fmt.Sprintf("%s may return %d values, not %d", a.Name, len(values), len(right)))
		}
		got, want = append(got, values...), append(want, right...)
		for j := range values {
			names = append(names, func() string { return entity.Name(caller.Entry(j, cols), m.States, m.Measurements()) })
		}
	}
	firstWrong := func() int {
		for i := range got {
			if !w.equal(got[i], want[i]) {
				return i
			}
		}
		return -1
	}
	wrong := firstWrong()
	if wrong >= 0 && w.theory != nil && w.theory.wraps != nil {
		want = w.wrapsAsCoded(got, want)
		wrong = firstWrong()
	}
	if wrong < 0 {
		return nil
	}
	for i := range got {
		got[i], want[i] = w.solved(got[i]), w.solved(want[i])
	}
	if w.Tester.Evaluate(got[wrong]) == identity.GaveUp || w.Tester.Evaluate(want[wrong]) == identity.GaveUp {
		return w.blocked(gaveUp + names[wrong]())
	}
	if w.approximates(got, want) {
		return nil
	}
	if w.removable {
		return w.mismatch(names[wrong]() + " does not come close enough to the limit that the model has near a singularity")
	}
	return w.mismatch(names[wrong]() + " " + NotShownEqual)
}

func (w *path) equal(x, y term.Node) bool {
	x, y = w.solved(x), w.solved(y)
	return w.Tester.Equal(x, y) || symbolic.EqualByLogs(w.Tester, x, y)
}

func (w *path) mismatch(reason string) *Obstacle {
	o := w.blocked(fmt.Sprintf("after %s, %s", w.calling.Name(), reason))
	o.Mismatch = true
	return o
}
