package checker

import (
	"context"
	"fmt"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/diagnose/blame"
	"github.com/kalcert/kalcert/checker/internal/prover"
	"github.com/kalcert/kalcert/checker/internal/prover/caller"
	"github.com/kalcert/kalcert/checker/internal/subject/assembly"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
	"github.com/kalcert/kalcert/checker/result"
)

// newExaminationHere allows for code that asks the processor what it has. If the kinds cannot
// be listed, the proof stops at the question.
func newExaminationHere(ctx context.Context, target *load.Target, options Options) *examination {
	variants := caller.Variants(ctx, target)
	here := slices.IndexFunc(variants, (*assembly.Variant).IsHere)
	if here < 0 {
		return newExamination(target, options)
	}
	target, _ = target.On(variants[here])
	e := newExamination(target, options)
	e.elsewhere = slices.Delete(variants, here, here+1)
	return e
}

// decideAll comes to a verdict on every kind of processor that the code tells apart, this machine's
// first. It also returns the examination that the result describes.
func (e *examination) decideAll(ctx context.Context) (result.Filter, *examination, error) {
	ctx, cancel := context.WithTimeout(ctx, e.Timeout-e.loading)
	defer cancel()
	f, own, err := e.decideSizes(ctx, (*examination).decide)
	if err != nil || f.Fault != nil || len(e.elsewhere) == 0 {
		return f, own, err
	}
	on := func(v *assembly.Variant) string { return "on a processor with " + v.String() }
	outcomes, where := []result.Filter{f}, []string{on(e.target.Variant)}
	for _, v := range e.elsewhere {
		target, runs := e.target.On(v)
		other := newExamination(target, e.Options)
		other.describes, other.brief, e.others = e.describes, true, append(e.others, other)
		outcome, sized := result.Filter{}, other
		if runs {
			outcome, sized, err = other.decideSizes(ctx, (*examination).decide)
		} else {
			outcome, _, err = other.decideSizes(ctx, func(one *examination, ctx context.Context) (result.Filter, error) {
				return one.proveUnrun(ctx, f.Assumptions), nil
			})
			outcome.NotChecked = append(outcome.NotChecked, fmt.Sprintf("The variant for %v is not run or tested, as this machine cannot run it.", v))
		}
		if err != nil {
			return f, nil, err
		} else if outcome.Fault != nil {
			for _, fault := range faultsOf(&outcome) {
				fault.Processor, fault.Message = v.String(), fmt.Sprintf("On a processor with %v: %s", v, fault.Message)
			}
			return outcome, sized, nil
		}
		outcomes, where = append(outcomes, outcome), append(where, on(v))
	}
	if !slices.ContainsFunc(outcomes, func(o result.Filter) bool { return o.Verdict == result.Proved }) {
		for _, other := range outcomes[1:] { // what stops every variant needs no name of one
			f.NotChecked = union(f.NotChecked, other.NotChecked)
		}
		return f, own, nil
	}
	return merge(f, outcomes, where, fmt.Sprintf("on each of %d kinds of processor", len(outcomes))), own, nil
}

// faultsOf returns each once, though the first may be held twice.
func faultsOf(f *result.Filter) (faults []*result.Fault) {
	for i := range f.Faults {
		faults = append(faults, &f.Faults[i])
	}
	return union(faults, []*result.Fault{f.Fault})
}

// proveUnrun is the proof alone, for a processor that this machine cannot stand in for. Nothing
// can try its assumptions, so it may make only those that have been tried on another.
func (e *examination) proveUnrun(ctx context.Context, tried []string) result.Filter {
	explains := e.describes
	e.describes = false
	if e.outcome = e.prove(ctx, false); e.outcome.Proof == nil {
		if second := e.prove(ctx, true); second.Proof != nil {
			e.outcome = second
		}
	}
	if i := slices.IndexFunc(e.outcome.Assumptions, func(a string) bool { return !slices.Contains(tried, a) }); i >= 0 && e.outcome.Proof != nil {
		e.outcome = &prover.Outcome{Obstacle: &prover.Obstacle{Reason: "this machine cannot run the code to try what its proof assumes: " + e.outcome.Assumptions[i]}}
	}
	check := e.describeInvariant()
	if check.ID = result.LoopInvariant; e.outcome.Proof == nil {
		check.Details = []string{"Only compiled code can refute a filter. Check this one on a machine with that processor."}
		if explains && e.outcome.Obstacle.Mismatch {
			if stack := blame.Unrun(ctx, e.target, e.Seed); stack != nil {
				check.Summary, check.Stack = "the interpreter gets a wrong result, which a change of this line mends", stack
			}
		}
	}
	for _, c := range checks {
		if c.id == check.ID {
			check.About = c.about
		}
	}
	e.results = []result.Check{check}
	return e.conclude()
}
