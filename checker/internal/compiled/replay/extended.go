package replay

import (
	"cmp"
	"math"
	"math/big"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/model/domain"
	"github.com/kalcert/kalcert/checker/internal/subject/sequence"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
)

// smooth reports whether the model was defined and continuous around the estimate from which a
// half was made. At a jump, rounding or the sign of a zero picks the side, and the shadows may
// all pick one.
func (t *tracker) smooth(half reference.Half[*big.Float], h Half) bool {
	_, broken := Outside(t.exact.plain, half, h, t.tangent.Sigmas(t.sigma), 16*t.noise)
	return !broken && !nearJump(t.exact.plain, half, h, t.noise)
}

// linearises reports whether a half took the model's functions at the estimate.
func linearises(half reference.Half[*big.Float]) bool {
	return half.Effect == reference.Predicted || half.Correction != nil
}

// Outside returns the first condition of the model's domain that did not hold clearly where a
// half was linearised: a nudge of the states by a share of their scale must change its value by
// less than half.
func Outside(plain *reference.System[float64], half reference.Half[*big.Float], h Half, scale []float64, nudge float64) (domain.Condition, bool) {
	conditions := domain.Of(plain.Model, h.Rows)
	// A branch that is not taken need not be defined. One that is taken leaves its NaN in the estimate.
	if !linearises(half) || conditions == nil || spec.Mentions(slices.Concat(plain.Model.Transition, slices.DeleteFunc(plain.Model.Observations(), isNil)), spec.OpIf) {
		return domain.Condition{}, false
	}
	for _, held := range evaluatedAt(half) {
		x, here := held.X.Entries(), plain.Evaluator(held, h)
		for i := range x {
			moved := slices.Clone(x)
			moved[i] += nudge * (scale[i] + math.Abs(x[i]))
			held.X = reference.Vector(arith.Float64, moved...)
			there := plain.Evaluator(held, h)
			for _, c := range conditions {
				if value := here.Eval(c.Expr); c.Positive && value < 0 || !(math.Abs(there.Eval(c.Expr)-value) < math.Abs(value)/2) {
					return c, true
				}
			}
		}
	}
	return domain.Condition{}, false
}

// evaluatedAt returns where a half took the model's functions: at the estimate, and at any sigma points.
func evaluatedAt(half reference.Half[*big.Float]) []reference.Held[float64] {
	all := []reference.Held[float64]{RoundHeld(arith.Precise, half.From)}
	if sigma := cmp.Or(half.Dynamics.Sigma, half.Observation.Sigma); sigma != nil {
		for k := range sigma.Points.Rows() {
			all = append(all, all[0])
			all[k+1].X = Round(arith.Precise, sigma.Points.Select([]int{k}, nil).T())
		}
	}
	return all
}

func isNil(e *spec.Expr) bool { return e == nil }

// nearJump reports whether noise could have carried an angle across the point where it wraps.
func nearJump(plain *reference.System[float64], half reference.Half[*big.Float], h Half, noise float64) bool {
	const near = 1e-6
	if !linearises(half) {
		return false
	}
	m := plain.Model
	exprs := m.Transition
	if h.Updates {
		exprs = nil
		angles := m.Angles()
		for row, e := range m.Observations() {
			if e != nil && !angles[row] { // wrapping hides a jump by a turn
				exprs = append(exprs, e)
			}
		}
	}
	if slices.ContainsFunc(wrappedAngles(m, half, h), func(y float64) bool {
		return !(math.Abs(y) < 2*sequence.MaxAngle && math.Pi-math.Abs(math.Remainder(y, 2*math.Pi)) > near+16*noise*(1+math.Abs(y)))
	}) {
		return true
	}
	jumps := false
	for _, held := range evaluatedAt(half) {
		at := plain.Evaluator(held, h)
		spec.Walk(exprs, func(e *spec.Expr) {
			jumps = jumps || e.Op == spec.OpCall && e.Func == arith.Atan2 && math.Pi-math.Abs(at.Eval(e)) < near+16*noise
		})
	}
	return jumps
}

// wrappedAngles returns the differences that a half wrapped: the residuals, and the deviations of sigma points.
func wrappedAngles(m *spec.Model, half reference.Half[*big.Float], h Half) (all []float64) {
	f, o := arith.Precise, half.Observation
	for _, i := range o.Angles {
		all = append(all, h.Z[i]-f.Float(o.Of(half.From.X).At(i, 0)))
	}
	sigma, angles := half.Dynamics.Sigma, m.StateAngles
	if h.Updates {
		sigma, angles = o.Sigma, o.Angles
	}
	for k := 0; sigma != nil && k < sigma.Points.Rows(); k++ {
		for _, i := range angles {
			all = append(all, f.Float(f.Sub(sigma.Images.At(k, i), sigma.Mean.At(i, 0))), f.Float(f.Sub(sigma.Images.At(k, i), sigma.Images.At(0, i))))
		}
		for _, i := range m.StateAngles {
			all = append(all, f.Float(f.Sub(sigma.Points.At(k, i), half.From.X.At(i, 0))))
		}
	}
	return all
}

// shadowsKeepClose reports whether noise still acts linearly on an extended filter,
// whose covariance follows its estimate.
func (t *tracker) shadowsKeepClose() bool {
	x, p := Round(arith.Precise, t.exact.held.X), Round(arith.Precise, t.exact.held.P)
	sigmas := t.tangent.Sigmas(t.sigma)
	for _, s := range t.shadows {
		for i, sigma := range sigmas {
			// Beyond a tenth of a radian, a sine has forgotten where it was.
			if reach := linearLimit * min(1, sigma+math.Abs(x.At(i, 0))); !(math.Abs(s.held.X.At(i, 0)-x.At(i, 0)) <= reach) {
				return false
			}
		}
		for i := range t.sigma {
			if t.definite && !(math.Abs(s.held.P.At(i, i)/p.At(i, i)-1) < linearLimit) {
				return false
			}
		}
	}
	// Sigma points need a P that rounding leaves definite.
	return !t.properties.Draws || t.definite
}
