package replay

import (
	"math"
	"math/big"

	"github.com/kalcert/kalcert/checker/internal/model/domain"
	"github.com/kalcert/kalcert/checker/internal/subject/sequence"
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
)

// smooth reports whether the model is defined and continuous around the estimate. At a jump,
// rounding or the sign of a zero picks the side, and the shadows may all pick one.
func (t *tracker) smooth(h Half) bool {
	x := Round(arith.Precise, t.exact.held.X).Entries()
	_, broken := domain.Broken(domain.Of(t.filter.Model, h.Rows), x, t.sigma, h.U, h.Inputs, 16*t.noise)
	return !broken && !nearJump(&t.exact, h, t.noise)
}

// nearJump reports whether noise could carry an angle across the point where it wraps.
func nearJump(r *run[*big.Float], h Half, noise float64) bool {
	const near = 1e-6
	m, x := r.system.Model, Round(arith.Precise, r.held.X)
	exprs := m.Transition
	if h.Updates {
		exprs = nil
		angles := m.Angles()
		for row, e := range m.Observations() {
			if e != nil && !angles[row] { // wrapping hides a jump by a turn
				exprs = append(exprs, e)
			}
		}
		o := r.system.Observation(r.held.X, h.Rows, Lift(arith.Precise, h.Inputs))
		for _, i := range o.Angles {
			y := h.Z[i] - arith.Precise.Float(o.Of(r.held.X).At(i, 0))
			if !(math.Abs(y) < 2*sequence.MaxAngle && math.Pi-math.Abs(math.Remainder(y, 2*math.Pi)) > near+16*noise*(1+math.Abs(y))) {
				return true
			}
		}
	}
	at, jumps := spec.Evaluator[float64]{Field: arith.Float64, States: x.Entries(), Controls: h.U, Inputs: h.Inputs}, false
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
