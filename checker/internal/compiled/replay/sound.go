package replay

import (
	"math"
	"math/big"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/subject/sequence"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
)

// Sound reports whether code can be expected to hold what the reference does. A rule, a start
// or a noise that reads the states may leave an undefined memory, or a P that is no covariance.
// An angle of very many turns is lost to a loop that wraps it.
func Sound(m *spec.Model, held reference.Held[*big.Float]) bool {
	rounded := RoundHeld(arith.Precise, held)
	turned := func(i int) bool { return !(math.Abs(rounded.X.At(i, 0)) < 2*sequence.MaxAngle) }
	return finite(rounded.Memory) && !slices.ContainsFunc(m.StateAngles, turned) && semidefinite(rounded.P, 1e-14)
}

func finite(values []float64) bool {
	return !slices.ContainsFunc(values, func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) })
}

// semidefinite reports whether p becomes positive definite when each variance grows by a share,
// and one that is zero is left out. One that has all but vanished counts as zero.
func semidefinite(p matrix, share float64) bool {
	largest := 0.0
	for i := range p.Rows() {
		largest = max(largest, p.At(i, i))
	}
	floor := max(largest*vanished*vanished, math.SmallestNonzeroFloat64)
	return reference.NewMatrix(arith.Precise, p.Rows(), p.Rows(), func(i, j int) *big.Float {
		if i == j {
			return arith.Precise.FromFloat(p.At(i, i)*(1+share) + floor)
		}
		return arith.Precise.FromFloat(p.At(i, j))
	}).Factor().Definite()
}
