package simulator

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"

	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
)

// Beginning returns the distribution of the first true state: x0 and P0, or if the
// model has none, the start of a drawn z. The draw depends on the model alone.
//
// Nothing says what size a measurement has. So a few sizes are tried, until the start
// is defined, its P is definite, and the model can take a step from it.
func Beginning(s *reference.System[*big.Float]) reference.Estimate[*big.Float] {
	m := s.Model
	if m.HasPrior() {
		return s.Prior()
	}
	sensor := slices.IndexFunc(m.Sensors, func(s spec.Sensor) bool { return s.Start != nil })
	call := reference.Call[*big.Float]{Rows: m.Rows(sensor)}
	for _, in := range m.Inputs {
		call.Inputs = append(call.Inputs, arith.Precise.Rat(in.Max))
	}
	start, n, random := m.Sensors[sensor].Start, len(m.ErrorStates()), rand.New(rand.NewPCG(1, 1))
	best, bestScore := s.Prior(), -1
	for _, size := range slices.Repeat([]float64{100, 1, 1e4, 1e-2, -100, -1, 10}, 4) {
		call.Z = nil
		for _, angle := range m.Sensors[sensor].Angles {
			z := size * (1 + random.Float64()) / 2
			if angle {
				z = math.Mod(z, 1)
			}
			call.Z = append(call.Z, arith.Precise.FromFloat(z))
		}
		at := s.Evaluator(s.Initial(), call)
		x, p := at.EvalAll(start.X), at.EvalAll(start.P.Entries())
		if slices.Contains(x, nil) || slices.Contains(p, nil) {
			continue
		}
		e := reference.Estimate[*big.Float]{
			X: reference.Vector(arith.Precise, x...),
			P: reference.NewMatrix(arith.Precise, n, n, func(i, j int) *big.Float { return p[i*n+j] }),
		}
		score := root(e.P).Cols()
		if canStep(s, e, call.Inputs) {
			score += n + 1
		}
		if score > bestScore {
			best, bestScore = e, score
		}
		if bestScore > 2*n {
			break
		}
	}
	return best
}

// canStep reports whether the model is defined at an estimate, with no negative variance.
func canStep(s *reference.System[*big.Float], e reference.Estimate[*big.Float], inputs []*big.Float) bool {
	u := slices.Repeat([]*big.Float{big.NewFloat(0.5)}, len(s.Model.Controls))
	call := reference.Call[*big.Float]{U: u, Inputs: inputs}
	d := s.DynamicsOf(s.Holding(e), call)
	o, _ := s.ObservationOf(s.Holding(e), call)
	next := reference.Predict(e, d, reference.Vector(arith.Precise, u...))
	for _, a := range []matrix{next.X, next.P, o.Of(e.X), o.H, o.R} {
		if slices.Contains(a.Entries(), nil) {
			return false
		}
	}
	for _, a := range []matrix{d.Q, o.R} {
		for i := range a.Rows() {
			if variance := a.At(i, i); variance == nil || variance.Sign() < 0 {
				return false
			}
		}
	}
	return true
}
