package checker

import (
	"context"
	"fmt"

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
	if e.compiled, err = driver.Build(ctx, e.target); err != nil {
		return err
	}
	e.judge = replay.New(e.target, e.compiled)
	e.judge.Tolerance = e.Tolerance
	e.judge.Approximated = func(ctx context.Context, fault *result.Fault) bool {
		<-e.attempted
		return e.windows.Entered(ctx, e.target, fault.Calls)
	}
	return nil
}

func (e *examination) checkProperties(ctx context.Context) (result.Check, *result.Fault, error) {
	return properties.Check(ctx, e.target, e.judge, e.Seed)
}

func (e *examination) checkNumerics(ctx context.Context) (result.Check, *result.Fault, error) {
	e.longRun = new(result.LongRun)
	return numerics.Check(ctx, e.target, e.compiled, numerics.Options{Seed: e.Seed, Steps: e.Steps, Tolerance: e.Tolerance, Trace: e.longRun, Judge: e.judge})
}

// monteCarlo returns one of the checks that share a set of simulated trials.
func monteCarlo(id result.CheckID, about string, claims ...invariants.Claim) check {
	return check{id: id, about: about, claims: claims, needs: compiledCode, run: func(e *examination, ctx context.Context) (result.Check, *result.Fault, error) {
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
	if e.traced == nil {
		b := &tracedBuild{blocks: blocks.Of(e.target.Package), done: make(chan struct{})}
		ctx, b.cancel = context.WithCancel(ctx)
		go func() {
			defer close(b.done)
			b.program, b.err = driver.BuildTraced(ctx, e.target, b.blocks)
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
