package replay

import (
	"math"
	"slices"

	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec"
)

// Tangent relates the states of an error-state filter to its errors, at one estimate. The zero
// value is that of any other filter, whose states are its errors.
type Tangent struct {
	// moved says for each state which errors inject reads.
	moved [][]int
	x, j  matrix
}

// TangentAt returns the tangent at the state x. The system may be nil if the model is linear.
func TangentAt(plain *reference.System[float64], x matrix) (t Tangent) {
	if plain == nil || plain.Model.Error == nil {
		return t
	}
	for _, e := range plain.Model.Error.Inject {
		t.moved = append(t.moved, spec.IndicesOf([]*spec.Expr{e}, spec.OpError))
	}
	t.x, t.j = x, plain.Tangent(x)
	return t
}

// Sigmas returns the unit in which to judge each state, from the deviations of the errors. It
// is how far the errors that reach a state move the whole estimate, since the entry of a quaternion that
// is nearest to 1 hardly moves itself. A state that no error reaches is judged by its own size.
func (t Tangent) Sigmas(errors []float64) []float64 {
	if t.moved == nil {
		return slices.Clone(errors)
	}
	gram, sigmas := t.j.T().Mul(t.j), make([]float64, len(t.moved))
	for i, moved := range t.moved {
		for _, k := range moved {
			sigmas[i] = math.Hypot(sigmas[i], math.Sqrt(gram.At(k, k))*errors[k])
		}
		if moved == nil {
			sigmas[i] = 1e-2 * (1 + math.Abs(t.x.At(i, 0)))
		}
	}
	return sigmas
}

// ToStates returns J a, for a change of the errors.
func (t Tangent) ToStates(a matrix) matrix {
	if t.moved == nil {
		return a
	}
	return t.j.Mul(a)
}

// ToErrors returns J⁺ a, for a small change of the states.
func (t Tangent) ToErrors(a matrix) matrix {
	if t.moved == nil {
		return a
	}
	return reference.LeftInverse(t.j).Mul(a)
}
