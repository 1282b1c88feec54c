package blame

import (
	"go/ast"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
)

// traced is a run of a probe, with every operation on a float.
type traced struct {
	steps []interp.Step
	calls []transition
	// starts holds the first step of each call.
	starts []int
}

func (t *traced) last() *transition { return &t.calls[len(t.calls)-1] }

// trace runs a probe, with other values at some of its steps.
func (d *diagnosis) trace(p *probe, changes map[int]float64) *traced {
	run, trace := &traced{}, &interp.Trace{Steps: make([]interp.Step, 1), Changes: changes}
	d.runner.Trace = trace
	defer func() { d.runner.Trace = nil }()
	d.play(p, 0, func(interp.State) { run.starts = append(run.starts, len(trace.Steps)) }, func(t transition) bool {
		run.calls = append(run.calls, t)
		return true
	})
	run.steps = trace.Steps
	d.charged += 4 * len(run.steps)
	return run
}

// feeding marks the steps that go into some others.
func (t *traced) feeding(roots []int32) []bool {
	feeds := make([]bool, len(t.steps))
	for _, i := range roots {
		feeds[i] = true
	}
	for i, step := range slices.Backward(t.steps) {
		for _, operand := range step.Operands {
			feeds[operand] = feeds[operand] || feeds[i]
		}
	}
	feeds[0] = false
	return feeds
}

// outputs returns the steps that gave the wrong entries of a quantity, or else the right ones.
func (d *diagnosis) outputs(t *transition, q contract.Quantity, wrong bool) (steps []int32) {
	for i, misfit := range t.misfit[q] {
		if right := max(misfit, -misfit) <= d.tolerance; right != wrong {
			steps = append(steps, t.origins[q][i])
		}
	}
	return steps
}

// suspicion is 2 for a statement that feeds only wrong values of the symptom, and 1 for one
// that feeds right values too.
func (d *diagnosis) suspicion() map[ast.Node]int {
	run, suspicion := d.trace(d.symptom, nil), map[ast.Node]int{}
	var right []int32
	for _, q := range quantities {
		right = append(right, d.outputs(run.last(), q, false)...)
	}
	cleared := run.feeding(right)
	for i, feeds := range run.feeding(d.outputs(run.last(), d.quantity, true)) {
		level := 2
		if cleared[i] {
			level = 1
		}
		for frame, at := run.steps[i].Frame, run.steps[i].At; feeds && frame != nil && at != nil; frame, at = frame.Caller() {
			statement := d.source.statementOf(at)
			suspicion[statement] = max(suspicion[statement], level)
		}
	}
	return suspicion
}

// countKnown counts the values of the theory that the code works out on an ordinary probe.
// Of two repairs, the one that cancels the fault by a second one loses some of them.
func (d *diagnosis) countKnown() int {
	run := d.trace(d.probes[len(d.probes)-1], nil)
	known, seen := d.theoryOf(run), map[int]bool{}
	for _, step := range run.steps {
		if i, ok := known.find(step.Machine); ok {
			seen[i] = true
		}
	}
	return len(seen)
}
