package numerics

import (
	"math"
	"strconv"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/result"
)

// What the result keeps of a run.
const (
	roundingPoints = 200
	errorSteps     = 100
)

// record ends a step, after which the filter held got.
func (r *run) record(got driver.Reading, last bool) {
	if r.trace == nil || got[contract.State] == nil {
		return
	}
	if step := r.steps + 1; last || step%((r.Steps+roundingPoints-1)/roundingPoints) == 0 {
		r.trace.Rounding = append(r.trace.Rounding, result.RoundingError{Step: step, Estimate: brief(r.gauge.recentX), Covariance: brief(r.gauge.recentP)})
		r.gauge.recentX, r.gauge.recentP = 0, 0
	}
	if r.steps >= errorSteps || last && r.steps+1 < r.Steps {
		return
	}
	var e result.TrueError
	errors := r.simulation.system.ErrorOf(got[contract.State], r.scenario.simulator.State())
	for i, off := range errors {
		e.Error = append(e.Error, brief(off))
		e.Sigma = append(e.Sigma, brief(math.Sqrt(max(0, got[contract.Covariance][i*(len(errors)+1)]))))
	}
	r.trace.Errors = append(r.trace.Errors, e)
}

// brief keeps the digits that a plot can show.
func brief(x float64) result.Number {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', 4, 64), 64)
	return result.Number(rounded)
}
