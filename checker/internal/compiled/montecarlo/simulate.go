package montecarlo

import (
	"context"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
)

// Simulate filters the system of one model with the reference of another, for a
// number of steps in each trial.
func Simulate(ctx context.Context, believed, actual *spec.Model, steps int, options Options) (Outcome, error) {
	return simulate(ctx, believed, actual, steps, options, falseAlarmRate)
}

func simulate(ctx context.Context, believed, actual *spec.Model, steps int, options Options, falseAlarms float64) (Outcome, error) {
	w, err := newWorld(believed, actual, options.Noise)
	if err != nil {
		return Outcome{}, err
	}
	if !reference.PropertiesOf(believed).Optimal {
		return simulateExtended(ctx, offering(believed, "Predict", "Update"), nil, w, steps, options)
	}
	if options.Trials <= 0 {
		options.Trials = defaultTrials(believed, false)
	}
	p := newPlan(offering(believed, "Predict", "Update"), w, steps, options.Seed)
	x0 := floats64(reference.NewSystem(believed, arith.Precise).Prior().X)
	return p.check(ctx, onEachCore(func() source { return idealFilter{p, x0} }), options, falseAlarms)
}

// offering returns a filter with the named methods, or else with all.
func offering(model *spec.Model, names ...string) *contract.Filter {
	f := &contract.Filter{Model: model}
	for _, m := range contract.Expected(model) {
		for i := range model.Inputs {
			m.Params = append(m.Params, contract.Param{Role: contract.Input, Name: model.Inputs[i].Name, Index: i})
		}
		if names == nil || slices.Contains(names, m.Name) {
			f.Methods = append(f.Methods, m)
		}
	}
	return f
}
