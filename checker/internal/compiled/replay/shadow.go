package replay

import (
	"math"

	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
)

type matrix = reference.Matrix[float64]

// shadow is the reference with noise in each operation. That shows how the
// textbook form rounds; disturb adds what the other forms do.
type shadow struct {
	run[float64]
	noisy *noisy
	// skew is the asymmetry of P. An update that takes (P Hᵀ)ᵀ for H P never
	// damps it.
	skew matrix
}

func newShadow(model *spec.Model, noise float64, seed uint64) *shadow {
	f := newNoisy(noise, seed)
	return &shadow{run: run[float64]{system: reference.NewSystem(model, f), field: f}, noisy: f}
}

func (s *shadow) restart() {
	s.run.restart()
	s.skew = scaled(s.held.P, 0)
}

func (s *shadow) advance(h Half) bool {
	if h.Predicts {
		f := s.system.Dynamics(s.held.X, h.U, h.Inputs).F
		moved := Round(s.field, f).Mul(s.skew).Mul(f.T())
		s.skew = scaled(moved.Sub(moved.T()), 0.5)
		return s.run.advance(h)
	}
	ok := s.run.advance(h)
	s.held.P = s.held.P.Add(s.skew) // which the reference has just removed
	return ok
}

// disturbance gives the sizes of the errors in one half of a step.
type disturbance struct {
	count float64 // a factor on them all
	x, p  matrix  // the exact estimate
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
		x, p = x.Add(dGain.Mul(last.Residual)), p.Sub(dGain.Mul(last.S).Mul(last.Gain.T()))
		last.Gain, last.S = last.Gain.Add(dGain), last.S.Sub(scaled(last.S, wrong))
	}
	if d.precision != nil {
		// The information form errs in Y = P⁻¹, in Y x, and in the determinant.
		pdY := d.p.Mul(s.errors(d.count, d.precision)).Add(scaled(reference.Identity(arith.Float64, x.Rows()), d.count*d.lossP*s.noisy.draw()))
		x, p = x.Add(pdY.Mul(d.x)), p.Add(pdY.Mul(d.p))
	}
	// Factored and rotated forms err in every entry, even one that is zero.
	dP := s.errors(d.count, d.scale)
	if d.weight != nil {
		// The gain may be computed as pplus Hᵀ R⁻¹.
		dGain := dP.Mul(*d.weight)
		x, last.Gain = x.Add(dGain.Mul(last.Residual)), last.Gain.Add(dGain)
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
