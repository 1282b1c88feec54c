package reference

import (
	"errors"

	"github.com/kalcert/kalcert/spec/arith"
)

// ErrImpossible reports a measurement that no state of a belief could give.
var ErrImpossible = errors.New("the measurement has probability zero")

// BayesPredict is the prediction of the general recursion, of which the Kalman
// filter is the linear Gaussian case, on a finite space. A belief is a vector with
// the probability of each state, and entry i, j of the transition is that of going
// to state i from state j.
func BayesPredict[T any](belief, transition Matrix[T]) Matrix[T] { return transition.Mul(belief) }

// BayesUpdate weighs a belief by the likelihood of a measurement in each state.
// The evidence is the probability of that measurement.
func BayesUpdate[T any](belief, likelihood Matrix[T]) (posterior Matrix[T], evidence T, err error) {
	f := belief.field
	if evidence = likelihood.T().Mul(belief).At(0, 0); !f.Exceeds(evidence, arith.Int(f, 0)) {
		return posterior, evidence, ErrImpossible
	}
	return NewMatrix(f, belief.rows, 1, func(i, _ int) T {
		return f.Div(f.Mul(likelihood.At(i, 0), belief.At(i, 0)), evidence)
	}), evidence, nil
}
