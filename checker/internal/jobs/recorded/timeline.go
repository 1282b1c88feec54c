package recorded

import (
	"strconv"

	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
	"github.com/kalcert/kalcert/spec/series"
)

// WithTime returns data that has no times of its own with those that the model's time steps add up to.
func WithTime(m *spec.Model, data *series.Reader) Source {
	if data.Timed() || m.TimeStep == nil || spec.Mentions([]*spec.Expr{m.TimeStep}, spec.OpMemory) {
		return data
	}
	return &timeline{Source: data, model: m, parameters: reference.NewSystem(m, arith.Float64).Settings().Parameters}
}

type timeline struct {
	Source
	model      *spec.Model
	parameters []float64
	// lost is what rounding has taken from now, as in Kahan's sum.
	now, lost float64
}

func (t *timeline) Read() (series.Step, error) {
	step, err := t.Source.Read()
	if err != nil {
		return step, err
	}
	step.Time, step.Timed = t.now, true
	if !step.NoPrediction {
		dt := (&spec.Evaluator[float64]{Field: arith.Float64, Inputs: step.Inputs, Parameters: t.parameters}).Eval(t.model.TimeStep) + t.lost
		next := t.now + dt
		t.now, t.lost = next, dt-(next-t.now)
	}
	if t.model.Order == spec.PredictUpdate {
		step.Time = t.now
	}
	// Three tenths should print as 0.3.
	step.Time, _ = strconv.ParseFloat(strconv.FormatFloat(step.Time, 'e', 13, 64), 64)
	return step, nil
}
