package replay

import (
	"math"

	"github.com/kalcert/kalcert/checker/internal/compiled/ties"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec/arith"
)

type matrix = reference.Matrix[float64]

// shadow is the reference with noise in each operation. That shows how the
// textbook form rounds; disturb adds what the other forms do.
type shadow struct {
	run[float64]
	noisy *noisy
	// follower is the field, if the model makes decisions.
	follower *ties.Field[float64]
	// skew is the asymmetry of P. An update that takes (P Hᵀ)ᵀ for H P never
	// damps it.
	skew matrix
}

func newShadow(decides bool, noise float64, seed uint64) *shadow {
	s := &shadow{noisy: newNoisy(noise, seed)}
	if s.field = s.noisy; decides {
		s.follower = &ties.Field[float64]{Real: s.noisy}
		s.field = s.follower
	}
	return s
}

// advance makes a part of a call, with the decisions that the exact reference made.
func (s *shadow) advance(h Half, decisions []ties.Decision) (reference.Half[float64], bool) {
	if s.follower != nil {
		s.follower.Follow(decisions)
	}
	half, ok := s.run.advance(h)
	switch half.Effect {
	case reference.Predicted:
		f := half.Dynamics.F
		moved := Round(s.field, f).Mul(s.skew).Mul(f.T())
		s.skew = scaled(moved.Sub(moved.T()), 0.5)
	case reference.Corrected:
		s.held.P = s.held.P.Add(s.skew) // which the reference has just removed
	}
	return half, ok && (s.follower == nil || s.follower.Followed())
}

// disturbance gives the sizes of the errors in one half of a step.
type disturbance struct {
	count   float64 // a factor on them all
	x, p    matrix  // the exact estimate
	tangent Tangent
	// scale holds the larger of each standard deviation before and after.
	scale []float64

	// These are set if P⁻¹ exists.
	precision []float64 // the roots of its diagonal
	lossP     float64   // the cofactorLoss of P or its inverse

	// These are set after an update.
	weight *matrix // Hᵀ R⁻¹, if that exists
	lossS  float64 // the cofactorLoss of S
}

func (s *shadow) disturb(d disturbance) {
	x, p, last := s.held.X, s.held.P, &s.last
	if d.lossS > 0 {
		// A wrong determinant scales the inverse of S.
		wrong := d.lossS * s.noisy.draw()
		dGain := scaled(last.Gain, wrong)
		x, p = x.Add(d.tangent.ToStates(dGain.Mul(last.Residual))), p.Sub(dGain.Mul(last.S).Mul(last.Gain.T()))
		last.Gain, last.S = last.Gain.Add(dGain), last.S.Sub(scaled(last.S, wrong))
	}
	if d.precision != nil {
		// The information form errs in Y = P⁻¹, in Y x, and in the determinant.
		pdY := d.p.Mul(s.errors(d.count, d.precision)).Add(scaled(reference.Identity(arith.Float64, p.Rows()), d.count*d.lossP*s.noisy.draw()))
		x, p = x.Add(d.tangent.ToStates(pdY.Mul(d.x))), p.Add(pdY.Mul(d.p))
	}
	// Factored and rotated forms err in every entry, even one that is zero.
	dP := s.errors(d.count, d.scale)
	if d.weight != nil {
		// The gain may be computed as pplus Hᵀ R⁻¹.
		dGain := dP.Mul(*d.weight)
		x, last.Gain = x.Add(d.tangent.ToStates(dGain.Mul(last.Residual))), last.Gain.Add(dGain)
	}
	s.held.X, s.held.P, s.skew = x, p.Add(dP), s.skew.Add(scaled(dP.Sub(dP.T()), 0.5))
}

// errors returns noise whose entry i, j has the size factor·scaleᵢ·scaleⱼ.
func (s *shadow) errors(factor float64, scale []float64) matrix {
	return reference.NewMatrix(arith.Float64, len(scale), len(scale), func(i, j int) float64 {
		return s.noisy.draw() * factor * scale[i] * scale[j]
	})
}

// cofactorLoss returns how much an inverse by cofactors magnifies rounding: the
// size of the terms of the determinant over its value. That is worse than
// elimination from order 3 on, and beyond order 4 it is not in use.
func cofactorLoss(a matrix) float64 {
	if a.Rows() < 3 || a.Rows() > 4 {
		return 0
	}
	loss := 1.0
	for i, pivot := range a.Factor().D {
		loss *= math.Abs(a.At(i, i) / pivot)
	}
	return loss
}

func scaled(a matrix, factor float64) matrix {
	return reference.NewMatrix(arith.Float64, a.Rows(), a.Cols(), func(i, j int) float64 { return factor * a.At(i, j) })
}
