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
	"github.com/kalcert/kalcert/checker/internal/subject/assembly"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
	"github.com/kalcert/kalcert/checker/result"
)

const defaultTimeout = 5 * time.Minute

// examination is the check of one filter. The proof and the tests of the
// compiled code run side by side, and write to fields of their own.
type examination struct {
	Options
	target *load.Target
	// loading is the filter's share of the time that reading the packages took, which counts against its limit.
	loading time.Duration
	interim interim
	// describes asks for the descriptive checks, and for the blame.
	describes bool
	// whole is set if this is the examination of one size of a model. It owns the builds.
	// All sizes but the greatest are brief.
	whole *examination
	brief bool
	// others holds the examinations on other kinds of processor, which end with this one.
	others []*examination
	// elsewhere holds the kinds of processor that the code tells from this machine's.
	elsewhere []*assembly.Variant
	// results is in the order of the list of checks.
	results []result.Check
	fault   *result.Fault
	faults  []result.Fault // once they are explained

	declaration *result.Declaration

	source  *interp.Program
	outcome *prover.Outcome
	// attempted is closed after the first attempt at a proof, which sets windows and mismatches.
	attempted     chan struct{}
	mismatches    bool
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
	for _, other := range e.others {
		other.close()
	}
	if e.compiled != nil {
		e.compiled.Close()
	}
	if e.traced != nil {
		e.traced.close()
	}
}

// examine fails if the filter cannot be built or run.
func examine(ctx context.Context, target *load.Target, options Options, loading time.Duration) (result.Filter, error) {
	began := time.Now()
	e := newExaminationHere(ctx, target, options)
	e.describes, e.loading = true, loading+time.Since(began)
	return e.inTime(ctx, func() (result.Filter, error) {
		defer e.close()
		f, sized, err := e.decideAll(ctx)
		if err != nil {
			return f, err
		}
		target := sized.target
		f.Definition, f.Sources = definitionOf(target.Model), sourcesOf(e.target)
		switch {
		case !e.Tests || sized.judge == nil:
		case f.Fault != nil:
			f.Test = regress.Refutation(ctx, target, sized.judge, f.Fault)
		default:
			f.Test = regress.Vectors(ctx, target, sized.judge, e.Seed)
		}
		return f, nil
	})
}

// decide comes to a verdict.
func (e *examination) decide(ctx context.Context) (result.Filter, error) {
	ctx, cancel := context.WithTimeout(ctx, e.Timeout-e.loading)
	defer cancel()
	var analysis sync.WaitGroup
	var studied error
	analysis.Go(func() {
		e.outcome = e.prove(ctx, false)
		e.windows, e.mismatches = e.outcome.Windows, e.outcome.Obstacle != nil && e.outcome.Obstacle.Mismatch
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
			if lacks := e.lackedBy(fault); lacks != "" {
				found, fault = result.Check{Status: result.Unknown, Summary: lacks}, nil
			}
			if err == nil {
				outcome = found
			}
			if err == nil && fault != nil {
				e.fault = cmp.Or(e.fault, fault)
			}
		}
		outcome.ID, outcome.About = c.id, c.about
		if e.results[i] = outcome; needs == theModel { // these run beside those that find faults
			e.interim.note(outcome, nil)
		} else {
			e.interim.note(outcome, e.fault)
		}
	}
	return nil
}

func (e *examination) outOfTime() string {
	return fmt.Sprintf("the time limit of %v ran out; --timeout raises it", e.Timeout)
}

// describe returns what is known of the filter without a check.
func (e *examination) describe() result.Filter {
	t := e.target
	f := result.Filter{
		Package: t.Name(), Constructor: t.Constructor.Name(), Location: t.Locate(t.Constructor.Pos()), Model: t.Relative(t.Model.Path),
		Precision: "float64", States: t.Model.States, Measurements: t.Model.Measurements(),
		Variables: []result.Variable{}, Assumptions: []string{}, NotChecked: []string{},
	}
	if t.Model.Error != nil {
		f.ErrorStates = t.Model.ErrorStates()
	}
	if t.Float32 {
		f.Precision = "float32"
	}
	return f
}

func (e *examination) conclude() result.Filter {
	f := e.describe()
	f.Verdict, f.Checks = result.Proved, slices.DeleteFunc(e.results, func(c result.Check) bool { return c.ID == "" })
	f.Variables, f.Proof, f.Fault, f.Faults = append(f.Variables, e.variables...), e.outcome.Proof, e.fault, e.faults
	f.Theorems, f.SteadyState, f.LongRun, f.Deviations, f.Declaration = e.theorems, e.steadyState, e.longRun, e.deviations(), e.declaration
	if e.trials != nil {
		f.Sample = e.trials.Sample
	}
	if f.Proof != nil {
		f.Assumptions = append(f.Assumptions, e.outcome.Assumptions...)
		f.NotChecked = append(f.NotChecked, e.outcome.NotChecked...)
		f.NotChecked = append(f.NotChecked, e.unaskedFeatures()...)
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
