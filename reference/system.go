package reference

import (
	"slices"

	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
)

// System is a model in one number type. It is safe for concurrent use if its
// field is.
//
// Inputs are passed in the model's order, and always in full. Measurements are
// chosen by rows, which index the model's Measurements: nil means all of them,
// and an empty list none.
type System[T any] struct {
	Model *spec.Model
	Field arith.Field[T]

	// What no input changes is evaluated once.
	dynamics    *Dynamics[T]
	observation *Observation[T]
}

// NewSystem binds a model to a field.
func NewSystem[T any](m *spec.Model, f arith.Field[T]) *System[T] {
	s := &System[T]{Model: m, Field: f}
	if spec.InputsOf(m.Dynamics()) == nil {
		s.dynamics = new(s.linearDynamics(nil))
	}
	if !slices.ContainsFunc(m.Sensors, func(sensor spec.Sensor) bool { return spec.InputsOf(sensor.Exprs()) != nil }) {
		s.observation = new(s.linearObservation(nil))
	}
	return s
}

// Prior returns x0 and P0.
func (s *System[T]) Prior() Estimate[T] {
	at := &spec.Evaluator[T]{Field: s.Field}
	return Estimate[T]{Vector(s.Field, at.EvalAll(s.Model.X0)...), evaluate(at, s.Model.P0)}
}

// Predict carries an estimate one step on.
func (s *System[T]) Predict(posterior Estimate[T], u, inputs []T) Estimate[T] {
	return Predict(posterior, s.Dynamics(posterior.X, u, inputs), Vector(s.Field, u...))
}

// Update corrects an estimate by z, which holds the given rows only. It returns
// [ErrSingular] if S has no inverse.
func (s *System[T]) Update(prior Estimate[T], rows []int, z, inputs []T) (Correction[T], error) {
	return Update(prior, s.Observation(prior.X, rows, inputs), Vector(s.Field, z...))
}

// Pass holds the five quantities of one step.
type Pass[T any] struct {
	Prior      Estimate[T]   // xhatmin(k), pminus(k)
	Correction Correction[T] // gain(k), xhat(k), pplus(k)
	Next       Estimate[T]   // what the filter holds after the step
}

// Step runs both halves, in the model's order.
func (s *System[T]) Step(held Estimate[T], rows []int, z, u, inputs []T) (Pass[T], error) {
	if s.Model.Order == spec.PredictUpdate {
		prior := s.Predict(held, u, inputs)
		c, err := s.Update(prior, rows, z, inputs)
		return Pass[T]{prior, c, c.Estimate}, err
	}
	c, err := s.Update(held, rows, z, inputs)
	if err != nil {
		return Pass[T]{}, err
	}
	return Pass[T]{held, c, s.Predict(c.Estimate, u, inputs)}, nil
}

// Dynamics returns the matrices of a prediction from the state x. Those of a
// linear model depend on the inputs alone.
func (s *System[T]) Dynamics(x Matrix[T], u, inputs []T) Dynamics[T] {
	if s.dynamics != nil {
		return *s.dynamics
	}
	return s.linearDynamics(inputs)
}

// Observation returns the matrices of an update at the state x. Those of a
// linear model depend on the inputs alone.
func (s *System[T]) Observation(x Matrix[T], rows []int, inputs []T) Observation[T] {
	o := s.observation
	if o == nil {
		o = new(s.linearObservation(inputs))
	}
	if rows == nil {
		return *o
	}
	return Observation[T]{o.H.Select(rows, nil), o.R.Select(rows, rows)}
}

func (s *System[T]) linearDynamics(inputs []T) Dynamics[T] {
	m, at := s.Model, &spec.Evaluator[T]{Field: s.Field, Inputs: inputs}
	return Dynamics[T]{
		F: evaluate(at, m.F), B: evaluate(at, m.B), Offset: Vector(s.Field, at.EvalAll(m.Offset)...),
		G: evaluate(at, m.G), Q: evaluate(at, m.Q),
	}
}

// linearObservation stacks the sensors: their H in rows, their R in blocks on
// the diagonal.
func (s *System[T]) linearObservation(inputs []T) Observation[T] {
	at := &spec.Evaluator[T]{Field: s.Field, Inputs: inputs}
	size := len(s.Model.Measurements())
	var h spec.Matrix
	r := Identity(s.Field, size)
	for _, sensor := range s.Model.Sensors {
		for i, row := range sensor.R {
			copy(r.entries[(len(h)+i)*size+len(h):], at.EvalAll(row))
		}
		h = append(h, sensor.H...)
	}
	return Observation[T]{evaluate(at, h), r}
}

func evaluate[T any](at *spec.Evaluator[T], a spec.Matrix) Matrix[T] {
	return NewMatrix(at.Field, len(a), a.Cols(), func(i, j int) T { return at.Eval(a[i][j]) })
}
