package simulator

import (
	"math/big"
	"slices"

	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
)

type matrix = reference.Matrix[*big.Float]

// law is the distribution of linear·x + shift + noise·n, where the entries of n
// are independent, with mean 0 and variance 1.
type law struct {
	linear sparse
	shift  []float64
	noise  sparse

	angles []int
	// injects says that the noise is of the error states, and is injected and not added.
	injects bool

	// Each of nonlinear that is not nil replaces its row of linear·x + shift, and noiseAt,
	// if set, replaces noise. They are evaluated at the true state, in that system and call.
	nonlinear []*spec.Expr
	noiseAt   func(*spec.Evaluator[float64]) reference.Matrix[float64]
	system    *reference.System[float64]
	call      reference.Call[float64]
}

func holding(s *reference.System[float64], x []float64) reference.Held[float64] {
	return s.Holding(reference.Estimate[float64]{X: reference.Vector(arith.Float64, x...)})
}

func evaluate(at *spec.Evaluator[float64], a spec.Matrix) reference.Matrix[float64] {
	return reference.NewMatrix(at.Field, len(a), a.Cols(), func(i, j int) float64 { return at.Eval(a[i][j]) })
}

// root returns C with C Cᵀ = a, and as many columns as a has rank.
func root[T any](a reference.Matrix[T]) reference.Matrix[T] {
	f, factors := a.Field(), a.Factor()
	var pivots []int
	var scales []T
	for j, d := range factors.D {
		if !f.IsZero(d) {
			pivots, scales = append(pivots, j), append(scales, f.Apply(arith.Sqrt, d))
		}
	}
	return reference.NewMatrix(f, a.Rows(), len(pivots), func(i, j int) T {
		return f.Mul(factors.L.At(i, pivots[j]), scales[j])
	})
}

// sparse is a matrix in float64 that holds each row from its first entry that
// is not zero to its last. That suits triangular, banded and block matrices.
type sparse struct {
	cols int
	rows []span
}

type span struct {
	first   int
	entries []float64
}

func newSparse[T any](a reference.Matrix[T]) sparse {
	s, entries := sparse{a.Cols(), make([]span, a.Rows())}, rounded(a)
	for i := range s.rows {
		row := span{0, entries[i*s.cols : (i+1)*s.cols]}
		for len(row.entries) > 0 && row.entries[0] == 0 {
			row = span{row.first + 1, row.entries[1:]}
		}
		for len(row.entries) > 0 && row.entries[len(row.entries)-1] == 0 {
			row.entries = row.entries[:len(row.entries)-1]
		}
		s.rows[i] = row
	}
	return s
}

// addProduct adds s x to y.
func (s sparse) addProduct(y, x []float64) {
	for i, row := range s.rows {
		sum, x := 0.0, x[row.first:][:len(row.entries)]
		for j, a := range row.entries {
			sum += a * x[j]
		}
		y[i] += sum
	}
}

func rounded[T any](a reference.Matrix[T]) []float64 {
	f := a.Field().(arith.Real[T])
	values := make([]float64, a.Rows()*a.Cols())
	for i, x := range a.Entries() {
		values[i] = f.Float(x)
	}
	return values
}

// Lift returns floats in the precision of the reference.
func Lift(values []float64) []*big.Float {
	lifted := make([]*big.Float, len(values))
	for i, x := range values {
		lifted[i] = arith.Precise.FromFloat(x)
	}
	return lifted
}

func liftAll(matrices map[string]reference.Matrix[float64]) map[string]matrix {
	lifted := map[string]matrix{}
	for name, a := range matrices {
		lifted[name] = reference.NewMatrix(arith.Precise, a.Rows(), a.Cols(), func(i, j int) *big.Float { return arith.Precise.FromFloat(a.At(i, j)) })
	}
	return lifted
}

func liftCall(c reference.Call[float64]) reference.Call[*big.Float] {
	return reference.Call[*big.Float]{U: Lift(c.U), Inputs: Lift(c.Inputs), Matrices: liftAll(c.Matrices)}
}

// ownCall keeps what a law needs of a call, whose slices the caller may reuse.
func ownCall(c reference.Call[float64]) reference.Call[float64] {
	return reference.Call[float64]{U: slices.Clone(c.U), Inputs: slices.Clone(c.Inputs), Matrices: c.Matrices}
}
