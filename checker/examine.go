package checker

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/kalcert/kalcert/checker/internal/driver"
	"github.com/kalcert/kalcert/checker/internal/explain"
	"github.com/kalcert/kalcert/checker/internal/interp"
	"github.com/kalcert/kalcert/checker/internal/load"
	"github.com/kalcert/kalcert/checker/internal/montecarlo"
	"github.com/kalcert/kalcert/checker/internal/numerics"
	"github.com/kalcert/kalcert/checker/internal/proof"
	"github.com/kalcert/kalcert/checker/internal/properties"
	"github.com/kalcert/kalcert/checker/internal/regress"
	"github.com/kalcert/kalcert/checker/internal/replay"
	"github.com/kalcert/kalcert/checker/result"
)

const defaultTimeout = 5 * time.Minute

// examination is the check of one filter. The proof and the tests of the
// compiled code run side by side, and write to fields of their own.
type examination struct {
	Options
	target *load.Target
	// describes asks for what no edit of the code can turn into a fault: the study
	// of the model, the names of variables, and the blame.
	describes bool

	source    *interp.Program
	outcome   *proof.Outcome
	variables []result.Variable
	model     modelFindings

	compiled *driver.Program
	judge    *replay.Judge
	tests    []result.Check
	sample   *result.Sample
	longRun  *result.LongRun
	fault    *result.Fault
}

func newExamination(target *load.Target, options Options) *examination {
	options.Timeout = cmp.Or(options.Timeout, defaultTimeout)
	return &examination{Options: options, target: target, source: interp.NewProgram(target.Package)}
}

func (e *examination) close() {
	if e.compiled != nil {
		e.compiled.Close()
	}
}

// examine fails if the filter cannot be built or run.
func examine(ctx context.Context, target *load.Target, options Options) (result.Filter, error) {
	e := newExamination(target, options)
	defer e.close()
	e.describes = true
	f, err := e.decide(ctx)
	if err != nil {
		return f, err
	}
	f.Definition, f.Sources = definitionOf(target.Model), sourcesOf(target)
	switch {
	case !e.Tests || e.judge == nil:
	case f.Fault != nil:
		f.Test = regress.Refutation(ctx, target, e.judge, f.Fault)
	default:
		f.Test = regress.Vectors(ctx, target, e.judge, e.Seed)
	}
	return f, nil
}

// decide comes to a verdict.
func (e *examination) decide(ctx context.Context) (result.Filter, error) {
	ctx, cancel := context.WithTimeout(ctx, e.Timeout)
	defer cancel()
	var analysis sync.WaitGroup
	analysis.Go(func() { e.analyse(ctx) })
	err := e.test(ctx)
	if err != nil {
		cancel()
	}
	if analysis.Wait(); err != nil {
		return result.Filter{}, err
	}
	invariant, err := e.settleInvariant(ctx)
	if err != nil {
		return result.Filter{}, err
	}
	checks := append([]result.Check{invariant}, e.tests...)
	if e.describes {
		e.explainFault(ctx)
		checks = append([]result.Check{e.model.health, e.model.theory.Check}, checks...)
	}
	return e.conclude(checks), nil
}

func (e *examination) analyse(ctx context.Context) {
	e.outcome = e.prove(ctx, false)
	if e.describes {
		e.variables = explain.Variables(ctx, e.target, e.source, e.Seed)
		e.model = e.studyModel(ctx)
	}
}

