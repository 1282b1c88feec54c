package recorded

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/kalcert/kalcert/checker/internal/compiled/replay"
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
	// probeInputs is how many values of the inputs it takes in turn, as the step may be costly to work out.
	probeInputs = 3
	// These are the errors, in standard deviations, that float64 may make in what is printed, and in a likelihood.
	printedTolerance, likelihoodTolerance = 1e-11, 1e-7
)

// float64Suffices runs the reference in float64 beside high precision. The data
// is simulated, so the answer depends on the model alone.
func float64Suffices(ctx context.Context, m *spec.Model, tolerance float64) bool {
	fast, precise, plain := inFloat64(m, nil), newTheory(m, arith.Precise), reference.NewSystem(m, arith.Float64)
	system := simulator.NewSystem(m)
	world, random := system.Simulator(0), rand.New(rand.NewPCG(0, 0))
	step := series.Step{U: make([]float64, len(m.Controls))}
	for i := range m.Measurements() {
		step.Rows = append(step.Rows, i)
	}
	var inputs [probeInputs][]float64
	var motions [probeInputs]*simulator.Motion
	for k := range probeSteps {
		if k < probeInputs {
			inputs[k] = convert(m.Inputs, func(in spec.Input) float64 {
				lo, hi := in.Range()
				return lo + (float64(k)+random.Float64())/probeInputs*(hi-lo)
			})
			motions[k] = system.Motion(step.U, inputs[k])
		}
		motion := motions[k%probeInputs]
		step.Inputs = inputs[k%probeInputs]
		if m.Order == spec.PredictUpdate {
			world.Advance(motion)
		}
		step.Z = world.Measure(step.Z[:0], system.SensingOf(reference.Call[float64]{U: step.U, Inputs: step.Inputs}))
		if m.Order == spec.UpdatePredict {
			world.Advance(motion)
		}
		got, errFast := fast.Step(ctx, step)
		want, errPrecise := precise.Step(ctx, step)
		if errFast != nil || errPrecise != nil || ctx.Err() != nil || !agree(plain, got.Prior, want.Prior, tolerance) || !agree(plain, got.Posterior, want.Posterior, tolerance) {
			return false
		}
	}
	return true
}

// agree allows for the rounding of x itself, which the output has in any case.
func agree(plain *reference.System[float64], got, want Estimate, tolerance float64) bool {
	if want.X == nil {
		return true
	}
	sigma := make([]float64, len(plain.Model.ErrorStates()))
	n := len(sigma)
	for i := range sigma {
		sigma[i] = math.Sqrt(max(0, want.P[i*n+i]))
	}
	for i, unit := range replay.TangentAt(plain, reference.Vector(arith.Float64, want.X...)).Sigmas(sigma) {
		if math.Abs(got.X[i]-want.X[i]) > tolerance*unit+1e-14*math.Abs(want.X[i]) {
			return false
		}
	}
	for k, p := range want.P {
		if math.Abs(got.P[k]-p) > tolerance*sigma[k/n]*sigma[k%n] {
			return false
		}
	}
	return true
}
