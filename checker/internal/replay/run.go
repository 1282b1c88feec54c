package replay

import (
	"slices"

	"github.com/kalcert/kalcert/checker/internal/contract"
	"github.com/kalcert/kalcert/checker/internal/driver"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
)

// Half is a prediction, or an update from some rows, with its arguments.
type Half struct {
	Rows         []int // nil for a prediction
	Z, U, Inputs []float64
}

// Halves returns what one call of a method does, in order.
func Halves(f *contract.Filter, m contract.Method, c result.Call) []Half {
	inputs := f.Inputs(c)
	predict, update := Half{U: c.U, Inputs: inputs}, Half{Rows: m.Rows, Z: c.Z, Inputs: inputs}
	switch {
	case !m.Updates():
		return []Half{predict}
	case !m.Predicts:
		return []Half{update}
	case f.Model.Order == spec.PredictUpdate:
		return []Half{predict, update}
	}
	return []Half{update, predict}
}

// Steps returns the lists of methods that each make one step: Step alone, and
// Predict with Update or with the updates of the single sensors.
func Steps(f *contract.Filter) (ways [][]contract.Method) {
	var predict, whole, sensors []contract.Method
	for _, m := range f.Methods {
		switch {
		case m.Predicts && m.Updates():
			ways = append(ways, []contract.Method{m})
		case m.Predicts:
			predict = append(predict, m)
		case whole == nil && len(m.Rows) == len(f.Model.Measurements()):
			whole = append(whole, m)
		default:
			sensors = append(sensors, m)
		}
	}
	for _, updates := range [][]contract.Method{whole, sensors} {
		switch {
		case predict == nil || updates == nil:
		case f.Model.Order == spec.PredictUpdate:
			ways = append(ways, slices.Concat(predict, updates))
		default:
			ways = append(ways, slices.Concat(updates, predict))
		}
	}
	return ways
}

// Follow takes an estimate through a half. Of a prediction, only the Estimate of
// the result is set.
func Follow[T any](system *reference.System[T], f arith.Real[T], held reference.Estimate[T], h Half) (reference.Correction[T], error) {
	if h.Rows == nil {
		return reference.Correction[T]{Estimate: system.Predict(held, Lift(f, h.U), Lift(f, h.Inputs))}, nil
	}
	return system.Update(held, h.Rows, Lift(f, h.Z), Lift(f, h.Inputs))
}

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
	c, err := Follow(r.system, r.field, r.held, h)
	if err != nil {
		return false
	}
	if r.held = c.Estimate; h.Rows != nil {
		r.last, r.rows = c, h.Rows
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
