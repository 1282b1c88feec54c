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
		if errFast != nil || errPrecise != nil || ctx.Err() != nil || !agree(fast.system, got.Prior, want.Prior) || !agree(fast.system, got.Posterior, want.Posterior) {
			return false
		}
	}
	return true
}

// agree allows for the rounding of x itself, which the output has in any case.
func agree(plain *reference.System[float64], got, want Estimate) bool {
	if want.X == nil {
		return true
	}
	sigma := make([]float64, len(plain.Model.ErrorStates()))
	n := len(sigma)
	for i := range sigma {
		sigma[i] = math.Sqrt(max(0, want.P[i*n+i]))
	}
	for i, unit := range replay.TangentAt(plain, reference.Vector(arith.Float64, want.X...)).Sigmas(sigma) {
		if math.Abs(got.X[i]-want.X[i]) > probeTolerance*unit+1e-14*math.Abs(want.X[i]) {
			return false
		}
	}
	for k, p := range want.P {
		if math.Abs(got.P[k]-p) > probeTolerance*sigma[k/n]*sigma[k%n] {
			return false
		}
	}
	return true
}
