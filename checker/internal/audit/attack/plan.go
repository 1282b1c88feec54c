package attack

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/kalcert/kalcert/checker/internal/prover"
	"github.com/kalcert/kalcert/checker/internal/prover/kernel"
	"github.com/kalcert/kalcert/checker/internal/subject/sequence"
	"github.com/kalcert/kalcert/checker/result"
)

const (
	longest = 1_000_000 // steps
	gap     = 1000      // calls
	// short is the length of the first run, and recovery that of the steps after a gap.
	short    = 100
	recovery = 20
	// instructions bounds the runs that are longer than a gap. It counts work, not time,
	// so that the outcome is repeatable.
	instructions = 1e10
)

// inputs returns the corners of the inputs' ranges, with moderate values in the middle.
// Opposite corners lie at opposite ends of the list.
func (a *attacker) inputs() [][]float64 {
	corners := a.drawer.Corners()
	if moderate := sequence.Moderate(a.Target.Model); !slices.ContainsFunc(corners, func(c []float64) bool { return slices.Equal(c, moderate) }) {
		return slices.Insert(corners, len(corners)/2, moderate)
	}
	return corners
}

// tryAll goes from the short scenarios to the long ones, which gives the simplest example.
func (a *attacker) tryAll() {
	choices := a.inputs()
	usual, extreme, decades := a.settings()
	ends := slices.CompactFunc([][]float64{choices[0], choices[len(choices)-1]}, slices.Equal)
	a.setting = usual
	for _, rung := range sequence.Ladder(a.Target.Model) {
		for _, step := range a.stepsAt(rung.Inputs) {
			a.try(scenario{{step, short}})
		}
	}
	steps := a.stepsAt(choices...)
	if a.tryGaps(steps); a.restores != nil {
		a.tryRestoring(a.stepsAt(ends...))
	}
	a.tryStarts(ends)
	for _, s := range decades {
		a.setting = s
		for _, step := range a.stepsAt(choices[len(choices)/2]) {
			a.try(scenario{{step, short}})
		}
	}
	for _, s := range extreme {
		a.setting = s
		if a.tryGaps(a.stepsAt(ends...)); a.restores != nil {
			a.try(nil)
		}
	}
	a.setting = usual
	for i, step := range steps {
		a.untilSettled(step, steps[len(steps)-1-i], longest)
	}
	if slices.ContainsFunc(a.hypotheses, hasThreshold) {
		a.aimAtGuards(steps, len(choices) > 1)
	}
	// These have what is left of the budget, so none may take it all.
	for _, s := range extreme {
		a.setting = s
		for _, step := range a.stepsAt(ends...) {
			a.untilSettled(step, step, longest/100)
		}
	}
}

func (a *attacker) tryGaps(steps [][]result.Call) {
	for i, step := range steps {
		a.try(scenario{{step, short}, {steps[len(steps)-1-i], recovery}})
		for _, during := range a.gapsIn(step) {
			a.try(scenario{{during, gap}, {step, recovery}})
			a.try(scenario{{step, short}, {during, gap}, {step, recovery}})
		}
	}
}

// tryStarts starts the filter from measurements of other sizes, on which its first P may depend.
func (a *attacker) tryStarts(choices [][]float64) {
	if !a.Target.Properties().Starts {
		return
	}
	for _, step := range a.stepsAt(choices...) {
		for _, factor := range []float64{0, 1e-3, 1e3} {
			a.try(scenario{{a.magnified(step, factor), short}})
		}
	}
}

// untilSettled repeats a step ten times as often in each run. What the proof assumes
// depends on the covariance and the inputs, so it repeats once those do.
func (a *attacker) untilSettled(step, opposite []result.Call, most int) {
	var earlier, before []float64
	count := short
	for ; count <= most; count *= 10 {
		if cost := float64(count) * float64(a.Work); count > gap {
			if a.budget -= cost; a.budget < 0 {
				a.budget, a.cutOff = a.budget+cost, a.cutOff+1
				break
			}
		}
		now := a.try(scenario{{step, count}})
		if now == nil {
			return
		}
		if a.mostSteps = max(a.mostSteps, count); a.counts && count == longest {
			// The least input is the first that a clock loses.
			s := scenario{{step, count}, {opposite, 1}}
			if a.try(s) != nil && !a.byResults {
				a.compare(s)
			}
		} else if !a.counts && a.settled(before, now) {
			return
		}
		if earlier, before = before, now; count == most && a.fallsTowardsGuard(earlier, before) {
			most = min(10*most, longest)
		}
	}
	if most == longest && count > longest/10 {
		a.lookAhead(earlier, before, count/10)
	}
}

// steepFall is the share that is left, after ten times the steps, of a variance that has no floor.
const steepFall = 0.2

// guardsP reports whether a guard may test P itself. Where there are sigma points, the pivots of P count among those of S.
func (a *attacker) guardsP(h prover.Hypothesis) bool {
	return h.Threshold > 0 && (h.Premise == kernel.GuardOnDivisor || h.Premise == kernel.GuardOnS && a.Target.Properties().Draws)
}

func (a *attacker) fallsTowardsGuard(before, now []float64) bool {
	for k := 0; k < len(before); k += len(a.Target.Model.ErrorStates()) + 1 {
		if now[k] < steepFall*before[k] {
			return slices.ContainsFunc(a.hypotheses, a.guardsP)
		}
	}
	return false
}

// lookAhead doubts a guard on a small divisor while some variance, or det P, falls towards its threshold, as it does
// for ever with no process noise. The two covariances are those after count/10 and count steps.
func (a *attacker) lookAhead(before, now []float64, count int) {
	const lifetime = 1e12 // steps, which at a thousand a second take thirty years
	doubt := func(name string, before, now float64) {
		fall := now / before
		final := now * math.Pow(fall, math.Log10(lifetime/float64(count)))
		for _, h := range a.hypotheses {
			if !a.over() && a.guardsP(h) && 0 < fall && fall < steepFall && final < h.Threshold && h.Threshold < now {
				a.finding = new(a.describe(result.Unknown, fmt.Sprintf("after %d steps %s is %.2g and still falls, so a longer run may reach a guard", count, name, now), &h))
			}
		}
	}
	if before == nil {
		return
	}
	states := a.Target.Model.ErrorStates()
	n := len(states)
	for i, state := range states {
		doubt("the variance of "+state, before[i*(n+1)], now[i*(n+1)])
	}
	doubt("det P", mat.Det(mat.NewDense(n, n, before)), mat.Det(mat.NewDense(n, n, now)))
}

// settled reports whether two covariances agree but for rounding.
func (a *attacker) settled(before, now []float64) bool {
	n := len(a.Target.Model.ErrorStates())
	for k := range before {
		if math.Abs(now[k]-before[k]) > 1024*a.roundoff()*math.Sqrt(math.Abs(now[k/n*(n+1)]*now[k%n*(n+1)])) {
			return false
		}
	}
	return before != nil
}
