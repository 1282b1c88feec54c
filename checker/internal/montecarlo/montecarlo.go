// Package montecarlo tests whether a filter's covariances are those of its true
// errors.
//
// A trial draws a true system from the model and filters its measurements for a
// few steps. After each call, the mean of e eᵀ over the trials is compared with
// the filter's own covariance, entry by entry. The bounds come from the sampling
// distribution, widened by the rounding that the model implies. The reference
// serves only to plan the calls and to size that rounding.
//
// Code whose gain loses more than that, as by inverting a badly conditioned S,
// fails: its covariance is then wrong.
//
// A fault that shows only after the first steps, or for other inputs than those
// drawn, is not seen.
package montecarlo

import (
	"context"
	"fmt"
	"runtime"
	"strings"

	"github.com/kalcert/kalcert/checker/internal/contract"
	"github.com/kalcert/kalcert/checker/internal/driver"
	"github.com/kalcert/kalcert/checker/internal/load"
	"github.com/kalcert/kalcert/checker/result"
)

// Options adjusts a check.
type Options struct {
	Seed uint64
	// Trials, unless it is positive, is 60,000, or fewer for a costly filter.
	Trials int
}

var entities = [2]result.Entity{result.Pminus, result.Pplus}

// Check runs the checks pminus-as-mean and pplus-as-mean on a compiled filter.
// The fault is set if either fails. The error is set if the filter could not be
// run, or ctx ended.
func Check(ctx context.Context, target *load.Target, program *driver.Program, options Options) (pminus, pplus result.Check, fault *result.Fault, err error) {
	if target.Model.Extended() {
		const reason = "the covariance of an extended filter only approximates that of its errors"
		return skipped(result.Pminus, reason), skipped(result.Pplus, reason), nil, nil
	}
	if options.Trials <= 0 {
		options.Trials = defaultTrials(target)
	}
	p := newPlan(target.Filter, options.Seed)
	sources := make([]source, runtime.GOMAXPROCS(0))
	for i := range sources {
		sources[i] = newCompiled(p, target.Filter, program)
	}
	checks, fault, err := p.check(ctx, sources, options, falseAlarmRate)
	for i, entity := range entities {
		if checks[i].Status == result.Skipped && !exposes(target.Filter, entity) {
			checks[i] = skipped(entity, fmt.Sprintf("Step does both halves at once, so %s never shows; offer Predict and Update to have it checked", entity))
		}
	}
	return checks[0], checks[1], fault, err
}

// check runs the trials and judges each of the entities.
func (p *plan) check(ctx context.Context, sources []source, options Options, falseAlarms float64) (checks [2]result.Check, fault *result.Fault, err error) {
	for i, entity := range entities {
		checks[i] = skipped(entity, fmt.Sprintf("no trial of this model reaches %s", entity))
		checks[i].Details = p.omitted
	}
	if p.tests() == 0 {
		return checks, nil, nil
	}
	s, fault, err := p.run(ctx, sources, options.Seed, options.Trials)
	if err != nil {
		return [2]result.Check{}, nil, err
	}
	for i, entity := range entities {
		switch {
		case p.count(entity) == 0:
		case s == nil:
			checks[i] = result.Check{ID: checkOf(entity), Status: result.Fail, Summary: "a trial failed: " + strings.TrimSuffix(fault.Message, ".")}
		default:
			var found *result.Fault
			checks[i], found = newVerdict(p, s, falseAlarms).check(entity)
			if found != nil && (fault == nil || len(found.Calls) < len(fault.Calls)) {
				fault = found
			}
		}
	}
	return checks, fault, nil
}

// exposes reports whether some method leaves the filter holding an entity.
func exposes(f *contract.Filter, entity result.Entity) bool {
	for _, m := range f.Methods {
		if outcome(m, f.Model.Order) == entity {
			return true
		}
	}
	return false
}

func skipped(entity result.Entity, reason string) result.Check {
	return result.Check{ID: checkOf(entity), Status: result.Skipped, Summary: reason}
}
