// Package montecarlo tests whether a filter's covariances are those of its true
// errors.
//
// A trial draws a true system from the model and filters its measurements for a
// few steps. After each call, the mean of e eᵀ over the trials is compared with
// the filter's own covariance, entry by entry. So are the mean error, NEES, NIS
// and the correlations of the residuals with what they should be. The bounds come
// from the sampling distribution, widened by the rounding that the model implies.
// The reference serves only to plan the calls, whiten the residuals and size that
// rounding.
//
// Code whose gain loses more than that, as by inverting a badly conditioned S,
// fails: its covariance is then wrong.
//
// A fault that shows only after the first steps, or for other inputs than those
// drawn, is not seen.
package montecarlo

import (
	"cmp"
	"context"
	"fmt"
	"iter"
	"runtime"
	"slices"
	"strings"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver"
	"github.com/kalcert/kalcert/checker/internal/compiled/ties"
	"github.com/kalcert/kalcert/checker/internal/model/simulator"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
	"github.com/kalcert/kalcert/checker/internal/subject/sequence"
	"github.com/kalcert/kalcert/checker/result"
)

// Options adjusts a check.
type Options struct {
	Seed uint64
	// Trials, unless it is positive, is 64,000, or fewer for a costly filter.
	Trials int
	// Noise is Gaussian if it is empty.
	Noise result.Noise
	// Progress, if set, is told now and then how many trials are done.
	Progress func(done, trials int)
}

// Outcome is what the trials showed.
type Outcome struct {
	Pminus, Pplus result.Check
	// Others holds the checks of the bias, NEES, NIS and whiteness.
	Others []result.Check
	// Sample is nil unless trials ran to their end.
	Sample *result.Sample
	// Fault is set if any check fails.
	Fault *result.Fault
}

// Checks lists them all.
func (o Outcome) Checks() []result.Check {
	return append([]result.Check{o.Pminus, o.Pplus}, o.Others...)
}

// Check tries a compiled filter. It fails if the filter could not be run, or ctx
// ended.
func Check(ctx context.Context, target *load.Target, program *driver.Program, options Options) (Outcome, error) {
	if target.Model.Free != nil {
		drawn, err := target.Model.Set(simulator.DrawFree(target.Model, options.Seed)...)
		if err != nil {
			return Outcome{}, err
		}
		target = new(*target)
		target.Filter = new(*target.Filter)
		target.Model = drawn
		program = program.AtSize(target)
	}
	if because := inexact(target); because != nil {
		return advise(ctx, target.Filter, program, because, options)
	}
	if options.Trials <= 0 {
		options.Trials = defaultTrials(target.Model, allocates(target.Package))
	}
	p := newPlan(target.Filter, ownWorld(target.Model, options.Noise), checkRounds, options.Seed)
	o, err := p.check(ctx, onEachCore(func() source { return newCompiled(p, target.Filter, program) }), options, falseAlarmRate)
	for entity, check := range o.covariances() {
		if check.Status == result.Skipped && !exposes(target.Filter, entity) {
			*check = skipped(checkOf(entity), fmt.Sprintf("Step does both halves at once, so %s never shows; offer Predict and Update to have it checked", entity))
		}
	}
	if o.Fault != nil && o.Fault.Kind == result.Inconsistent {
		o.Fault.Calls = asMade(target.Filter, o.Fault.Calls)
	}
	return o, err
}

// inexact names what keeps the errors of right code from having a known distribution.
func inexact(t *load.Target) []string {
	m, because := t.Model, t.Properties().Because
	rounded := slices.ContainsFunc(m.Measurements(), func(name string) bool { return m.Resolution[name] != nil })
	switch {
	case because != nil:
		return because
	case t.Deviations != nil:
		return []string{"a deviation"}
	case rounded:
		return []string{"a measurement that is rounded"}
	case m.StateAngles != nil:
		return []string{"a state that is an angle"}
	case ties.Possible(m):
		return []string{"a piecewise model"}
	}
	return nil
}

// asMade completes the calls of a trial by what the constructor and the methods were passed.
func asMade(f *contract.Filter, calls []result.Call) []result.Call {
	made := f.Shown([]result.Call{f.Default()})
	for _, c := range calls {
		m, _ := f.Method(c.Method)
		made = append(made, sequence.Received(f, m, c))
	}
	return made
}

func onEachCore(newSource func() source) []source {
	sources := make([]source, runtime.GOMAXPROCS(0))
	for i := range sources {
		sources[i] = newSource()
	}
	return sources
}

func (o *Outcome) covariances() iter.Seq2[result.Entity, *result.Check] {
	return func(yield func(result.Entity, *result.Check) bool) {
		_ = yield(result.Pminus, &o.Pminus) && yield(result.Pplus, &o.Pplus)
	}
}

func unjudged(reason string) Outcome {
	o := Outcome{Pminus: skipped(result.PminusAsMean, reason), Pplus: skipped(result.PplusAsMean, reason)}
	for _, other := range others {
		o.Others = append(o.Others, skipped(other.id, reason))
	}
	return o
}

// check runs the trials and judges them.
func (p *plan) check(ctx context.Context, sources []source, options Options, falseAlarms float64) (Outcome, error) {
	o := unjudged("no trial of this model reaches it")
	o.Pminus.Details, o.Pplus.Details = p.omitted, p.omitted
	if p.tests() == 0 {
		return o, nil
	}
	s, failure, err := p.run(ctx, sources, options)
	if err != nil {
		return Outcome{}, err
	}
	if failure != nil {
		o = unjudged("a trial failed: " + strings.TrimSuffix(failure.Message, "."))
		o.Pminus.Status, o.Pplus.Status, o.Fault = result.Fail, result.Fail, failure
		return o, nil
	}
	v := newVerdict(p, s, falseAlarms)
	for entity, check := range o.covariances() {
		if p.count(entity) > 0 {
			var found *result.Fault
			if *check, found = v.check(entity); found != nil && (o.Fault == nil || len(found.Calls) < len(o.Fault.Calls)) {
				o.Fault = found
			}
		}
	}
	o.Sample = v.describeSample()
	for i, other := range others {
		var found *result.Fault
		o.Others[i], found = other.judge(v, o.Sample)
		o.Others[i].ID, o.Fault = other.id, cmp.Or(o.Fault, found)
	}
	return o, nil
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

func skipped(id result.CheckID, reason string) result.Check {
	return result.Check{ID: id, Status: result.Skipped, Summary: reason}
}
