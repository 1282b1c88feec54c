package replay

import (
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec/arith"
)

type matrix = reference.Matrix[float64]

// shadow is the reference with noise in each operation. That shows how the
// textbook form rounds; disturb adds what the other forms do.
type shadow struct {
	*run[float64]
	noisy *noisy
}

// disturbance gives the sizes of the errors in one half of a step.
type disturbance struct {
	count float64 // a factor on them all
	x, p  matrix  // the exact estimate
	// scale holds the larger of each standard deviation before and after.
	scale []float64
	// precision holds the roots of the diagonal of P⁻¹, if that exists.
	precision []float64
	weight    *matrix // Hᵀ R⁻¹ of an update, if that exists
}

func (s shadow) disturb(d disturbance) {
	// Factored and rotated forms err in every entry, even one that is zero.
	dP := s.symmetricError(d.count, d.scale)
	if d.precision != nil {
		// The information form errs in Y = P⁻¹ and in Y x.
		pdY := d.p.Mul(s.symmetricError(d.count, d.precision))
		s.held.X, s.held.P = s.held.X.Add(pdY.Mul(d.x)), s.held.P.Add(pdY.Mul(d.p))
	}
	if d.weight != nil {
		// The gain may be computed as pplus Hᵀ R⁻¹.
		dGain := dP.Mul(*d.weight)
		s.held.X, s.last.Gain = s.held.X.Add(dGain.Mul(s.last.Residual)), s.last.Gain.Add(dGain)
	}
	s.held.P = s.held.P.Add(dP)
}

// symmetricError returns noise whose entry i, j has the size factor·scaleᵢ·scaleⱼ.
func (s shadow) symmetricError(factor float64, scale []float64) matrix {
	n := len(scale)
	half := reference.NewMatrix(arith.Float64, n, n, func(i, j int) float64 {
		return s.noisy.draw() * factor * scale[i] * scale[j] / 2
	})
	return half.Add(half.T())
}
