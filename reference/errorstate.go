package reference

import (
	"errors"

	"github.com/kalcert/kalcert/spec"
)

// ErrRank reports a state at which some error states have the same effect as others, or none.
var ErrRank = errors.New("the Jacobian J of inject does not have full rank")

// Tangent returns J, the Jacobian of inject by the error states where they are zero. It says how
// the state x moves with its error, and is I if the model has no error states.
func (s *System[T]) Tangent(x Matrix[T]) Matrix[T] {
	if s.Model.Error == nil {
		return Identity(s.Field, x.rows)
	}
	at := s.injecting(x, zeros(s.Field, len(s.Model.Error.States), 1))
	_, J := differentiate(at, s.Model.Error.Inject, spec.OpError, Identity(s.Field, len(at.Errors)))
	return J
}

// Inject returns the state x after a correction by δ.
func (s *System[T]) Inject(x, delta Matrix[T]) Matrix[T] {
	if s.Model.Error == nil {
		return x.Add(delta)
	}
	return Vector(s.Field, s.injecting(x, delta).EvalAll(s.Model.Error.Inject)...)
}

// LeftInverse returns J⁺ = (JᵀJ)⁻¹ Jᵀ, which takes a small change of the state to its error.
func LeftInverse[T any](J Matrix[T]) Matrix[T] { return J.T().Mul(J).Factor().Inverse().Mul(J.T()) }

func (s *System[T]) injecting(x, delta Matrix[T]) *spec.Evaluator[T] {
	return &spec.Evaluator[T]{Field: s.Field, States: x.entries, Errors: delta.entries, Parameters: s.settings.Parameters}
}

// injector returns the Inject of an observation at xhatmin.
func (s *System[T]) injector(xhatmin Matrix[T]) func(Matrix[T]) (Matrix[T], *Matrix[T]) {
	e := s.Model.Error
	if e == nil {
		return nil
	}
	return func(delta Matrix[T]) (xhat Matrix[T], reset *Matrix[T]) {
		at := s.injecting(xhatmin, delta)
		if e.Reset != nil {
			reset = new(evaluate(at, e.Reset))
		}
		return Vector(s.Field, at.EvalAll(e.Inject)...), reset
	}
}

// Linearise returns the values of expressions at a point, and their exact Jacobian by the
// error states, whatever the model declares.
func (s *System[T]) Linearise(at *spec.Evaluator[T], exprs []*spec.Expr) (values, jacobian Matrix[T]) {
	return differentiate(at, exprs, spec.OpState, s.Tangent(Vector(s.Field, at.States...)))
}

// ExactTransition returns f(xhat, u) and its F, whatever the model declares. For an error-state
// filter that is J⁺(f(xhat)) (∂f/∂x) J(xhat).
func (s *System[T]) ExactTransition(at *spec.Evaluator[T]) (d Dynamics[T]) {
	next, F := s.Linearise(at, s.Model.Transition)
	if d.Next, d.F = &next, F; s.Model.Error != nil {
		J := s.Tangent(next)
		d.Gram = new(J.T().Mul(J))
		d.F = d.Gram.Factor().Inverse().Mul(J.T().Mul(F))
	}
	return d
}
