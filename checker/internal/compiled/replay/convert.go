package replay

import (
	"maps"
	"math"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec/arith"
)

// System returns the reference of the filter that a call of the constructor makes.
func System[T any](f *contract.Filter, field arith.Real[T], c result.Call) *reference.System[T] {
	s := f.Settings(c)
	return reference.NewSystemWith(f.Model, field, reference.Settings[T]{Parameters: Lift(field, s.Parameters), Matrices: liftAll(field, s.Matrices)})
}

// EstimateOf arranges the values of State and Covariance, and makes the latter symmetric.
func EstimateOf[T any](f arith.Real[T], x, p []float64) reference.Estimate[T] {
	n := int(math.Sqrt(float64(len(p))))
	return reference.Estimate[T]{
		X: reference.Vector(f, Lift(f, x)...),
		P: reference.NewMatrix(f, n, n, func(i, j int) T { return f.FromFloat(p[i*n+j]/2 + p[j*n+i]/2) }),
	}
}

// Lift converts floats to a field.
func Lift[T any](f arith.Real[T], values []float64) []T {
	lifted := make([]T, len(values))
	for i, x := range values {
		lifted[i] = f.FromFloat(x)
	}
	return lifted
}

// Round converts a matrix to float64.
func Round[T any](f arith.Real[T], a reference.Matrix[T]) reference.Matrix[float64] {
	return reference.NewMatrix(arith.Float64, a.Rows(), a.Cols(), func(i, j int) float64 { return f.Float(a.At(i, j)) })
}

// Half is a prediction or an update, with its arguments.
type Half = reference.Call[float64]

// In converts the arguments of a call to a field.
func In[T any](f arith.Real[T], c reference.Call[float64]) reference.Call[T] {
	return reference.Call[T]{
		Predicts: c.Predicts, Updates: c.Updates, Rows: c.Rows,
		Z: Lift(f, c.Z), U: Lift(f, c.U), Inputs: Lift(f, c.Inputs), Matrices: liftAll(f, c.Matrices),
	}
}

func liftAll[T any](f arith.Real[T], named map[string]matrix) map[string]reference.Matrix[T] {
	if len(named) == 0 {
		return nil
	}
	lifted := map[string]reference.Matrix[T]{}
	for _, name := range slices.Sorted(maps.Keys(named)) { // a noisy field draws in this order
		a := named[name]
		lifted[name] = reference.NewMatrix(f, a.Rows(), a.Cols(), func(i, j int) T { return f.FromFloat(a.At(i, j)) })
	}
	return lifted
}

// RoundHeld converts what a filter holds to float64.
func RoundHeld[T any](f arith.Real[T], held reference.Held[T]) reference.Held[float64] {
	rounded := reference.Held[float64]{Started: held.Started}
	rounded.X, rounded.P = Round(f, held.X), Round(f, held.P)
	if held.Points != nil {
		rounded.Points = new(Round(f, *held.Points))
	}
	for _, x := range held.Memory {
		rounded.Memory = append(rounded.Memory, f.Float(x))
	}
	return rounded
}
