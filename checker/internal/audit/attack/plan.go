package attack

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/model/simulator"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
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

// tryAll goes from the short scenarios to the long ones, which gives the simplest example.
func (a *attacker) tryAll() {
	f := a.Target.Filter
	corners := sequence.NewDrawer(f, rand.New(rand.NewPCG(a.Seed, 0))).Corners()
	// Opposite corners lie at opposite ends of the list.
	settings := corners
	if moderate := sequence.Moderate(f.Model); !slices.ContainsFunc(corners, func(c []float64) bool { return slices.Equal(c, moderate) }) {
		settings = slices.Insert(corners, len(corners)/2, moderate)
	}
	steps := a.stepsAt(settings)
	for _, rung := range sequence.Ladder(f.Model) {
		for _, step := range a.stepsAt([][]float64{rung.Inputs}) {
			a.try(scenario{{step, short}})
		}
	}
	for i, step := range steps {
		a.try(scenario{{step, short}, {steps[len(steps)-1-i], recovery}})
		for _, during := range a.gapsIn(step) {
			a.try(scenario{{during, gap}, {step, recovery}})
			a.try(scenario{{step, short}, {during, gap}, {step, recovery}})
		}
	}
	for i, step := range steps {
		a.untilSettled(step, steps[len(steps)-1-i])
	}
}

// stepsAt returns, for each setting of the inputs, the calls of one step made in each way
// that the filter offers. Their data is that of a system at rest at its first state.
func (a *attacker) stepsAt(settings [][]float64) (steps [][]result.Call) {
	f := a.Target.Filter
	system := simulator.NewSystem(f.Model)
	for _, inputs := range settings {
		all := system.Simulator(a.Seed).Measure(nil, system.Sensing(nil, inputs))
		for _, way := range sequence.Steps(f) {
			var step []result.Call
			for _, m := range way {
				z := make([]float64, len(m.Rows))
				for i, row := range m.Rows {
					z[i] = all[row]
				}
				step = append(step, sequence.NewCall(f, m, z, make([]float64, len(f.Model.Controls)), inputs))
			}
			steps = append(steps, step)
		}
	}
	return steps
}

// gapsIn returns what is left of a step without each of its calls, and without all its updates.
func (a *attacker) gapsIn(step []result.Call) (gaps [][]result.Call) {
	for i := range step {
		if len(step) > 1 {
			gaps = append(gaps, slices.Delete(slices.Clone(step), i, i+1))
		}
		if m, _ := a.Target.Method(step[i].Method); len(step) > 2 && predictsOnly(m) {
			gaps = append(gaps, step[i:i+1])
		}
	}
	return gaps
}

func predictsOnly(m contract.Method) bool { return m.Predicts && !m.Updates() }

// untilSettled repeats a step ten times as often in each run. What the proof assumes
// depends on the covariance and the inputs, so it repeats once those do.
func (a *attacker) untilSettled(step, opposite []result.Call) {
	var before []float64
	for count := short; count <= longest; count *= 10 {
		if cost := float64(count) * float64(a.Work); count > gap {
			if a.budget -= cost; a.budget < 0 {
				a.budget, a.cutOff = a.budget+cost, a.cutOff+1
				return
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
		before = now
	}
}

// settled reports whether two covariances agree but for rounding.
func (a *attacker) settled(before, now []float64) bool {
	n := len(a.Target.Model.States)
	for k := range before {
		if math.Abs(now[k]-before[k]) > 1024*a.roundoff()*math.Sqrt(math.Abs(now[k/n*(n+1)]*now[k%n*(n+1)])) {
			return false
		}
	}
	return before != nil
}
