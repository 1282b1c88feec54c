package explain

import (
	"context"
	"fmt"
	"go/token"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver"
	"github.com/kalcert/kalcert/checker/internal/prose"
	"github.com/kalcert/kalcert/checker/internal/prover/caller"
	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/checker/internal/prover/kernel"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
	"github.com/kalcert/kalcert/checker/result"
)

var five = []result.Entity{result.Gain, result.Xhat, result.Pplus, result.Xhatmin, result.Pminus}

// Unproved is the check of the loop variables when there is no proof.
func Unproved() result.Check {
	return result.Check{
		ID: result.LoopVariables, Status: result.Skipped,
		Summary: "there is no proof, so any variables that are listed were matched on one call only",
	}
}

// LoopVariables finds the variables that hold the five quantities, and their usual
// intermediates, on every path of a proof. So each match holds at every step.
func LoopVariables(ctx context.Context, target *load.Target, replay func(kernel.Watcher) error) (result.Check, []result.Variable) {
	w, check := &watcher{matcher: newMatcher(target)}, result.Check{ID: result.LoopVariables, Status: result.Pass}
	switch err := replay(w); {
	case ctx.Err() != nil:
		check.Status, check.Summary = result.Unknown, "the time ran out while the paths of the proof were traced; --timeout raises the limit"
		return check, nil
	case err != nil: // what is left of the proof's budgets may not be enough
		check.Status, check.Summary = result.Skipped, fmt.Sprintf("the paths of the proof could not be traced: %v", err)
		return check, nil
	}
	var found, missing []string
	for _, entity := range five {
		held, details := w.account(entity)
		if check.Details = append(check.Details, details...); held {
			found = append(found, string(entity))
		} else {
			missing = append(missing, string(entity))
		}
	}
	steps := "every step"
	if p := target.Properties(); p.Starts || p.Gates || target.Model.MissingNaN || target.Deviations != nil {
		steps = "every step that predicts, or corrects by all its measurements"
	}
	check.Summary = "at " + steps + ", variables of the code hold " + prose.And(found...)
	if found == nil {
		check.Summary = "no variable of the code holds a quantity at " + steps
	}
	if missing != nil && found != nil {
		check.Summary += "; none was found for " + prose.Or(missing...)
	}
	return check, w.variables()
}

// account reports whether every method that yields a quantity holds each of its entries.
// One that Step only passes through need not be formed there, if another method yields it.
func (m *matcher) account(entity result.Entity) (held bool, details []string) {
	var lacking, lateIn []string
	yielded := slices.ContainsFunc(m.target.Methods, func(method contract.Method) bool { return m.yields(method, entity) })
	held = true
	for _, method := range m.target.Methods {
		some, all, late := m.holding(method, entity)
		switch {
		case some && !all:
			details = append(details, fmt.Sprintf("In %s, only some entries of %s have a variable that holds them on every path.", method.Name, entity))
		case !all:
			lacking = append(lacking, method.Name)
		case late:
			lateIn = append(lateIn, method.Name)
		}
		held = held && (all || yielded && !m.yields(method, entity))
	}
	if lacking != nil {
		details = append(details, fmt.Sprintf("No variable holds %s on every path through %s.", entity, prose.Or(lacking...)))
	}
	if lateIn != nil {
		details = append(details, fmt.Sprintf("After %s, it is an accessor that forms %s, or some of its entries.", prose.And(lateIn...), entity))
	}
	return held, details
}

// holding reports whether a method has a holder for some of the entries of a quantity
// that it involves, for all of them, and for any only in an accessor. An entry that is
// always 0 or 1 needs none, unless all are such.
func (m *matcher) holding(method contract.Method, entity result.Entity) (some, all, late bool) {
	involved := false
	all = true
	for _, e := range m.entries {
		if e.method != method.Name || e.entity != entity {
			continue
		}
		h := m.best(e)
		involved, some, all, late = true, some || h != nil, all && (h != nil || !e.varies), late || h != nil && h.stage >= inAccessor && e.varies
	}
	return some, !involved || some && all, late
}

// watcher feeds the paths of a proof to a matcher.
type watcher struct {
	*matcher
	run *run
}

func (w *watcher) Begin() { w.run = &run{asked: map[ssa.Instruction]int{}} }

func (w *watcher) Bind(at interp.Place, f interp.Float, statement token.Pos, fr *interp.Frame, inAccessor bool) {
	w.run.bind(at, f, statement, fr, inAccessor)
}

func (w *watcher) Ask(at ssa.Instruction) { w.run.asked[at], w.run.mergedAt = len(w.run.bindings), at }

func (w *watcher) End(step kernel.Step) {
	g, r := step.Tester.Graph(), w.run
	l := &lab{Runner: caller.Runner{Machine: step.Machine(), Filter: step.Filter}, target: w.target, graph: g, tester: step.Tester}
	r.study = &study{lab: l, callee: step.Method.Func, method: step.Method, args: step.Args, expected: step.Expected}
	if r.solved, r.merged = step.Solved, step.Heap == nil; !r.merged {
		r.state, r.results, r.defined = step.Heap.State, step.Heap.Results, driver.Reads(step.Heap.Stages[0].Defined)
	}
	w.add(r)
}
