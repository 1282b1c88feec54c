package reference

import (
	"math/big"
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
	if spec.InputsOf(slices.Concat(m.F.Entries(), m.B.Entries(), m.Offset, m.G.Entries(), m.Q.Entries())) == nil {
		s.dynamics = new(s.linearDynamics(nil))
	}
	if !slices.ContainsFunc(m.Sensors, func(sensor spec.Sensor) bool {
		return spec.InputsOf(append(sensor.H.Entries(), sensor.R.Entries()...)) != nil
	}) {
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
	o, err := s.Apply(held, Call[T]{Predicts: true, Updates: true, Rows: rows, Z: z, U: u, Inputs: inputs})
	if err != nil {
		return Pass[T]{}, err
	}
	return Pass[T]{o.Prior, *o.Correction, o.After}, nil
}

// Dynamics returns the matrices of a prediction from the state x. Those of a
// linear model depend on the inputs alone.
func (s *System[T]) Dynamics(x Matrix[T], u, inputs []T) Dynamics[T] {
	d := s.dynamics
	if d == nil {
		d = new(s.linearDynamics(inputs))
	}
	if s.Model.Transition == nil {
		return *d
	}
	next, F := linearise(s.Field, s.Model.Transition, x, u, inputs)
	return Dynamics[T]{F: F, B: zeros(s.Field, F.rows, len(u)), Offset: zeros(s.Field, F.rows, 1), G: d.G, Q: d.Q, Next: &next}
}

// Observation returns the matrices of an update at the state x. Those of a
// linear model depend on the inputs alone.
func (s *System[T]) Observation(x Matrix[T], rows []int, inputs []T) Observation[T] {
	o := s.observation
	if o == nil {
		o = new(s.linearObservation(inputs))
	}
	if !s.Model.Extended() && rows == nil {
		return *o
	} else if rows == nil {
		rows = upTo(o.R.rows)
	}
	part := Observation[T]{H: o.H.Select(rows, nil), R: o.R.Select(rows, rows)}
	if s.Model.Extended() {
		s.lineariseRows(&part, x, rows, inputs)
	}
	return part
}

// lineariseRows puts in what is not linear.
func (s *System[T]) lineariseRows(o *Observation[T], x Matrix[T], rows []int, inputs []T) {
	observations, angles := s.Model.Observations(), s.Model.Angles()
	var nonlinear []int
	var exprs []*spec.Expr
	for i, row := range rows {
		if angles[row] {
			o.Angles = append(o.Angles, i)
		}
		if observations[row] != nil {
			nonlinear, exprs = append(nonlinear, i), append(exprs, observations[row])
		}
	}
	seen, H := linearise(s.Field, exprs, x, nil, inputs)
	o.Seen = new(o.H.Mul(x))
	for k, i := range nonlinear {
		o.Seen.entries[i] = seen.entries[k]
		copy(o.H.entries[i*x.rows:], H.entries[k*x.rows:][:x.rows])
	}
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
		for range sensor.Observation {
			h = append(h, slices.Repeat([]*spec.Expr{{Op: spec.OpNumber, Value: new(big.Rat)}}, len(s.Model.States)))
		}
	}
	return Observation[T]{H: evaluate(at, h), R: r}
}

func evaluate[T any](at *spec.Evaluator[T], a spec.Matrix) Matrix[T] {
	return NewMatrix(at.Field, len(a), a.Cols(), func(i, j int) T { return at.Eval(a[i][j]) })
}
