package synth

import (
	"fmt"
	"slices"

	"github.com/kalcert/kalcert/synth/internal/ir"
)

// templateAlgebra is that of the styles loops and gonum, which is the same for every model.
type templateAlgebra struct {
	*delegate
	// observed is the variable that holds the entries of an observation.
	observed *ir.Node
	entries  vector
}

// variable returns one that holds an observation.
func (d *templateAlgebra) variable(o observation) *ir.Node {
	o = d.absolute(o)
	entries := slices.Concat(o.z, o.H.entries(), o.R.entries())
	if slices.Equal(entries, d.entries) {
		return d.observed
	}
	all, n := len(d.model.Measurements()), len(d.axes)
	text := fmt.Sprintf("size: %d,\nz: %s%s,\nh: %s%s,\nr: %s%s", len(o.z),
		d.arrayType(all), holes(len(o.z)), d.arrayType(all, n), rowsOfHoles(o.H), d.arrayType(all, all), rowsOfHoles(o.R))
	if d.options.Style == Gonum {
		text = fmt.Sprintf("\nz: %s,\nh: %s,\nr: %s", d.vectorLiteral(o.z), d.matrixLiteral(o.H), d.matrixLiteral(o.R))
	}
	d.Begin("")
	d.observed = d.Define("seen", fmt.Sprintf("filterObservation{\nfirst: %d, %s,\n}", d.method.first, text), entries...)
	d.entries, d.weighed, d.inverted = entries, nil, false
	return d.observed
}

func (d *templateAlgebra) innovation(o observation, invert bool) innovation {
	if seen := d.variable(o); d.weighed == nil {
		d.weighed = d.Define("weighed", "f.weigh(&"+ir.Hole+")", seen)
	}
	part := func(format string, args ...any) *ir.Node { return d.Part(d.weighed, fmt.Sprintf(format, args...)) }
	if invert && !d.inverted {
		d.Exit(d.Not(part(".definite")), nil, d.undo+"return "+errNotPD)
		d.inverted = true
	}
	return innovation{
		newVector(len(o.z), func(j int) *ir.Node { return part(".y[%d]", j) }),
		newTriangle(len(o.z), func(j, k int) *ir.Node { return part(".s[%d][%d]", j, k) }),
		part(".nis"),
	}
}

func (d *templateAlgebra) keep(observation) (text string, variable *ir.Node) {
	return "f.reject(&" + ir.Hole + ")", d.observed
}

func (d *templateAlgebra) update(o observation) {
	d.change("if err := f.update(&"+ir.Hole+"); err != nil {\n"+d.undo+"return err\n}", d.variable(o))
}

func (d *templateAlgebra) advance(m motion, noise matrix) {
	switch {
	case m.next == nil:
		shift := d.shiftOf(m)
		d.Begin("F, B u + offset, and G Q Gᵀ")
		d.propagate(m.F, shift, noise)
	case d.keepsNominal():
		d.Begin("F and G Q Gᵀ move the error, and f(xhat, u) the state.")
		d.propagate(m.F, d.zeros(len(m.F)), noise)
		d.setNominal(m.next)
	default:
		shift := newVector(len(m.F), func(i int) *ir.Node { return d.Sub(m.next[i], d.Dot(m.F[i], d.state())) })
		d.Begin("F, f(xhat, u) − F xhat, and G Q Gᵀ")
		d.propagate(m.F, shift, noise)
	}
}

func (d *templateAlgebra) transform(reset matrix) {
	d.propagate(reset, d.zeros(len(reset)), slices.Repeat(matrix{d.zeros(len(reset))}, len(reset)))
}

func (d *templateAlgebra) propagate(F matrix, shift vector, noise matrix) {
	d.change(fmt.Sprintf("f.predict(%s, %s, %s)", d.matrixLiteral(F), d.vectorLiteral(shift), d.matrixLiteral(noise)),
		slices.Concat(F.entries(), shift, noise.entries())...)
}
