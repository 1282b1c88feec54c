package reference

import (
	"errors"
	"fmt"
	"slices"

	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
)

// ErrMissing reports that R, a rule or a start reads a measurement which a call leaves out.
var ErrMissing = errors.New("a measurement that the model reads is missing")

// Evaluator returns one that gives any expression of the model its value, for a filter that
// holds held, in that call. Its y, S and nis are those of the estimate as it stands. What
// has no value, such as a missing measurement, is undefined.
func (s *System[T]) Evaluator(held Held[T], call Call[T]) *spec.Evaluator[T] {
	return &s.valuesAt(held, call).Evaluator
}

// values gives the leaves of a model's expressions, at one moment of a call.
type values[T any] struct {
	spec.Evaluator[T]
	system *System[T]
	held   Held[T]
	call   Call[T]
	// innovation has the residual and S. They are worked out when first read.
	innovation *Correction[T]
	// err says why a leaf had no value.
	err error
}

func (s *System[T]) valuesAt(held Held[T], call Call[T]) *values[T] {
	if call.Rows == nil {
		call.Rows = s.allRows
	}
	v := &values[T]{system: s, held: held, call: call}
	v.Evaluator = spec.Evaluator[T]{
		Field: s.Field, Inputs: call.Inputs, States: held.X.entries, Controls: call.U,
		Parameters: s.settings.Parameters, Memory: held.Memory, Leaf: v.leaf,
	}
	if len(call.U) == 0 && len(s.Model.Controls) > 0 {
		v.Controls = zeros(s.Field, len(s.Model.Controls), 1).entries
	}
	return v
}

func (v *values[T]) leaf(e *spec.Expr) T {
	switch e.Op {
	case spec.OpEntry:
		a, passed := v.call.Matrices[e.Name]
		if !passed {
			a = v.system.settings.Matrices[e.Name]
		}
		return a.At(e.Index, e.Column)
	case spec.OpCovariance:
		return v.held.P.At(e.Index, e.Column)
	case spec.OpMeasurement:
		if i, ok := v.find(e.Index); ok {
			return v.call.Z[i]
		}
	case spec.OpResidual:
		if i, ok := v.find(e.Index); ok && v.innovate() {
			return v.innovation.Residual.entries[i]
		}
	case spec.OpResidualCovariance:
		i, first := v.find(e.Index)
		if j, second := v.find(e.Column); first && second && v.innovate() {
			return v.innovation.S.At(i, j)
		}
	case spec.OpNIS:
		if v.innovate() && v.innovation.S.Factor().Definite() {
			return v.innovation.NIS()
		}
		v.fail(ErrSingular)
	}
	return v.Field.Div(arith.Int(v.Field, 1), arith.Int(v.Field, 0))
}

func (v *values[T]) fail(err error) {
	if v.err == nil {
		v.err = err
	}
}

// find returns where a measurement stands in the call.
func (v *values[T]) find(row int) (int, bool) {
	i := slices.Index(v.call.Rows, row)
	if i < 0 || i >= len(v.call.Z) {
		v.fail(fmt.Errorf("%w: %s", ErrMissing, v.system.Model.Measurements()[row]))
		return 0, false
	}
	return i, true
}

func (v *values[T]) innovate() bool {
	if v.innovation != nil {
		return true
	}
	o, err := v.system.ObservationOf(v.held, v.call)
	if err == nil && len(v.call.Z) != len(v.call.Rows) {
		err = ErrMissing
	}
	if err != nil {
		v.fail(err)
		return false
	}
	v.innovation = new(innovation(v.held.Estimate, o, Vector(v.Field, v.call.Z...)))
	return true
}
