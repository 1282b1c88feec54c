package synth

import (
	"cmp"
	"fmt"
	"math/big"
	"slices"

	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
)

// filter is what every style needs to know of a generated package.
type filter struct {
	model   *spec.Model
	options Options
	inputs  []string // the parameter for each input
	// axes names the rows of P: the error states if the model has some, and else the states.
	axes []string
	// settings are the model's parameters, then its free matrices.
	settings []setting
	memory   []string                    // the field for each memory
	precise  *spec.Evaluator[*big.Float] // remembers the irrational constants
	methods  []method                    // Predict, the updates with their helpers, and Step
}

// method is a method that advances the filter.
type method struct {
	name     string
	predicts bool
	sensors  []spec.Sensor // those whose measurements z holds
	first    int           // where z starts among all the measurements
	// group numbers the sets of sensors that are taken at once.
	group int
	// starts marks the helper that makes an update before the filter has started.
	starts bool
	// draws marks the helper that makes a prediction by sigma points, which can fail.
	draws bool
	// parts lists the methods that a Step calls, if it does not do the work itself.
	parts []method
}

func (m method) fallible() bool { return m.sensors != nil || m.draws }

// refusal returns what a method returns for a number that is not finite.
func (m method) refusal() string {
	if !m.fallible() {
		return ""
	}
	return errNotFinite
}

func (m method) starter() method {
	m.name, m.starts = "startBy"+m.name, true
	return m
}

func (m method) gates() bool {
	return !m.starts && slices.ContainsFunc(m.sensors, func(s spec.Sensor) bool { return s.Gate != nil })
}

func newFilter(m *spec.Model, o Options) (*filter, error) {
	if len(m.Sensors) == 0 {
		return nil, errNoSensors
	}
	if sizes := m.Sizes(); len(sizes) > 1 {
		return nil, fmt.Errorf("the model has a range of sizes, and a generated filter has one; write a count in place of each range, such as states: %d", len(m.States))
	}
	var names []string
	for _, in := range m.Inputs {
		names = append(names, in.Name)
	}
	inputs, inputErr := parameterNames("input", names)
	updates, sensorErr := updateNames(m.Sensors)
	settings, settingErr := settingsOf(m)
	if err := cmp.Or(inputErr, sensorErr, settingErr, carriesEstimator(m, o), carriesVector(m, o), carries(m, o.Form), suits(m, o.Form)); err != nil {
		return nil, err
	}
	f := &filter{
		model: m, options: o, inputs: inputs, settings: settings, memory: memoryNames(m), axes: m.ErrorStates(),
		precise: &spec.Evaluator[*big.Float]{Field: arith.Precise},
	}
	f.plan(updates)
	return f, nil
}

// plan lists the methods. Step does the work itself only where that is one run of
// straight-line code.
func (f *filter) plan(updateNames []string) {
	m, inTurn := f.model, takesSensorsInTurn(f.model)
	predict, joint := method{name: "Predict", predicts: true}, len(m.Sensors) > 1 && !inTurn
	if f.methods = []method{predict}; f.predictsByPoints() {
		predict.name, predict.draws = "predict", true
		f.methods = []method{{name: "Predict", predicts: true, parts: []method{predict}}, predict}
	}
	var updates []method
	for i, name := range updateNames {
		update := method{name: name, sensors: m.Sensors[i : i+1], first: m.Rows(i)[0], group: i}
		if joint {
			update.group++
		}
		if updates, f.methods = append(updates, update), append(f.methods, update); m.Sensors[i].Start != nil {
			f.methods = append(f.methods, update.starter())
		}
	}
	step := method{name: "Step", predicts: true, sensors: m.Sensors}
	if inTurn || m.MissingNaN || f.options.Style != Scalar {
		if joint {
			updates = []method{{name: "updateAll", sensors: m.Sensors}}
			f.methods = append(f.methods, updates...)
		}
		if step.parts = append(updates, predict); m.Order == spec.PredictUpdate {
			step.parts = append([]method{predict}, updates...)
		}
	}
	f.methods = append(f.methods, step)
}

// takesSensorsInTurn reports whether a model has no joint update.
func takesSensorsInTurn(m *spec.Model) bool {
	return len(m.Held)+len(m.Before)+len(m.After) > 0 || slices.ContainsFunc(m.Sensors, func(s spec.Sensor) bool {
		return s.Gate != nil || s.Start != nil || len(s.Before)+len(s.After) > 0 || spec.Mentions(s.R.Entries(), spec.OpState)
	})
}

// groups returns, by its number, a method that makes the update of each group.
func (f *filter) groups() []method {
	groups := make([]method, len(f.model.Sensors)+1)
	for _, m := range slices.Backward(f.methods) {
		if m.sensors != nil && m.parts == nil {
			groups[m.group] = m
		}
	}
	return slices.DeleteFunc(groups, func(m method) bool { return m.sensors == nil })
}

func (f *filter) gates() bool { return slices.ContainsFunc(f.methods, method.gates) }

func (f *filter) takesControls(m method) bool {
	return len(f.model.Controls) > 0 && (m.predicts || slices.ContainsFunc(m.sensors, spec.Sensor.UsesControls))
}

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
