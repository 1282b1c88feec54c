package attack

import (
	"math"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/compiled/course"
	"github.com/kalcert/kalcert/checker/internal/prover"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/internal/subject/sequence"
	"github.com/kalcert/kalcert/checker/result"
)

// longGap is in calls, and lasts some hours at ten a second.
const longGap = 100 * gap

func hasThreshold(h prover.Hypothesis) bool { return h.IsGuard() && h.Threshold > 0 }

// aimAtGuards takes P lower and higher than steady use does, as a guard has a threshold of a fixed size.
// Opposite corners lie at opposite ends of the steps.
func (a *attacker) aimAtGuards(steps [][]result.Call, inputsVary bool) {
	first, last := steps[0], steps[len(steps)-1]
	if a.Target.Restore != nil {
		a.tryResets(first)
	}
	for _, step := range [][]result.Call{first, last} {
		for _, during := range a.gapsIn(step) {
			if cost := longGap * float64(a.Work); cost < a.budget/10 {
				a.budget -= cost
				a.tryIfGuarded(scenario{{step, short}, {during, longGap}, {step, 1}})
			}
		}
	}
	// Inputs that change may show a direction that no constant one does.
	for i := 0; inputsVary && i < len(steps)/2; i++ {
		both := slices.Concat(steps[i], steps[len(steps)-1-i])
		a.untilSettled(both, both, longest)
	}
	// So may a control, where H depends on it.
	if a.Target.Properties().Linearised && len(a.Target.Model.Controls) > 0 {
		both := slices.Concat(a.driven(first, 1), a.driven(last, -1))
		a.untilSettled(both, both, longest)
	}
}

// tryIfGuarded counts a scenario only if it ends in the branch of a guard. A huge P may make any filter fail in another way.
func (a *attacker) tryIfGuarded(s scenario) {
	if a.over() || !sequence.Allowed(a.Target.Filter, s.calls()) {
		return
	}
	end := a.run(s)
	if end.failure != nil && slices.ContainsFunc(a.hypotheses, func(h prover.Hypothesis) bool {
		return hasThreshold(h) && slices.Contains(h.Blocks, end.failure.Block)
	}) {
		a.try(s)
	}
}

// tryResets makes a step after Reset(x, P) with very small and very large variances.
func (a *attacker) tryResets(step []result.Call) {
	first := scenario{{step, 1}}
	end, n, most := a.run(first), len(a.Target.Model.ErrorStates()), a.unitBits()
	if end.broken() || end.covariance() == nil {
		return
	}
	for _, bits := range []int{-most / 4, -most / 2, -most, most / 4, most / 2, most} {
		p := make([]float64, n*n)
		for i := range n {
			p[i*(n+1)] = math.Ldexp(1, bits)
		}
		reset := append(slices.Clip(first), phase{[]result.Call{course.Restoring(a.Target.Filter, end.reading[contract.State], p)}, 1})
		if !sequence.Allowed(a.Target.Filter, reset.calls()) || a.run(reset).broken() {
			continue
		}
		for i := range step { // the update may come first
			if s := append(slices.Clip(reset), phase{step[i:], 1}); bits < 0 {
				a.try(s)
			} else {
				a.tryIfGuarded(s)
			}
		}
	}
}
