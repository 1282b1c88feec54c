package kernel

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/kalcert/kalcert/checker/internal/algebra/term"
	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/reference"
)

// A smoother reads a history that grows, of which no template can hold all. So Smooth is
// proved for short runs, each followed from the constructor on.

// SmoothedSteps returns the length of the longest run for which Smooth is proved.
func (k *Kernel) SmoothedSteps() int {
	if k.Filter.Properties().Piecewise { // the paths of the steps multiply
		return 3
	}
	return 5
}

// smoothRuns returns a run of each length, and one that calls Smooth after every step.
func (k *Kernel) smoothRuns() (runs []call) {
	step := k.Filter.Methods[slices.IndexFunc(k.Filter.Methods, contract.Method.IsStep)]
	for len(k.steps) < k.SmoothedSteps() {
		k.steps = append(k.steps, k.newArguments())
	}
	for length := 1; length <= len(k.steps); length++ {
		runs = append(runs, call{-1, func(w *path) error { return w.smoothRun(step, length, false) }})
	}
	return append(runs, call{-1, func(w *path) error { return w.smoothRun(step, len(k.steps), true) }})
}

func (w *path) smoothRun(step contract.Method, length int, often bool) error {
	w.unrolled = true
	smoother, err := reference.NewSmoother[term.Node](w.Filter.Model)
	if err != nil {
		return &Obstacle{Reason: err.Error(), Stack: siteOf(w.Filter.Smooth.Func)}
	}
	if err := w.construct(); err != nil {
		return err
	}
	for i, args := range w.steps[:length] {
		w.remember("step", strconv.Itoa(i))
		w.decisions, w.guards = nil, nil
		if err := w.advance(step, narrowed(args, step), step.Rows); err != nil || w.deviation != nil || w.limit != nil {
			return err // a history that has left the theory has no exact smoother
		}
		if smoother.Add(w.theory.Outcome); often || i == length-1 {
			if err := w.compareSmoothed(smoother); err != nil {
				return err
			}
		}
	}
	return nil
}

func (w *path) compareSmoothed(smoother *reference.Smoother[term.Node]) error {
	w.enter(w.Filter.Smooth.Func)
	floats, err := w.runner.Read(w.state, *w.Filter.Smooth)
	if err != nil {
		return err
	}
	var want []term.Node
	for _, e := range smoother.Backward() {
		want = append(e.X.Entries(), want...)
	}
	if len(floats) != len(want) || slices.ContainsFunc(floats, interp.Float.Special) {
		return w.mismatch("there may not be a row of numbers for each step")
	}
	states := w.Filter.Model.States
	for i, f := range floats {
		if !w.equal(f.Node, w.nearestTurn(i%len(states), f.Node, want[i])) {
			return w.mismatch(fmt.Sprintf("%s in row %d of %d %s", states[i%len(states)], i/len(states), len(want)/len(states), NotShownEqual))
		}
	}
	return nil
}
