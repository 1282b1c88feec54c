package synth

import (
	"cmp"
	"math/big"
	"slices"

	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
)

// filter is what every style needs to know of a generated package.
type filter struct {
	model   *spec.Model
	options Options
	inputs  []string                    // the parameter for each input
	precise *spec.Evaluator[*big.Float] // remembers the irrational constants
	methods []method                    // Predict, the updates, and Step
}

// method is a method that advances the filter.
type method struct {
	name     string
	predicts bool
	sensors  []spec.Sensor // those whose measurements z holds
	first    int           // where z starts among all the measurements
}

// refusal returns what a method returns for a number that is not finite.
func (m method) refusal() string {
	if m.sensors == nil {
		return ""
	}
	return errNotFinite
}

func newFilter(m *spec.Model, o Options) (*filter, error) {
	if len(m.Sensors) == 0 {
		return nil, errNoSensors
	}
	inputs, inputErr := parameterNames(m.Inputs)
	updates, sensorErr := updateNames(m.Sensors)
	if err := cmp.Or(inputErr, sensorErr, suits(m, o.Form)); err != nil {
		return nil, err
	}
	f := &filter{
		model: m, options: o, inputs: inputs,
		precise: &spec.Evaluator[*big.Float]{Field: arith.Precise},
		methods: []method{{name: "Predict", predicts: true}},
	}
	for i, name := range updates {
		f.methods = append(f.methods, method{name: name, sensors: m.Sensors[i : i+1], first: m.Rows(i)[0]})
	}
	f.methods = append(f.methods, method{name: "Step", predicts: true, sensors: m.Sensors})
	return f, nil
}

func (f *filter) takesControls(m method) bool { return m.predicts && f.model.Controls != nil }

// inputsOf returns the indices of the inputs that a method takes.
func (f *filter) inputsOf(m method) []int {
	var exprs []*spec.Expr
	if m.predicts {
		exprs = f.model.Dynamics()
	}
	for _, s := range m.sensors {
		exprs = append(exprs, s.Exprs()...)
	}
	used := spec.InputsOf(exprs)
	// A renamed parameter binds to the first free input that resembles it, so
	// any such input must have a parameter of its own.
	var taken []int
	for i, in := range f.model.Inputs {
		if slices.ContainsFunc(used, func(k int) bool {
			name := f.model.Inputs[k].Name
			return k == i || k > i && f.inputs[k] != name && confusable(in.Name, name)
		}) {
			taken = append(taken, i)
		}
	}
	return taken
}
