package checker

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver"
	"github.com/kalcert/kalcert/checker/internal/compiled/montecarlo"
	"github.com/kalcert/kalcert/checker/internal/compiled/numerics"
	"github.com/kalcert/kalcert/checker/internal/compiled/properties"
	"github.com/kalcert/kalcert/checker/internal/compiled/replay"
	"github.com/kalcert/kalcert/checker/internal/subject/blocks"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/invariants"
)

// compile builds the filter, and makes its judge.
func (e *examination) compile(ctx context.Context) (err error) {
	if e.whole == nil {
		if e.compiled, err = driver.Build(ctx, e.target); err != nil {
			return err
		}
		e.judge = replay.New(e.target, e.compiled)
		e.interim.built(e.compiled)
	} else {
		if e.whole.judge == nil {
			if err := e.whole.compile(ctx); err != nil {
				return err
			}
		}
		e.compiled = e.whole.compiled.AtSize(e.target)
		e.judge = e.whole.judge.AtSize(e.target, e.compiled)
	}
	e.judge.Tolerance = e.Tolerance
	e.judge.Approximated = func(ctx context.Context, fault *result.Fault) bool {
		<-e.attempted
		return e.windows.Entered(ctx, e.target, fault.Calls)
	}
	e.judge.Mismatches = func() bool {
		<-e.attempted
		return e.mismatches
	}
	return nil
}

func (e *examination) checkProperties(ctx context.Context) (result.Check, *result.Fault, error) {
	if e.brief {
		return properties.Brief(ctx, e.target, e.judge, e.Seed)
	}
	return properties.Check(ctx, e.target, e.judge, e.Seed)
}

func (e *examination) checkNumerics(ctx context.Context) (result.Check, *result.Fault, error) {
	e.longRun = new(result.LongRun)
	options := numerics.Options{Seed: e.Seed, Steps: e.Steps, Tolerance: e.Tolerance, Trace: e.longRun, Judge: e.judge}
	if e.brief {
		options.Steps = min(cmp.Or(e.Steps, briefSteps), briefSteps)
	}
	check, fault, err := numerics.Check(ctx, e.target, e.compiled, options)
	if err == nil && e.target.Deviations != nil {
		e.usage, err = numerics.Deviations(ctx, e.target, e.compiled, e.Seed)
	}
	check.Warnings = append(check.Warnings, e.usage.Warnings...)
	if fault == nil && e.usage.Usual() {
		check.Status, check.Details = result.Unknown, []string{"A deviation is for the rare call. Put what the code usually does into the model."}
		check.Summary = fmt.Sprintf("%.0f%% of the simulated calls of %s take a deviation, so the theory says little of this filter", 100*e.usage.Any, e.usage.Method)
		check.Stack = []result.Location{e.target.Locate(e.target.Deviations[slices.Index(e.usage.Each, slices.Max(e.usage.Each))].If.Pos())}
	}
	return check, fault, err
}

func (e *examination) deviations() (all []result.Deviation) {
	for i, d := range e.target.Deviations {
		at := e.target.Locate(d.If.Pos())
		if all = append(all, result.Deviation{File: at.File, Line: at.Line, Reason: d.Reason}); e.usage.Each != nil {
			all[i].Taken = e.usage.Each[i]
		}
	}
	return all
}

// monteCarlo returns one of the checks that share a set of simulated trials.
func monteCarlo(id result.CheckID, about string, claims ...invariants.Claim) check {
	return check{id: id, about: about, claims: claims, needs: compiledCode, run: func(e *examination, ctx context.Context) (result.Check, *result.Fault, error) {
		if e.brief {
			return result.Check{Status: result.Skipped, Summary: "the trials run at the greatest size alone, and on this machine's processor"}, nil, nil
		}
		if !e.describes && e.fault != nil && !e.target.Properties().Optimal {
			return result.Check{Status: result.Skipped, Summary: "the trials could only advise"}, nil, nil
		}
		if e.trials == nil {
			o, err := montecarlo.Check(ctx, e.target, e.compiled, montecarlo.Options{Seed: e.Seed, Trials: e.Trials, Noise: e.Noise, Progress: e.Progress})
			if err != nil {
				return result.Check{}, nil, err
			}
			e.trials = &o
		}
		for _, c := range e.trials.Checks() {
			if c.ID == id {
				return c, e.trials.Fault, nil
			}
		}
		return result.Check{}, nil, fmt.Errorf("the trials have no check called %s", id)
	}}
}

// tracedBuild is the build that records blocks, which runs beside the other work.
type tracedBuild struct {
	blocks  *blocks.Map
	done    chan struct{}
	cancel  context.CancelFunc
	program *driver.Program
	err     error
}

// startTraced starts the traced build, unless it has been started.
func (e *examination) startTraced(ctx context.Context) *tracedBuild {
	if e.traced == nil && e.whole != nil {
		shared := e.whole.startTraced(context.WithoutCancel(ctx)) // it serves the later sizes too
		b := &tracedBuild{blocks: shared.blocks, done: make(chan struct{})}
		go func() {
			defer close(b.done)
			select {
			case <-ctx.Done():
				b.err = ctx.Err()
			case <-shared.done:
				if b.err = shared.err; b.err == nil {
					b.program = shared.program.AtSize(e.target)
				}
			}
		}()
		e.traced = b
	} else if e.traced == nil {
		b := &tracedBuild{blocks: blocks.Of(e.target.Package), done: make(chan struct{})}
		ctx, b.cancel = context.WithCancel(ctx)
		go func() {
			defer close(b.done)
			if b.program, b.err = driver.BuildTraced(ctx, e.target, b.blocks); b.err == nil {
				e.interim.built(b.program)
			}
		}()
		e.traced = b
	}
	return e.traced
}

func (b *tracedBuild) wait() (*driver.Program, error) {
	<-b.done
	return b.program, b.err
}

func (b *tracedBuild) close() {
	b.cancel()
	if program, _ := b.wait(); program != nil {
		program.Close()
	}
}
