package checker

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver"
	"github.com/kalcert/kalcert/checker/internal/compiled/montecarlo"
	"github.com/kalcert/kalcert/checker/internal/compiled/numerics"
	"github.com/kalcert/kalcert/checker/internal/compiled/replay"
	"github.com/kalcert/kalcert/checker/internal/jobs/regress"
	"github.com/kalcert/kalcert/checker/internal/prover"
	"github.com/kalcert/kalcert/checker/internal/prover/caller"
	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
	"github.com/kalcert/kalcert/checker/result"
)

const defaultTimeout = 5 * time.Minute

// examination is the check of one filter. The proof and the tests of the
// compiled code run side by side, and write to fields of their own.
type examination struct {
	Options
	target *load.Target
	// describes asks for the descriptive checks, and for the blame.
	describes bool
	// whole is set if this is the examination of one size of a model. It owns the builds.
	// All sizes but the greatest are brief.
	whole *examination
	brief bool
	// results is in the order of the list of checks.
	results []result.Check
	fault   *result.Fault
	faults  []result.Fault // once they are explained

	declaration *result.Declaration

	source  *interp.Program
	outcome *prover.Outcome
	// attempted is closed after the first attempt at a proof, which sets windows.
	attempted     chan struct{}
	windows       prover.Windows
	variables     []result.Variable
	loopVariables result.Check
	assumptions   result.Check
	steadyState   *result.SteadyState
	theorems      []result.Theorem

	compiled *driver.Program
	traced   *tracedBuild
	judge    *replay.Judge
	trials   *montecarlo.Outcome
	longRun  *result.LongRun
	usage    numerics.Usage
}

func newExamination(target *load.Target, options Options) *examination {
	return newExaminationOf(target, caller.NewProgram(target), options)
}

func newExaminationOf(target *load.Target, source *interp.Program, options Options) *examination {
	options.Timeout = cmp.Or(options.Timeout, defaultTimeout)
	return &examination{
		Options: options, target: target, source: source,
		results: make([]result.Check, len(checks)), attempted: make(chan struct{}),
	}
}

func (e *examination) close() {
	if e.compiled != nil {
		e.compiled.Close()
	}
	if e.traced != nil {
		e.traced.close()
	}
}

// examine fails if the filter cannot be built or run.
func examine(ctx context.Context, target *load.Target, options Options) (result.Filter, error) {
	e := newExamination(target, options)
	defer e.close()
	e.describes = true
	f, e, err := e.decideAll(ctx)
	if err != nil {
		return f, err
	}
	target = e.target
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
	var studied error
	analysis.Go(func() {
		e.outcome = e.prove(ctx, false)
		e.windows = e.outcome.Windows
		if close(e.attempted); e.outcome.Proof != nil {
			e.startTraced(ctx)
		}
		studied = e.runChecks(ctx, theModel)
	})
	err := e.compile(ctx)
	if err == nil || ctx.Err() != nil {
		err = e.runChecks(ctx, compiledCode)
	}
	if err != nil {
		cancel()
	}
	if analysis.Wait(); err != nil || studied != nil {
		return result.Filter{}, cmp.Or(err, studied)
	}
	if err := e.runChecks(ctx, theProof); err != nil {
		return result.Filter{}, err
	}
	if e.describes && e.fault != nil {
		e.explainFault(ctx)
	}
	return e.conclude(), nil
}

// runChecks runs those that have one need. It keeps the first fault, as the earlier
// checks give the simpler examples.
func (e *examination) runChecks(ctx context.Context, needs need) error {
	for i, c := range checks {
		if c.needs != needs || c.descriptive && !e.describes {
			continue
		}
		outcome := result.Check{Status: result.Unknown, Summary: e.outOfTime()}
		switch {
		case needs == compiledCode && e.judge == nil:
		case needs == compiledCode && e.fault != nil && e.fault.Kind == result.Hang:
			outcome = result.Check{Status: result.Skipped, Summary: "the code hangs"}
		default:
			found, fault, err := c.run(e, ctx)
			if err != nil && ctx.Err() == nil {
				return err
			}
			if err == nil {
				outcome = found
			}
			if err == nil && fault != nil {
				e.fault = cmp.Or(e.fault, fault)
			}
		}
		outcome.ID, outcome.About = c.id, c.about
		e.results[i] = outcome
	}
	return nil
}

func (e *examination) outOfTime() string {
	return fmt.Sprintf("the time limit of %v ran out; --timeout raises it", e.Timeout)
}

func (e *examination) conclude() result.Filter {
	t := e.target
	f := result.Filter{
		Package: t.Name(), Constructor: t.Constructor.Name(), Location: t.Locate(t.Constructor.Pos()), Model: t.Relative(t.Model.Path),
		Verdict: result.Proved, Precision: "float64", States: t.Model.States, Measurements: t.Model.Measurements(),
		Checks:    slices.DeleteFunc(e.results, func(c result.Check) bool { return c.ID == "" }),
		Variables: append([]result.Variable{}, e.variables...), Assumptions: []string{}, NotChecked: []string{},
		Proof: e.outcome.Proof, Fault: e.fault, Faults: e.faults, Theorems: e.theorems, SteadyState: e.steadyState, LongRun: e.longRun,
		Deviations: e.deviations(), Declaration: e.declaration,
	}
	if t.Model.Error != nil {
		f.ErrorStates = t.Model.ErrorStates()
	}
	if t.Float32 {
		f.Precision = "float32"
	}
	if e.trials != nil {
		f.Sample = e.trials.Sample
	}
	if f.Proof != nil {
		f.Assumptions = append(f.Assumptions, e.outcome.Assumptions...)
		f.NotChecked = append(f.NotChecked, e.outcome.NotChecked...)
	}
	unsettled := func(c result.Check) bool { return c.Status != result.Pass && c.Status != result.Skipped }
	switch {
	case f.Fault != nil:
		f.Verdict = result.Refuted
	case f.Proof == nil || slices.ContainsFunc(f.Checks, unsettled):
		f.Verdict = result.Unproved
	}
	return f
}
