// Package numerics measures the rounding error of a compiled filter over a long
// run on simulated data, against the reference in high precision.
package numerics

import (
	"cmp"
	"context"
	"fmt"

	"github.com/kalcert/kalcert/checker/internal/driver"
	"github.com/kalcert/kalcert/checker/internal/load"
	"github.com/kalcert/kalcert/checker/internal/replay"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/invariants"
)

// Options adjusts the run. The zero value gives the defaults.
type Options struct {
	Seed uint64
	// Steps is the length of the run. The default is 1,000.
	Steps int
	// Tolerance is the error allowed, in standard deviations. The default is
	// 1e-4 in float64 and 5e-2 in float32.
	Tolerance float64
	// Trace, if set, is filled with the errors along the run.
	Trace *result.LongRun
	// Judge, if set, may excuse a wrong value, which then ends the run.
	Judge *replay.Judge
}

// precision describes the floats of a filter.
type precision struct {
	tolerance float64 // the default
	roundoff  float64
	// limit is the largest size whose square is safe from overflow.
	limit float64
}

var (
	double = precision{1e-4, 0x1p-53, 1e150}
	single = precision{5e-2, 0x1p-24, 1e18}
)

// Check tests the claims [invariants.StaysAccurate] and
// [invariants.StaysCovariance]. The error is set if the filter could not be run,
// or ctx ended.
func Check(ctx context.Context, target *load.Target, program *driver.Program, options Options) (result.Check, *result.Fault, error) {
	floats := double
	if target.Float32 {
		floats = single
	}
	options.Steps, options.Tolerance = cmp.Or(options.Steps, 1000), cmp.Or(options.Tolerance, floats.tolerance)
	if options.Steps < 0 || !(options.Tolerance > 0) {
		return result.Check{}, nil, fmt.Errorf("the long run needs a positive length and tolerance, not %d and %v", options.Steps, options.Tolerance)
	}
	session, err := program.Start(ctx)
	if err != nil {
		return result.Check{}, nil, err
	}
	defer session.Close()
	r := &longRun{
		Options: options, program: program, session: session,
		scenario: newScenario(target.Filter, options.Seed),
		exact:    newExact(target.Filter, floats, options.Tolerance),
		gauge:    gauge{filter: target.Filter, tolerance: options.Tolerance},
	}
	r.trace = cmp.Or(options.Trace, new(result.LongRun))
	*r.trace = result.LongRun{Tolerance: options.Tolerance, Rounding: []result.RoundingError{}, Errors: []result.TrueError{}}
	fault, err := r.run(ctx)
	if err != nil {
		return result.Check{}, nil, err
	}
	return r.report(fault), fault, nil
}

type longRun struct {
	Options
	program  *driver.Program
	session  *driver.Session
	scenario *scenario
	exact    *exact
	gauge    gauge
	trace    *result.LongRun

	calls []result.Call
	steps int   // that are complete
	cut   error // why the run ended early
}

// run takes the steps one at a time, so that the filter is given no call that
// the reference cannot follow.
func (r *longRun) run(ctx context.Context) (*result.Fault, error) {
	batch := r.program.NewBatch()
	batch.Stepwise = true
	batch.Construct(0)
	if _, failure, err := r.session.Run(ctx, batch, nil); err != nil {
		return nil, err
	} else if failure != nil {
		return failure.Fault(batch), nil
	}
	for ; r.steps < r.Steps; r.steps++ {
		var got driver.Reading
		for _, c := range r.scenario.step() {
			var want expectation
			if want, r.cut = r.exact.follow(c); r.cut != nil {
				return nil, nil
			}
			r.calls = append(r.calls, c)
			batch.Reset()
			if err := batch.Add(c, driver.Estimate); err != nil {
				return nil, err
			}
			values, failure, err := r.session.Run(ctx, batch, nil)
			if err != nil {
				return nil, err
			}
			if failure != nil {
				return &result.Fault{Kind: failure.Kind, Message: failure.Message, Calls: r.calls, Stack: failure.Stack}, nil
			}
			got, _ = r.program.Split(values, driver.Estimate)
			if fault := r.gauge.measure(r.calls, got, want); fault != nil {
				if r.record(got, true); r.Judge.Excuses(ctx, fault) {
					r.cut = errExcused
					return nil, nil
				}
				return fault, nil
			}
		}
		r.record(got, r.steps+1 == r.Steps)
	}
	return nil, nil
}

func (r *longRun) report(fault *result.Fault) result.Check {
	check := result.Check{ID: result.Numerics, Status: result.Pass}
	claims := []invariants.Claim{invariants.StaysAccurate, invariants.StaysCovariance}
	switch {
	case fault != nil:
		claims = []invariants.Claim{cmp.Or(r.gauge.broken, invariants.AcceptsModelInput)}
		check.Status, check.Details = result.Fail, []string{fault.Message}
		check.Summary = fmt.Sprintf("%s fails at step %d of %d", claims[0].Name, r.steps+1, r.Steps)
	case r.calls == nil:
		check.Status, check.Summary = result.Skipped, fmt.Sprintf("no step can be judged: %v", r.cut)
		return check
	default:
		check.Summary = fmt.Sprintf("over %d steps, rounding error stays within %.1e σ (limit %g σ)", r.steps, max(r.gauge.worstX, r.gauge.worstP), r.Tolerance)
		check.Details = []string{fmt.Sprintf("The largest error is %.1e σ in the estimate and %.1e σ² in the covariance.", r.gauge.worstX, r.gauge.worstP)}
		if r.gauge.excused > 0 {
			check.Details = append(check.Details, fmt.Sprintf(
				"That leaves out %d entries of the estimate, so large that rounding them explains their error.", r.gauge.excused))
		}
		if r.cut != nil {
			check.Details = append(check.Details, fmt.Sprintf("The run ended before its %d steps: %v.", r.Steps, r.cut))
		}
	}
	for _, c := range claims {
		check.Details = append(check.Details, c.Name+": "+c.Statement)
	}
	return check
}
