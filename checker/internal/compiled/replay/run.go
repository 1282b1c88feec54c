package replay

import (
	"github.com/kalcert/kalcert/checker/internal/compiled/driver"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec/arith"
)

// run is the reference filter in one number type.
type run[T any] struct {
	system *reference.System[T]
	field  arith.Real[T]
	held   reference.Estimate[T]
	// last is the last update, which used rows. They are nil before the first.
	last reference.Correction[T]
	rows []int
}

func (r *run[T]) restart() { r.held, r.rows = r.system.Prior(), nil }

// advance reports false if S is singular.
func (r *run[T]) advance(h Half) bool {
	o, err := r.system.Apply(r.system.Holding(r.held), In(r.field, h))
	if err != nil {
		return false
	}
	if r.held = o.After.Estimate; h.Updates {
		r.last, r.rows = *o.Correction, h.Rows
	}
	return true
}

// reading returns what the accessors should.
func (r *run[T]) reading(accessors []contract.Accessor) (values driver.Reading) {
	for _, a := range accessors {
		if a.Quantity.OfUpdate() && r.rows == nil {
			continue
		}
		switch to := &values[a.Quantity]; a.Quantity {
		case contract.State:
			*to = Round(r.field, r.held.X).Entries()
		case contract.Covariance:
			*to = Round(r.field, r.held.P).Entries()
		case contract.Gain:
			all := len(r.system.Model.Measurements())
			*to = Round(r.field, r.last.Gain).Mul(reference.Identity(arith.Float64, all).Select(r.rows, nil)).Entries()
		case contract.NIS:
			*to = []float64{r.field.Float(r.last.NIS())}
		case contract.LogLikelihood:
			*to = []float64{r.field.Float(r.last.LogLikelihood())}
		}
	}
	return values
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
	return reference.Call[T]{Predicts: c.Predicts, Updates: c.Updates, Rows: c.Rows, Z: Lift(f, c.Z), U: Lift(f, c.U), Inputs: Lift(f, c.Inputs)}
}
