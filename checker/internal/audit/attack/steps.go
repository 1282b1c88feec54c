package attack

import (
	"math"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/compiled/course"
	"github.com/kalcert/kalcert/checker/internal/model/simulator"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/internal/subject/sequence"
	"github.com/kalcert/kalcert/checker/result"
)

// stepsAt returns, for each choice of the inputs, the calls of one step made in each way
// that the filter offers. Their data is that of a system at rest at its first state.
func (a *attacker) stepsAt(choices ...[]float64) (steps [][]result.Call) {
	f := a.Target.Filter
	system := simulator.NewSystemWith(f.Model, f.Settings(a.opening))
	for _, inputs := range choices {
		all := system.Simulator(a.Seed).Measure(nil, system.Sensing(nil, inputs))
		for _, way := range sequence.Steps(f) {
			var step []result.Call
			for _, m := range way {
				z := make([]float64, len(m.Rows))
				for i, row := range m.Rows {
					if !math.IsNaN(all[row]) && !math.IsInf(all[row], 0) {
						z[i] = all[row]
					}
				}
				step = append(step, a.pass(f, m, sequence.NewCall(f, m, z, make([]float64, len(f.Model.Controls)), inputs)))
			}
			steps = append(steps, a.admitted(step))
		}
	}
	return steps
}

// admitted returns the step with data that the gates let through most often: its own, what
// the filter expects at first, or zeros. Only a filter that is corrected gets a small P.
func (a *attacker) admitted(step []result.Call) []result.Call {
	if !a.Target.Properties().Gates {
		return step
	}
	begin := course.Begin(a.Target.Filter, a.opening)
	gated := func(step []result.Call) (count int) {
		at := begin
		for _, c := range slices.Repeat(step, recovery) {
			if at = at.After(c); at.Gated {
				count++
			}
		}
		return count
	}
	expected, at := slices.Clone(step), begin
	for i, c := range step {
		expected[i] = at.Fit(c, 0)
		at = at.After(expected[i])
	}
	return slices.MinFunc([][]result.Call{step, expected, a.magnified(step, 0)}, func(x, y []result.Call) int { return gated(x) - gated(y) })
}

// magnified returns the step with its measurements scaled, except for angles.
func (a *attacker) magnified(step []result.Call, factor float64) (scaled []result.Call) {
	angles := a.Target.Model.Angles()
	for _, c := range step {
		m, _ := a.Target.Method(c.Method)
		c.Z = slices.Clone(c.Z)
		for i, row := range m.Rows {
			if !angles[row] || factor < 1 {
				c.Z[i] = factor*c.Z[i] + 0 // never −0
			}
		}
		scaled = append(scaled, sequence.Received(a.Target.Filter, m, c))
	}
	return scaled
}

// driven returns the step with every control at a value.
func (a *attacker) driven(step []result.Call, u float64) (calls []result.Call) {
	for _, c := range step {
		m, _ := a.Target.Method(c.Method)
		c.U = slices.Repeat([]float64{u}, len(c.U))
		calls = append(calls, sequence.Received(a.Target.Filter, m, c))
	}
	return calls
}

// gapsIn returns what is left of a step without each of its calls, without all its updates,
// and without each measurement that may be missing.
func (a *attacker) gapsIn(step []result.Call) (gaps [][]result.Call) {
	for i := range step {
		if len(step) > 1 {
			gaps = append(gaps, slices.Delete(slices.Clone(step), i, i+1))
		}
		if m, _ := a.Target.Method(step[i].Method); len(step) > 2 && predictsOnly(m) {
			gaps = append(gaps, step[i:i+1])
		}
		for _, c := range course.Gapped(a.Target.Filter, step[i]) {
			if missing := len(c.Z) - len(a.Target.Meaning(c).Z); missing == 1 || missing == len(c.Z) {
				gaps = append(gaps, slices.Replace(slices.Clone(step), i, i+1, c))
			}
		}
	}
	return gaps
}

func predictsOnly(m contract.Method) bool { return m.Predicts && !m.Updates() }
