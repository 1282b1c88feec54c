package reference

import (
	"math/big"
	"slices"

	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
)

// System is a model in one number type, at one choice of its parameters and free
// matrices. It is safe for concurrent use if its field is.
//
// Inputs are passed in the model's order, and always in full. Measurements are
// chosen by rows, which index the model's Measurements: nil means all of them,
// and an empty list none.
//
// [System.Apply] is the whole meaning of a call. The methods that take an estimate in
// place of a [Held] are the plain recurrences, with the memories at their first values.
type System[T any] struct {
	Model *spec.Model
	Field arith.Field[T]
	// AlwaysDraws makes an unscented filter draw its points even where the model is linear.
	// That gives equal results by other operations. It must be set before the system is used.
	AlwaysDraws bool

	settings                 *Settings[T]
	inTurn, dynamicsByInputs bool
	*stack

	// What no call changes is evaluated once.
	dynamics *Dynamics[T]
	fixedH   *Matrix[T]
	fixedR   *Matrix[T]
}

// stack is the sensors, one below the other.
type stack struct {
	// R has their blocks on its diagonal. A row of H is zero where observations has an expression.
	h, r spec.Matrix
	// These have an element for each measurement, which is nil if it has none.
	d, declared  spec.Matrix
	observations []*spec.Expr

	angles            []bool
	allRows, sensorOf []int
	// plain says that what is seen is H x.
	plain bool
}

func newStack(m *spec.Model) *stack {
	size, zero := len(m.Measurements()), []*spec.Expr{{Op: spec.OpNumber, Value: new(big.Rat)}}
	s := &stack{observations: m.Observations(), angles: m.Angles(), allRows: upTo(size), d: make(spec.Matrix, size), declared: make(spec.Matrix, size), plain: !m.Extended()}
	for k, sensor := range m.Sensors {
		first := len(s.r)
		copy(s.d[first:], sensor.D)
		copy(s.declared[first:], sensor.Jacobian)
		for _, row := range sensor.R {
			s.r = append(s.r, slices.Concat(slices.Repeat(zero, first), row, slices.Repeat(zero, size-first-len(row))))
			s.sensorOf = append(s.sensorOf, k)
		}
		s.h, s.plain = append(s.h, sensor.H...), s.plain && sensor.D == nil
		for range sensor.Observation {
			s.h = append(s.h, slices.Repeat(zero, len(m.ErrorStates())))
		}
	}
	return s
}

// NewSystem binds a model to a field, with its parameters and free matrices at their defaults.
func NewSystem[T any](m *spec.Model, f arith.Field[T]) *System[T] {
	return NewSystemWith(m, f, Settings[T]{})
}

// NewSystemWith is like [NewSystem] with other settings. It panics if their names or
// shapes do not fit the model. It puts no test to the field.
func NewSystemWith[T any](m *spec.Model, f arith.Field[T], settings Settings[T]) *System[T] {
	settings, err := settings.complete(m, f)
	if err != nil {
		panic("reference: " + err.Error())
	}
	s := &System[T]{Model: m, Field: f, settings: &settings, inTurn: PropertiesOf(m).InTurn, stack: newStack(m)}
	fixed := func(exprs []*spec.Expr) bool {
		return !spec.Mentions(exprs, spec.OpInput, spec.OpState, spec.OpControl, spec.OpMemory, spec.OpMeasurement, spec.OpCompare, spec.OpTable)
	}
	at := s.Evaluator(Held[T]{}, Call[T]{})
	linear := slices.Concat(m.F.Entries(), m.B.Entries(), m.Offset, m.G.Entries(), m.Q.Entries())
	s.dynamicsByInputs = !spec.Mentions(linear, spec.OpState, spec.OpControl, spec.OpMemory)
	if fixed(linear) {
		s.dynamics = new(s.linearDynamics(at))
	}
	if fixed(s.h.Entries()) {
		s.fixedH = new(evaluate(at, s.h))
	}
	if fixed(s.r.Entries()) {
		s.fixedR = new(evaluate(at, s.r))
	}
	return s
}

// AtInputs returns a system for calls that all have these inputs, and no matrices of their own. It works out
// the dynamics once, if they depend on nothing else that varies.
func (s *System[T]) AtInputs(inputs []T) *System[T] {
	if s.dynamics != nil || !s.dynamicsByInputs {
		return s
	}
	fixed := *s
	fixed.dynamics = new(s.linearDynamics(s.Evaluator(Held[T]{}, Call[T]{Inputs: inputs})))
	return &fixed
}

// Settings returns the values of all parameters and free matrices. They must not be changed.
func (s *System[T]) Settings() Settings[T] { return *s.settings }

