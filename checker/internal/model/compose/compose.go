// Package compose joins any number of calls of a linear filter into five matrices,
// so that n equal calls cost log n (Särkkä and García-Fernández, "Temporal
// Parallelization of Bayesian Smoothers", 2021).
package compose

import (
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec/arith"
)

// Span acts like one update that adds the information matrix j and vector eta,
// followed by one prediction x' = a x + b with noise of covariance c.
type Span[T any] struct{ a, b, c, j, eta reference.Matrix[T] }

// Idle returns the span of no calls.
func Idle[T any](f arith.Field[T], states int) Span[T] {
	zero := func(int, int) T { return arith.Int(f, 0) }
	square, vector := reference.NewMatrix(f, states, states, zero), reference.NewMatrix(f, states, 1, zero)
	return Span[T]{reference.Identity(f, states), vector, square, square, vector}
}

// Predict returns the span of one prediction.
func Predict[T any](d reference.Dynamics[T], u reference.Matrix[T]) Span[T] {
	s := Idle(u.Field(), d.F.Rows())
	moved := reference.Predict(reference.Estimate[T]{X: s.b, P: s.c}, d, u)
	s.a, s.b, s.c = d.F, moved.X, moved.P
	return s
}

// Update returns the span of one update, whose residual is z − H x. There is none if R is
// singular, as exact measurements have no information matrix, or if a state is held.
func Update[T any](o reference.Observation[T], z reference.Matrix[T]) (Span[T], bool) {
	s := Idle(z.Field(), o.H.Cols())
	inverse, err := o.R.Inverse()
	if err != nil || len(o.Held) > 0 {
		return s, false
	}
	weight := o.H.T().Mul(inverse)
	s.j, s.eta = weight.Mul(o.H), weight.Mul(z)
	return s, true
}

// Then returns s followed by t.
func (s Span[T]) Then(t Span[T]) Span[T] {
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
	return Span[T]{
		a:   forward.Mul(s.a),
		b:   forward.Mul(s.b.Add(s.c.Mul(t.eta))).Add(t.b),
		c:   forward.Mul(s.c).Mul(t.a.T()).Add(t.c),
		j:   back.Mul(t.j).Mul(s.a).Add(s.j),
		eta: back.Mul(t.eta.Sub(t.j.Mul(s.b))).Add(s.eta),
	}
}

// Apply returns what the calls make of an estimate.
func (s Span[T]) Apply(e reference.Estimate[T]) reference.Estimate[T] {
	// An estimate is a span that forgets what came before it.
	held := Idle(e.P.Field(), e.P.Rows())
	held.a, held.b, held.c = held.c, e.X, e.P
	held = held.Then(s)
	return reference.Estimate[T]{X: held.b, P: held.c}
}

// Transition returns the matrix by which the calls carry an exactly known state.
func (s Span[T]) Transition() reference.Matrix[T] { return s.a }
