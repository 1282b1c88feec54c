package checker

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/compiled/montecarlo"
	"github.com/kalcert/kalcert/checker/internal/model/simulator"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/spec"
)

// SimulateOptions adjusts [Simulate]. The zero value gives the defaults.
type SimulateOptions struct {
	// Truth is the system that is simulated. The default is the filter's own
	// model. It needs that model's states and measurements, by name, and may have
	// more. Its order is ignored.
	Truth *spec.Model
	// Steps is the length of each trial. The default is 20, and the limit 10,000.
	Steps int
	// Drawn, if set, is told of each matrix that is any and was drawn, as [spec.Model.Set] takes it.
	Drawn func(setting string)
	// These are as in [Options].
	Seed     uint64
	Trials   int
	Noise    result.Noise
	Progress func(done, trials int)
}

const maxSimulatedSteps = 10_000

// Simulate filters a simulated system with the reference filter of a model, and
// tests whether the true errors are as that filter expects. A model that is its
// own truth fails with a chance of at most 1e-6, if its filter is the optimal one.
//
// Parameters have their defaults, and a matrix that is any is drawn unless it has been set.
func Simulate(ctx context.Context, m *spec.Model, options SimulateOptions) (*result.Simulation, error) {
	steps := cmp.Or(options.Steps, 20)
	if steps < 0 || steps > maxSimulatedSteps {
		return nil, fmt.Errorf("a trial cannot have %d steps; choose from 1 to %d", steps, maxSimulatedSteps)
	}
	if err := validNoise(options.Noise); err != nil {
		return nil, err
	}
	drawn := simulator.DrawFree(m, options.Seed)
	m, err := m.Set(drawn...)
	if err != nil {
		return nil, err
	}
	for i := 0; i < len(drawn) && options.Drawn != nil; i++ {
		options.Drawn(drawn[i])
	}
	truth := cmp.Or(options.Truth, m)
	if truth, err = truth.Set(simulator.DrawFree(truth, options.Seed)...); err != nil {
		return nil, err
	}
	o, err := montecarlo.Simulate(ctx, m, truth, steps, montecarlo.Options{Seed: options.Seed, Trials: options.Trials, Noise: options.Noise, Progress: options.Progress})
	if err != nil {
		return nil, err
	}
	s := &result.Simulation{
		Version: result.Version, Model: m.Path, Truth: truth.Path, Seed: options.Seed, Steps: steps, States: m.ErrorStates(),
		Status: result.Pass, Checks: o.Checks(), Sample: o.Sample,
	}
	if slices.ContainsFunc(s.Checks, func(c result.Check) bool { return c.Status == result.Fail }) {
		s.Status = result.Fail
	} else if o.Pminus.Status != result.Pass && o.Pplus.Status != result.Pass {
		s.Status = result.Unknown
	}
	return s, nil
}

func validNoise(n result.Noise) error {
	if !slices.Contains([]result.Noise{"", result.Gaussian, result.Uniform, result.Laplace}, n) {
		return fmt.Errorf("there is no noise called %q; choose gaussian, uniform or laplace", n)
	}
	return nil
}
