package replay

import (
	"math/big"

	"github.com/kalcert/kalcert/checker/internal/model/compose"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec/arith"
)

// repeat makes a call count times. It reports false, and changes nothing, if R is
// singular.
func (r *run[T]) repeat(call []Half, count int) bool {
	power := compose.Idle(r.field, r.held.X.Rows())
	for _, h := range call {
		c := In(r.field, h)
		if h.Predicts {
			power = power.Then(compose.Predict(r.system.DynamicsOf(r.held, c), reference.Vector(r.field, c.U...)))
		}
		if len(h.Z) == 0 {
			continue
		}
		o, err := r.system.ObservationOf(r.held, c)
		if err != nil {
			return false
		}
		update, ok := compose.Update(o, reference.Vector(r.field, c.Z...))
		if !ok {
			return false
		}
		power = power.Then(update)
	}
	for ; count > 0; count /= 2 {
		if count%2 == 1 {
			r.held.Estimate = power.Apply(r.held.Estimate)
		}
		if count > 1 {
			power = power.Then(power)
		}
	}
	return true
}

// Advance takes an estimate through some halves, count times over. It reports false
// if S is singular, or if that would take more than limit rounds one by one.
func Advance(system *reference.System[*big.Float], held reference.Estimate[*big.Float], round []Half, count, limit int) (reference.Estimate[*big.Float], bool) {
	r := run[*big.Float]{system: system, field: arith.Precise, held: system.Holding(held)}
	if reference.PropertiesOf(system.Model).Affine && r.repeat(round, count) {
		return r.held.Estimate, true
	}
	ok := count <= limit
	for i := 0; ok && i < count*len(round); i++ {
		_, ok = r.advance(round[i%len(round)])
	}
	return r.held.Estimate, ok
}

// weigh returns Hᵀ R⁻¹, and whether R has an inverse.
func weigh[T any](o reference.Observation[T]) (reference.Matrix[T], bool) {
	inverse, err := o.R.Inverse()
	if err != nil {
		return inverse, false
	}
	return o.H.T().Mul(inverse), true
}
