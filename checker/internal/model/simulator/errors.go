package simulator

import (
	"math"

	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec/arith"
)

// ErrorOf is [ErrorOf] for the simulated model.
func (s *System) ErrorOf(estimate, truth []float64) []float64 {
	return ErrorOf(s.quick, estimate, truth)
}

// ErrorOf returns the estimate less the truth, with angles wrapped. In an error-state model that
// is −δ for the δ whose injection takes the estimate nearest to the truth.
func ErrorOf(s *reference.System[float64], estimate, truth []float64) []float64 {
	x := reference.Vector(arith.Float64, estimate...)
	missed := func(from reference.Matrix[float64]) reference.Matrix[float64] {
		off := from.Sub(reference.Vector(arith.Float64, truth...)).Entries()
		for _, i := range s.Model.StateAngles {
			off[i] = math.Remainder(off[i], 2*math.Pi)
		}
		return reference.Vector(arith.Float64, off...)
	}
	if s.Model.Error == nil {
		return missed(x).Entries()
	}
	// Each round of Newton's method, with the Jacobian kept, gains a factor of about δ².
	const rounds = 3
	inverse := reference.LeftInverse(s.Tangent(x))
	off := inverse.Mul(missed(x))
	for range rounds {
		off = off.Add(inverse.Mul(missed(s.Inject(x, off.Sub(off).Sub(off)))))
	}
	return off.Entries()
}