// Prior returns x0 and P0, which are zero if the model has none.
func (s *System[T]) Prior() Estimate[T] {
	if n := len(s.Model.ErrorStates()); !s.Model.HasPrior() {
		return Estimate[T]{zeros(s.Field, len(s.Model.States), 1), zeros(s.Field, n, n)}
	}
	at := s.Evaluator(Held[T]{}, Call[T]{})
	return Estimate[T]{Vector(s.Field, at.EvalAll(s.Model.X0)...), evaluate(at, s.Model.P0)}
}

// Initial returns what a new filter holds.
func (s *System[T]) Initial() Held[T] {
	held := s.Holding(s.Prior())
	held.Started = !s.Model.HasStart()
	return held
}

// Holding returns a filter that has started and holds an estimate, with its memories at
// their first values.
func (s *System[T]) Holding(e Estimate[T]) Held[T] {
	held := Held[T]{Estimate: e, Started: true}
	if len(s.Model.Memory) > 0 {
		at := s.Evaluator(Held[T]{}, Call[T]{})
		for _, memory := range s.Model.Memory {
			held.Memory = append(held.Memory, at.Eval(memory.Initial))
		}
	}
	return held
}

// Predict carries an estimate one step on.
func (s *System[T]) Predict(posterior Estimate[T], u, inputs []T) Estimate[T] {
	return Predict(posterior, s.DynamicsOf(s.Holding(posterior), Call[T]{U: u, Inputs: inputs}), Vector(s.Field, u...))
}

// Update corrects an estimate by z, which holds the given rows only. It returns
// [ErrSingular] if S has no inverse.
func (s *System[T]) Update(prior Estimate[T], rows []int, z, inputs []T) (Correction[T], error) {
	o, err := s.ObservationOf(s.Holding(prior), Call[T]{Rows: rows, Z: z, Inputs: inputs})
	if err != nil {
		return Correction[T]{}, err
	}
	return Update(prior, o, Vector(s.Field, z...))
}

// Pass holds the five quantities of one step.
type Pass[T any] struct {
	Prior      Estimate[T]   // xhatmin(k), pminus(k)
	Correction Correction[T] // gain(k), xhat(k), pplus(k)
	Next       Estimate[T]   // what the filter holds after the step
}

// Step runs both halves, in the model's order, as [System.Apply] does for a filter that has started.
func (s *System[T]) Step(held Estimate[T], rows []int, z, u, inputs []T) (Pass[T], error) {
	o, err := s.Apply(s.Holding(held), Call[T]{Predicts: true, Updates: true, Rows: rows, Z: z, U: u, Inputs: inputs})
	if err != nil {
		return Pass[T]{}, err
	}
	if f := s.Field; o.Correction == nil {
		o.Prior = o.LastUpdate().Before.Estimate
		o.Correction = &Correction[T]{o.Prior, zeros(f, held.P.rows, 0), zeros(f, 0, 1), zeros(f, 0, 0)}
	}
	return Pass[T]{o.Prior, *o.Correction, o.After.Estimate}, nil
}

// Dynamics returns the matrices of a prediction from the state x. Those of a plain
// linear model depend on the inputs alone.
func (s *System[T]) Dynamics(x Matrix[T], u, inputs []T) Dynamics[T] {
	return s.DynamicsOf(s.Holding(Estimate[T]{X: x}), Call[T]{U: u, Inputs: inputs})
}

// DynamicsOf returns the matrices of a call's prediction from what the filter holds.
// It runs no rule. Controls that the call leaves out are zero. If it holds no P, an unscented
// filter is taken for an extended one.
func (s *System[T]) DynamicsOf(held Held[T], call Call[T]) Dynamics[T] {
	fixed := s.dynamics != nil && len(call.Matrices) == 0
	if fixed && s.Model.Transition == nil && s.Model.Unscented == nil {
		return *s.dynamics
	}
	d, at := s.dynamics, s.Evaluator(held, call)
	if !fixed {
		d = new(s.linearDynamics(at))
	}
	var moved Dynamics[T]
	switch m := s.Model; {
	case s.predictsByPoints(held):
		return s.moveByPoints(*d, held, at)
	case m.Transition == nil:
		return *d
	case m.Jacobian != nil:
		moved = Dynamics[T]{F: evaluate(at, m.Jacobian), Next: new(Vector(s.Field, at.EvalAll(m.Transition)...))}
	default:
		moved = s.ExactTransition(at)
	}
	n := len(s.Model.States)
	moved.B, moved.Offset, moved.G, moved.Q = zeros(s.Field, n, len(call.U)), zeros(s.Field, n, 1), d.G, d.Q
	return moved
}