// test runs the checks of the compiled code. The first fault is kept, as the
// earlier checks give the simpler examples.
func (e *examination) test(ctx context.Context) (err error) {
	if e.compiled, err = driver.Build(ctx, e.target); err == nil {
		e.judge = replay.New(e.target, e.compiled)
	}
	for _, leg := range []struct {
		ids []result.CheckID
		run func() ([]result.Check, *result.Fault, error)
	}{
		{[]result.CheckID{result.Properties}, func() ([]result.Check, *result.Fault, error) {
			check, fault, err := properties.Check(ctx, e.target, e.judge, e.Seed)
			return []result.Check{check}, fault, err
		}},
		{[]result.CheckID{result.Numerics}, func() ([]result.Check, *result.Fault, error) {
			e.longRun = new(result.LongRun)
			check, fault, err := numerics.Check(ctx, e.target, e.compiled, numerics.Options{Seed: e.Seed, Steps: e.Steps, Tolerance: e.Tolerance, Trace: e.longRun})
			return []result.Check{check}, fault, err
		}},
		{[]result.CheckID{result.PminusAsMean, result.PplusAsMean, result.Bias, result.NEES, result.MeanNIS, result.Whiteness}, func() ([]result.Check, *result.Fault, error) {
			o, err := montecarlo.Check(ctx, e.target, e.compiled, montecarlo.Options{Seed: e.Seed, Trials: e.Trials, Noise: e.Noise, Progress: e.Progress})
			e.sample = o.Sample
			return o.Checks(), o.Fault, err
		}},
	} {
		if e.fault != nil && e.fault.Kind == result.Hang {
			e.omit(leg.ids, result.Skipped, "the code hangs")
			continue
		}
		var checks []result.Check
		var fault *result.Fault
		if err == nil {
			checks, fault, err = leg.run()
		}
		switch {
		case err == nil:
			e.tests, e.fault = append(e.tests, checks...), cmp.Or(e.fault, fault)
		case ctx.Err() != nil:
			e.omit(leg.ids, result.Unknown, e.outOfTime())
		default:
			return err
		}
	}
	return nil
}

func (e *examination) omit(ids []result.CheckID, status result.Status, reason string) {
	for _, id := range ids {
		e.tests = append(e.tests, result.Check{ID: id, Status: status, Summary: reason})
	}
}

func (e *examination) outOfTime() string {
	return fmt.Sprintf("the time limit of %v ran out; --timeout raises it", e.Timeout)
}

// explainFault finds the statement to blame, and a likely cause.
func (e *examination) explainFault(ctx context.Context) {
	f := e.fault
	if f == nil {
		return
	}
	var stopped []result.Location
	if o := e.outcome.Obstacle; o != nil {
		if stopped = o.Stack; o.Mismatch && f.Kind == result.Rounding {
			f.Hint = "" // the equations are in doubt, so advice on rounding would mislead
		}
		cause := explain.Fault(ctx, e.target, e.source, f, e.Seed)
		if f.Hint, f.Jacobian = cmp.Or(f.Hint, cause.Hint), cause.Jacobian; len(f.Stack) == 0 {
			f.Stack = cause.Stack
		}
	}
	if len(f.Stack) == 0 {
		f.Stack = append([]result.Location{}, stopped...)
	}
}

func (e *examination) conclude(checks []result.Check) result.Filter {
	t := e.target
	f := result.Filter{
		Package: t.Name(), Constructor: t.Constructor.Name(), Location: t.Locate(t.Constructor.Pos()), Model: t.Relative(t.Model.Path),
		Verdict: result.Proved, Precision: "float64", States: t.Model.States, Measurements: t.Model.Measurements(),
		Checks: checks, Variables: append([]result.Variable{}, e.variables...), Assumptions: []string{}, NotChecked: []string{},
		Proof: e.outcome.Proof, Fault: e.fault, Theorems: e.model.theory.Theorems, SteadyState: e.model.steady, Sample: e.sample, LongRun: e.longRun,
	}
	if t.Float32 {
		f.Precision = "float32"
	}
	if f.Proof != nil {
		f.Assumptions = append(f.Assumptions, e.outcome.Assumptions...)
		f.NotChecked = append(f.NotChecked, e.outcome.NotChecked...)
	}
	unsettled := func(c result.Check) bool { return c.Status != result.Pass && c.Status != result.Skipped }
	switch {
	case f.Fault != nil:
		f.Verdict = result.Refuted
	case f.Proof == nil || slices.ContainsFunc(checks, unsettled):
		f.Verdict = result.Unproved
	}
	return f
}
