package recorded

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/kalcert/kalcert/checker/internal/model/simulator"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
	"github.com/kalcert/kalcert/spec/series"
)

const (
	// probeSteps covers the start, where a wide P0 meets precise measurements
	// and most digits are lost.
	probeSteps = 32
	// probeTolerance is the error, in standard deviations, that float64 may make.
	probeTolerance = 1e-11
)

// float64Suffices runs the reference in float64 beside high precision. The data
// is simulated, so the answer depends on the model alone.
func float64Suffices(ctx context.Context, m *spec.Model) bool {
	fast, precise := newTheory(m, arith.Float64), newTheory(m, arith.Precise)
	system := simulator.NewSystem(m)
	world, random := system.Simulator(0), rand.New(rand.NewPCG(0, 0))
	step := series.Step{U: make([]float64, len(m.Controls)), Inputs: make([]float64, len(m.Inputs))}
	for i := range m.Measurements() {
		step.Rows = append(step.Rows, i)
	}
	for range probeSteps {
		for i, in := range m.Inputs {
			lo, hi := in.Range()
			step.Inputs[i] = lo + random.Float64()*(hi-lo)
		}
		motion := system.Motion(step.U, step.Inputs)
		if m.Order == spec.PredictUpdate {
			world.Advance(motion)
		}
		step.Z = world.Measure(step.Z[:0], system.SensingOf(reference.Call[float64]{U: step.U, Inputs: step.Inputs}))
		if m.Order == spec.UpdatePredict {
			world.Advance(motion)
		}
		got, errFast := fast.Step(ctx, step)
		want, errPrecise := precise.Step(ctx, step)
		if errFast != nil || errPrecise != nil || ctx.Err() != nil || !agree(got.Prior, want.Prior) || !agree(got.Posterior, want.Posterior) {
			return false
		}
	}
	return true
}

// agree allows for the rounding of x itself, which the output has in any case.
func agree(got, want Estimate) bool {
	n := len(want.X)
	sigma := func(i int) float64 { return math.Sqrt(max(0, want.P[i*n+i])) }
	for i, x := range want.X {
		if math.Abs(got.X[i]-x) > probeTolerance*sigma(i)+1e-14*math.Abs(x) {
			return false
		}
		for j := range n {
			if math.Abs(got.P[i*n+j]-want.P[i*n+j]) > probeTolerance*sigma(i)*sigma(j) {
				return false
			}
		}
	}
	return true
}