func (s *System[T]) linearDynamics(at *spec.Evaluator[T]) Dynamics[T] {
	m := s.Model
	return Dynamics[T]{
		F: evaluate(at, m.F), B: evaluate(at, m.B), Offset: Vector(s.Field, at.EvalAll(m.Offset)...),
		G: evaluate(at, m.G), Q: evaluate(at, m.Q),
	}
}

// Observation returns the matrices of an update at the state x, as [System.ObservationOf]
// does with no z and no u. Those of a plain linear model depend on the inputs alone.
func (s *System[T]) Observation(x Matrix[T], rows []int, inputs []T) Observation[T] {
	o, _ := s.ObservationOf(s.Holding(Estimate[T]{X: x}), Call[T]{Rows: rows, Inputs: inputs})
	return o
}

// ObservationOf returns the matrices of a call's update of what the filter holds. It runs
// no rule. Controls that the call leaves out are zero, and if it has no Z, an R that reads z
// is taken at h(x). It returns [ErrMissing] if R reads a measurement that Rows leaves out.
func (s *System[T]) ObservationOf(held Held[T], call Call[T]) (Observation[T], error) {
	rows, fixed := call.Rows, len(call.Matrices) == 0
	if rows == nil {
		rows = s.allRows
	}
	if s.plain && fixed && s.fixedH != nil && s.fixedR != nil && slices.Equal(rows, s.allRows) {
		return Observation[T]{H: *s.fixedH, R: *s.fixedR, Held: s.Model.Held}, nil
	}
	at := s.valuesAt(held, call)
	part := func(known *Matrix[T], a spec.Matrix, cols []int) Matrix[T] {
		if fixed && known != nil {
			return known.Select(rows, cols)
		}
		return NewMatrix(s.Field, len(rows), len(cols), func(i, j int) T { return at.Eval(a[rows[i]][cols[j]]) })
	}
	o := Observation[T]{H: part(s.fixedH, s.h, upTo(len(s.Model.ErrorStates()))), Held: s.Model.Held, Inject: s.injector(held.X)}
	for i, row := range rows {
		if s.angles[row] {
			o.Angles = append(o.Angles, i)
		}
	}
	if s.updatesByPoints(held, rows) {
		s.seeByPoints(&o, held, &at.Evaluator, rows)
	} else if !s.plain {
		s.see(&o, &at.Evaluator, rows)
	}
	if len(call.Z) == 0 && held.X.rows > 0 && s.fixedR == nil && spec.Mentions(s.r.Entries(), spec.OpMeasurement) {
		at.call.Z = o.Of(held.X).entries
	}
	o.R = part(s.fixedR, s.r, rows)
	return o, at.err
}

// see puts in what is not H x.
func (s *System[T]) see(o *Observation[T], at *spec.Evaluator[T], rows []int) {
	if len(at.States) == 0 && !s.Model.Extended() {
		return // the caller wants H and R alone
	}
	var derived []int
	var exprs []*spec.Expr
	o.Seen = new(s.seenLinearly(o.H, at, rows))
	n := o.H.cols
	for i, row := range rows {
		if s.declared[row] != nil {
			o.Seen.entries[i] = at.Eval(s.observations[row])
			copy(o.H.entries[i*n:], at.EvalAll(s.declared[row]))
		} else if s.observations[row] != nil {
			derived, exprs = append(derived, i), append(exprs, s.observations[row])
		}
	}
	if exprs == nil {
		return
	}
	seen, H := s.Linearise(at, exprs)
	for k, i := range derived {
		o.Seen.entries[i] = seen.entries[k]
		copy(o.H.entries[i*n:], H.entries[k*n:][:n])
	}
}

// seenLinearly returns H x + D u, which is zero in the rows that have an observation.
func (s *System[T]) seenLinearly(H Matrix[T], at *spec.Evaluator[T], rows []int) Matrix[T] {
	f := s.Field
	if s.Model.Error != nil {
		return zeros(f, len(rows), 1)
	}
	seen := H.Mul(Vector(f, at.States...))
	for i, row := range rows {
		if s.d[row] != nil {
			seen.entries[i] = f.Add(seen.entries[i], arith.Dot(f, at.EvalAll(s.d[row]), at.Controls))
		}
	}
	return seen
}

func evaluate[T any](at *spec.Evaluator[T], a spec.Matrix) Matrix[T] {
	return NewMatrix(at.Field, len(a), a.Cols(), func(i, j int) T { return at.Eval(a[i][j]) })
}
