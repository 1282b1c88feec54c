package replay

import (
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec/arith"
)

// span is any number of calls of a linear filter, in five matrices. They act
// like one update that adds the information matrix j and vector eta, followed
// by one prediction x' = a x + b with noise of covariance c. Two spans join
// into one, so n equal calls cost log n (Särkkä and García-Fernández, "Temporal
// Parallelization of Bayesian Smoothers", 2021).
type span[T any] struct{ a, b, c, j, eta reference.Matrix[T] }

// idle returns the span of no calls.
func idle[T any](f arith.Field[T], n int) span[T] {
	zero := func(int, int) T { return arith.Int(f, 0) }
	square, vector := reference.NewMatrix(f, n, n, zero), reference.NewMatrix(f, n, 1, zero)
	return span[T]{reference.Identity(f, n), vector, square, square, vector}
}

// then returns s followed by t.
func (s span[T]) then(t span[T]) span[T] {
	// w = (I + s.c t.j)⁻¹, by the inversion lemma with t.j = L D Lᵀ and h = D Lᵀ.
	f, n, factors := s.a.Field(), s.a.Rows(), t.j.Factor()
	d := reference.NewMatrix(f, n, n, func(i, j int) T {
		if i == j {
			return factors.D[i]
		}
		return arith.Int(f, 0)
	})
	h := d.Mul(factors.L.T())
	cross := s.c.Mul(h.T())
	w := reference.Identity(f, n).Sub(cross.Mul(h.Mul(cross).Add(d).Factor().Inverse()).Mul(h))

	forward, back := t.a.Mul(w), w.Mul(s.a).T()
	return span[T]{
		a:   forward.Mul(s.a),
		b:   forward.Mul(s.b.Add(s.c.Mul(t.eta))).Add(t.b),
		c:   forward.Mul(s.c).Mul(t.a.T()).Add(t.c),
		j:   back.Mul(t.j).Mul(s.a).Add(s.j),
		eta: back.Mul(t.eta.Sub(t.j.Mul(s.b))).Add(s.eta),
	}
}

// leap makes a call count times. It reports false, and changes nothing, if R is
// singular: exact measurements have no information matrix.
func (r *run[T]) leap(call []Half, count int) bool {
	none := idle(r.field, r.held.X.Rows())
	power := none
	for _, h := range call {
		half, inputs := none, Lift(r.field, h.Inputs)
		if h.Rows == nil {
			u := Lift(r.field, h.U)
			d := r.system.Dynamics(r.held.X, u, inputs)
			moved := reference.Predict(reference.Estimate[T]{X: none.b, P: none.c}, d, reference.Vector(r.field, u...))
			half.a, half.b, half.c = d.F, moved.X, moved.P
		} else {
			o := r.system.Observation(r.held.X, h.Rows, inputs)
			weight, ok := weigh(o)
			if !ok {
				return false
			}
			half.j, half.eta = weight.Mul(o.H), weight.Mul(reference.Vector(r.field, Lift(r.field, h.Z)...))
		}
		power = power.then(half)
	}
	// An estimate is a span that forgets what came before it.
	held := span[T]{none.c, r.held.X, r.held.P, none.j, none.eta}
	for ; count > 0; count /= 2 {
		if count%2 == 1 {
			held = held.then(power)
		}
		if count > 1 {
			power = power.then(power)
		}
	}
	r.held = reference.Estimate[T]{X: held.b, P: held.c}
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
