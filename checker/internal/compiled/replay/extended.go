package replay

import (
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
	_, broken := Outside(t.plain, half, h, t.sigma, 16*t.noise)
	return !broken && !nearJump(t.plain, half, h, t.noise)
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
	held := RoundHeld(arith.Precise, half.From)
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
	return domain.Condition{}, false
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
		o := half.Observation
		for _, i := range o.Angles {
			y := h.Z[i] - arith.Precise.Float(o.Of(half.From.X).At(i, 0))
			if !(math.Abs(y) < 2*sequence.MaxAngle && math.Pi-math.Abs(math.Remainder(y, 2*math.Pi)) > near+16*noise*(1+math.Abs(y))) {
				return true
			}
		}
	}
	at, jumps := plain.Evaluator(RoundHeld(arith.Precise, half.From), h), false
	spec.Walk(exprs, func(e *spec.Expr) {
		jumps = jumps || e.Op == spec.OpCall && e.Func == arith.Atan2 && math.Pi-math.Abs(at.Eval(e)) < near+16*noise
	})
	return jumps
}

// shadowsKeepClose reports whether noise still acts linearly on an extended filter,
// whose covariance follows its estimate.
func (t *tracker) shadowsKeepClose() bool {
	x, p := Round(arith.Precise, t.exact.held.X), Round(arith.Precise, t.exact.held.P)
	for _, s := range t.shadows {
		for i, sigma := range t.sigma {
			// Beyond a tenth of a radian, a sine has forgotten where it was.
			reach := linearLimit * min(1, sigma+math.Abs(x.At(i, 0)))
			if !(math.Abs(s.held.X.At(i, 0)-x.At(i, 0)) <= reach) || t.definite && !(math.Abs(s.held.P.At(i, i)/p.At(i, i)-1) < linearLimit) {
				return false
			}
		}
	}
	return true
}
