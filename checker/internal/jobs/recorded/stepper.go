package recorded

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
	"github.com/kalcert/kalcert/spec/series"
)

// stepper puts rows of data to the reference.
type stepper[T any] struct {
	field  arith.Real[T]
	system *reference.System[T]
	// wide is nil, or serves the rows whose inputs lie beyond the reach of the model's series.
	wide *reference.System[T]
	// recent has the system at the last few inputs, since a log repeats its time steps.
	recent []atInputs[T]
}

type atInputs[T any] struct {
	inputs []float64
	system *reference.System[T]
}

const mostRecent = 16

// newStepper takes the parameters at their defaults if they are nil.
func newStepper[T any](m *spec.Model, f arith.Real[T], parameters []float64) *stepper[T] {
	return &stepper[T]{field: f, system: reference.NewSystemWith(m, f, reference.Settings[T]{Parameters: convert(parameters, f.FromFloat)})}
}

func (s *stepper[T]) apply(held reference.Held[T], step series.Step) (reference.Outcome[T], error) {
	system, err := s.systemAt(step)
	if err != nil {
		return reference.Outcome[T]{}, err
	}
	return system.Apply(held, reference.Call[T]{
		Predicts: !step.NoPrediction, Updates: true, Rows: step.Rows, Z: s.numbers(step.Z), U: s.numbers(step.U), Inputs: s.numbers(step.Inputs),
	})
}

var errBeyondSeries = errors.New("an input lies outside its range, where the series of the step does not hold")

func (s *stepper[T]) systemAt(step series.Step) (*reference.System[T], error) {
	if len(step.Inputs) == 0 || step.NoPrediction {
		return s.system, nil
	}
	if i := slices.IndexFunc(s.recent, func(r atInputs[T]) bool { return slices.Equal(r.inputs, step.Inputs) }); i >= 0 {
		return s.recent[i].system, nil
	}
	system := s.system
	if m := system.Model; m.Series != nil && !inRanges(m, step.Inputs) {
		if s.wide == nil || !inRanges(s.wide.Model, step.Inputs) {
			wide, err := cmp.Or(s.wide, system).Model.Reaching(step.Inputs)
			if err != nil {
				return nil, fmt.Errorf("%w, and the range cannot be widened to it: %v", errBeyondSeries, err)
			}
			s.wide = reference.NewSystemWith(wide, s.field, system.Settings())
		}
		system = s.wide
	}
	system = system.AtInputs(s.numbers(step.Inputs))
	s.recent = slices.Insert(s.recent[:min(len(s.recent), mostRecent-1)], 0, atInputs[T]{slices.Clone(step.Inputs), system})
	return system, nil
}

func inRanges(m *spec.Model, inputs []float64) bool {
	for i, in := range m.Inputs {
		if inputs[i] < arith.Float64.Rat(in.Min) || inputs[i] > arith.Float64.Rat(in.Max) {
			return false
		}
	}
	return true
}

// numbers and floats convert. In float64 they return their argument.
func (s *stepper[T]) numbers(values []float64) []T {
	if same, ok := any(&values).(*[]T); ok {
		return *same
	}
	return convert(values, s.field.FromFloat)
}

func (s *stepper[T]) floats(values []T) []float64 {
	if same, ok := any(&values).(*[]float64); ok {
		return *same
	}
	return convert(values, s.field.Float)
}

// round wraps the states that are angles before it rounds them.
func (s *stepper[T]) round(e reference.Estimate[T]) Estimate {
	x := e.X.Entries()
	for _, i := range s.system.Model.StateAngles {
		x[i] = s.field.Apply(arith.Wrap, x[i])
	}
	return Estimate{s.floats(x), s.floats(e.P.Entries())}
}
