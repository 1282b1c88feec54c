package synth

import (
	"fmt"
	"slices"
	"strings"

	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/synth/internal/ir"
)

// delegate is the engine of the styles whose algebra comes from a template. It
// changes the filter as it goes, and reads it back through the accessors.
type delegate struct {
	*body
	method method
	// undo puts the filter back as it was, where a refusal follows a change.
	undo string
	// advanced says that the prediction or the correction has been made.
	advanced bool
	// x and p are the estimate, and weighed the variable of an innovation, until it changes.
	x       vector
	p       matrix
	weighed *ir.Node
	// inverted says that S has been tested.
	inverted bool
	algebra  algebra
}

// algebra is how a delegate has the recurrences done.
type algebra interface {
	innovation(o observation, invert bool) innovation
	// keep returns the statements that leave the last innovation to the accessors, and the variable in their hole.
	keep(o observation) (text string, variable *ir.Node)
	update(o observation)
	advance(d motion, noise matrix)
	// transform makes P into reset P resetᵀ.
	transform(reset matrix)
}

func (b *body) newDelegate(m method, v *vectorised) *delegate {
	d := &delegate{body: b, method: m}
	if d.algebra = (&templateAlgebra{delegate: d}); v != nil {
		d.algebra = &vectorAlgebra{delegate: d, vectorised: v}
	}
	return d
}

// change adds a statement that changes the estimate.
func (d *delegate) change(text string, nodes ...*ir.Node) {
	d.Verbatim(text, nodes...)
	d.x, d.p, d.weighed, d.inverted = nil, nil, nil, false
}

// preserve keeps the filter as it is, for a refusal that may follow.
func (d *delegate) preserve() {
	if d.undo == "" && d.method.sensors != nil && !d.advanced {
		d.undo = "*f = old\n"
		d.Verbatim("old := *f")
	}
}

func (d *delegate) open() { d.Begin("") }

func (d *delegate) state() vector {
	if d.x == nil {
		name := "xhat"
		if d.advanced != (d.method.sensors != nil) {
			name = "xhatmin"
		}
		x := d.Define("state", "f.State()")
		d.x = newVector(len(d.model.States), func(i int) *ir.Node {
			return d.Let(subscripted(name, d.model.States[i]), d.Part(x, fmt.Sprintf("[%d]", i)))
		})
	}
	return d.x
}

func (d *delegate) covariance() matrix {
	if d.p == nil {
		p := d.Define("covariance", "f.Covariance()")
		d.p = newTriangle(len(d.axes), func(i, j int) *ir.Node { return d.Part(p, fmt.Sprintf("[%d][%d]", i, j)) })
	}
	return d.p
}

func (d *delegate) begin(e estimate) {
	if d.method.sensors[0].Start.Update {
		d.preserve()
	}
	n, x := len(e.p), e.x
	e = d.ofErrors(e)
	call := fmt.Sprintf("f.hold(&%s%s, &%s%s)", d.arrayType(n), holes(n), d.arrayType(n, n), rowsOfHoles(e.p))
	if d.options.Form == UD { // hold takes a pivot that is negative
		d.Verbatim(fmt.Sprintf("if !filterPositive(%s%s) {\nreturn %s\n}", d.arrayType(n, n), rowsOfHoles(e.p), errNotPD), e.p.entries()...)
	}
	if d.options.Form.factored() {
		call = fmt.Sprintf("if !%s {\nreturn %s\n}", call, errNotPD)
	}
	if d.change(call, slices.Concat(e.x, e.p.entries())...); d.keepsNominal() {
		d.setNominal(x)
	}
}

func (d *delegate) setNominal(x vector) {
	d.change("f."+nominalField+" = "+d.arrayType(len(x))+holes(len(x)), x...)
}

func (d *delegate) setState(x vector) {
	d.preserve()
	d.placeState(x)
}

func (d *delegate) placeState(x vector) {
	if d.keepsNominal() {
		d.setNominal(x)
		return
	}
	d.change("f.setState("+d.arrayType(len(x))+holes(len(x))+")", x...)
}

func (d *delegate) setCovariance(p matrix) {
	d.preserve()
	ruled := d.Define("ruled", "f.Covariance()")
	for i, row := range p {
		for j := i; j < len(row); j++ {
			if row[j] != nil {
				d.Verbatim(fmt.Sprintf("%s[%d][%d] = %[1]s", ir.Hole, i, j), ruled, row[j])
			}
		}
	}
	d.change("f.setCovariance(&"+ir.Hole+")", ruled)
}

func (d *delegate) scaleCovariance(factor *ir.Node) {
	d.preserve()
	d.change("f.scaleCovariance("+ir.Hole+")", factor)
}

func (d *delegate) weigh(o observation, invert bool) innovation {
	return d.algebra.innovation(o, invert)
}

func (d *delegate) reject(condition *ir.Node, o observation, assignments []ir.Assignment) {
	d.Begin("The gate")
	keep, variable := d.algebra.keep(o)
	d.Exit(condition, assignments, keep+"\nreturn "+errGated, variable)
}

func (d *delegate) correct(o observation) {
	var xhatmin vector
	if d.keepsNominal() {
		xhatmin = d.state()
	}
	d.algebra.update(o)
	if d.advanced = true; !d.keepsNominal() {
		return
	}
	n, delta := len(d.axes), d.Define("delta", "f.takeError()")
	xhat, reset := d.inject(xhatmin, newVector(n, func(i int) *ir.Node { return d.Part(delta, fmt.Sprintf("[%d]", i)) }))
	if d.setNominal(xhat); reset != nil {
		d.algebra.transform(reset)
	}
}

func (d *delegate) predict() {
	d.algebra.advance(d.move(), d.processNoise())
	d.advanced = true
}

// shiftOf returns B u + offset.
func (b *body) shiftOf(d motion) vector {
	return newVector(len(d.F), func(i int) *ir.Node { return b.Add(b.Dot(d.B[i], d.u), d.offset[i]) })
}

func (d *delegate) commit(assignments []ir.Assignment) {
	for _, a := range assignments {
		d.Store(a.Operand, a.Value)
	}
}

func (b *body) vectorLiteral(v vector) string {
	if b.options.Style == Gonum {
		return fmt.Sprintf("mat.NewVecDense(%d, []float64%s)", len(v), holes(len(v)))
	}
	return b.arrayType(len(v)) + holes(len(v))
}

func (b *body) matrixLiteral(a matrix) string {
	if b.options.Style == Gonum {
		return fmt.Sprintf("mat.NewDense(%d, %d, []float64%s)", len(a), len(a[0]), strings.NewReplacer("\n{", "\n", "},", ",").Replace(rowsOfHoles(a)))
	}
	return b.arrayType(len(a), len(a[0])) + rowsOfHoles(a)
}

// needs says which helpers of a template the methods call.
type needs struct{ Weigh, Reject, SetState, SetCovariance, Scale bool }

func (f *filter) needs() (n needs) {
	for _, rule := range rulesOf(f.model) {
		scales := covarianceFactor(rule, len(f.axes)) != nil
		reads, _ := readsInnovation(rule.Values())
		n.Weigh, n.SetState = n.Weigh || reads, n.SetState || rule.Sets(spec.OpState) && !f.keepsNominal()
		n.Scale, n.SetCovariance = n.Scale || scales, n.SetCovariance || !scales && rule.Sets(spec.OpCovariance)
	}
	n.SetState = n.SetState || f.options.Style == Vector && f.model.Transition != nil && !f.keepsNominal()
	n.Reject = f.gates()
	n.Weigh = n.Weigh || n.Reject
	return n
}
