package synth

import (
	"cmp"
	"math/big"
	"slices"

	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
	"github.com/kalcert/kalcert/synth/internal/ir"
)

// filter is a generated package before it is printed.
type filter struct {
	model   *spec.Model
	options Options
	inputs  []string                    // the parameter for each input
	precise *spec.Evaluator[*big.Float] // remembers the irrational constants
	layout  layout
	initial estimate
	methods []method // Step is the last
}

// method is a method that advances the filter.
type method struct {
	name     string
	predicts bool
	sensors  []spec.Sensor // those whose measurements z holds
	body     *ir.Body
}

func newFilter(m *spec.Model, o Options) (*filter, error) {
	switch {
	case m.Extended():
		return nil, errExtended
	case len(m.Sensors) == 0:
		return nil, errNoSensors
	}
	inputs, inputErr := parameterNames(m.Inputs)
	updates, sensorErr := updateNames(m.Sensors)
	if err := cmp.Or(inputErr, sensorErr); err != nil {
		return nil, err
	}
	f := &filter{
		model: m, options: o, inputs: inputs, layout: newLayout(m.States),
		precise: &spec.Evaluator[*big.Float]{Field: arith.Precise},
		methods: []method{{name: "Predict", predicts: true}},
	}
	for i, name := range updates {
		f.methods = append(f.methods, method{name: name, sensors: m.Sensors[i : i+1]})
	}
	f.methods = append(f.methods, method{name: "Step", predicts: true, sensors: m.Sensors})

	l, n := f.newLowering(new(ir.Graph)), len(m.States)
	f.initial = estimate{
		newVector(n, func(i int) *ir.Node { return l.lower(m.X0[i]) }),
		newTriangle(n, func(i, j int) *ir.Node { return l.lower(m.P0[i][j]) }),
	}
	return f, cmp.Or(l.graph.Err(), f.buildMethods())
}

// buildMethods finds the entries of P that stay zero under any sequence of
// calls. It starts from the zeros of P0, and builds the methods again until
// none of them fills another entry. Only the errors of that last round count.
func (f *filter) buildMethods() (err error) {
	f.layout.widen(f.initial.p)
	for grew := true; grew; {
		grew, err = false, nil
		for i, m := range f.methods {
			body, after, failure := f.build(m)
			f.methods[i].body, err = body, cmp.Or(err, failure)
			grew = f.layout.widen(after.p) || grew
		}
	}
	return err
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
