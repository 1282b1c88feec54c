package attack

import (
	"fmt"
	"math"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/compiled/course"
	"github.com/kalcert/kalcert/checker/internal/compiled/driver"
	"github.com/kalcert/kalcert/checker/internal/compiled/replay"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/internal/subject/sequence"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec/arith"
)

// restoreInstructions bounds the long runs that are made only for Reset(x, P). Every
// generated filter has these, so they must cost little.
const restoreInstructions = 1e8

// offerEstimate passes Reset(x, P) what the filter has just given, at the end of a scenario
// that a session has run. It notes in the ending if the filter refuses or alters that.
func (a *attacker) offerEstimate(session *driver.Session, s scenario, end *ending) {
	if a.restores == nil || end.broken() || end.covariance() == nil {
		return
	}
	call, batch := course.Restoring(a.Target.Filter, end.reading[contract.State], end.covariance()), a.Traced.NewBatch()
	if !sequence.Allowed(a.Target.Filter, append(s.calls(), call)) {
		return
	}
	if a.err = batch.Add(call, driver.Estimate); a.err != nil {
		return
	}
	values, failure, err := session.Run(a.ctx, batch, nil)
	switch a.err = err; {
	case err != nil:
	case failure != nil || batch.Note(0).Declined:
		end.offered, end.refused = &call, true
	default:
		if now, _ := a.Traced.Split(values, driver.Estimate); a.altered(end.covariance(), now[contract.Covariance]) {
			end.offered = &call
		}
		a.restored++
	}
}

// altered reports whether a covariance has changed by more than a filter that keeps factors
// may widen a singular one.
func (a *attacker) altered(given, held []float64) bool {
	allowed := math.Sqrt(roundings*a.roundoff())*slices.Max(given) + 1/a.greatest()
	return !slices.EqualFunc(given, held, func(x, y float64) bool { return math.Abs(x-y) <= allowed })
}

// examineRefusal decides what follows from Reset(x, P) refusing or altering the estimate at the
// end of a scenario.
func (a *attacker) examineRefusal(s scenario, end ending) {
	summary := fmt.Sprintf("after %d calls that the model allows, Reset does not take the filter's own estimate", s.length())
	if fault := a.judge(append(s.calls(), *end.offered)); fault != nil && fault.Kind != result.Rounding {
		a.refute(fault, summary, a.restores)
		return
	}
	if !end.refused {
		return
	}
	// The judge could not follow the calls. They may have gone beyond the filter's precision.
	if !a.isCovariance(end) || a.outOfRange(replay.EstimateOf(arith.Precise, end.reading[contract.State], end.covariance())) {
		a.noteOutside(s, "rounding or the range of the filter's floats has left P no covariance")
		return
	}
	if !a.over() {
		check := a.describe(result.Unknown, summary, a.restores)
		check.Details = append(check.Details, "The calls were "+a.text(s)+".", "They are too ill-conditioned to judge, so the filter is not refuted.")
		a.finding = &check
	}
}

// isCovariance reports whether the last P is symmetric and semidefinite but for a few roundings.
func (a *attacker) isCovariance(end ending) bool {
	p, n, share := end.covariance(), len(a.Target.Model.ErrorStates()), roundings*a.roundoff()
	for k, x := range p {
		if i, j := k/n, k%n; !(math.Abs(x-p[j*n+i]) <= share*math.Sqrt(p[i*n+i])*math.Sqrt(p[j*n+j])) {
			return false
		}
	}
	return reference.NewMatrix(arith.Float64, n, n, func(i, j int) float64 {
		if i == j {
			return max(p[i*n+i]*(1+share), 0x1p-1000)
		}
		return p[i*n+j]
	}).Factor().Definite()
}

// tryFirstCalls ends a run at the constructor, and after each call of the first step.
func (a *attacker) tryFirstCalls(steps [][]result.Call) {
	a.try(nil)
	for _, step := range steps {
		for i := range step {
			a.try(scenario{{step[:i+1], 1}})
		}
	}
}

// tryRestoring ends runs where P is at its least or its greatest: when it has settled, at the
// end of a gap, and just after one.
func (a *attacker) tryRestoring(steps [][]result.Call) {
	a.tryFirstCalls(steps)
	for _, step := range steps {
		a.try(scenario{{step, short}})
		for _, during := range a.gapsIn(step) {
			a.try(scenario{{step, 1}, {during, gap}})
			a.try(scenario{{step, 1}, {during, gap}, {step, 1}})
		}
	}
}

// tryOnlyRestoring is the whole attack if nothing else was assumed.
func (a *attacker) tryOnlyRestoring() {
	usual, extreme, _ := a.settings()
	choices := a.inputs()
	// Other ways to make a step give the same P, or nearly, so each choice takes one.
	someSteps := func(turn int, choices ...[]float64) (steps [][]result.Call) {
		for i, inputs := range choices {
			ways := a.stepsAt(inputs)
			steps = append(steps, ways[(len(ways)-1+turn+i)%len(ways)])
		}
		return steps
	}
	a.setting = usual
	ends := slices.CompactFunc([][]float64{choices[0], choices[len(choices)-1]}, slices.Equal)
	steps := slices.Concat(a.stepsAt(ends[0]), someSteps(0, ends[1:]...))
	a.tryRestoring(steps)
	for _, step := range steps {
		a.untilSettled(step, step, longest)
	}
	for i, s := range extreme {
		a.setting = s
		step := someSteps(i, choices[i%len(choices)])[0]
		for _, s := range []scenario{nil, {{step, 1}}, {{step, gap}}} {
			a.try(s)
		}
	}
}
