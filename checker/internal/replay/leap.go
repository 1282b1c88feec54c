package replay

import (
	"github.com/kalcert/kalcert/checker/internal/span"
	"github.com/kalcert/kalcert/reference"
)

// leap makes a call count times. It reports false, and changes nothing, if R is
// singular.
func (r *run[T]) leap(call []Half, count int) bool {
	power := span.Idle(r.field, r.held.X.Rows())
	for _, h := range call {
		inputs := Lift(r.field, h.Inputs)
		if h.Rows == nil {
			u := Lift(r.field, h.U)
			power = power.Then(span.Predict(r.system.Dynamics(r.held.X, u, inputs), reference.Vector(r.field, u...)))
			continue
		}
		update, ok := span.Update(r.system.Observation(r.held.X, h.Rows, inputs), reference.Vector(r.field, Lift(r.field, h.Z)...))
		if !ok {
			return false
		}
		power = power.Then(update)
	}
	for ; count > 0; count /= 2 {
		if count%2 == 1 {
			r.held = power.Apply(r.held)
		}
		if count > 1 {
			power = power.Then(power)
		}
	}
	return true
}

// weigh returns Hᵀ R⁻¹, and whether R has an inverse.
func weigh[T any](o reference.Observation[T]) (reference.Matrix[T], bool) {
	inverse, err := o.R.Inverse()
	if err != nil {
		return inverse, false
	}
	return o.H.T().Mul(inverse), true
}
