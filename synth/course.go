package synth

import (
	"fmt"
	"slices"

	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
	"github.com/kalcert/kalcert/synth/internal/ir"
)

// This file is the course of a call: its refusals, start, rules and gate. It is
// the same in every style, and leaves the algebra to an engine.

// engine is how a style reads and changes the estimate in the course of one method.
type engine interface {
	// open comes first, unless the method begins an estimate.
	open()
	state() vector
	covariance() matrix
	// begin replaces the estimate, and refuses one that the form cannot hold.
	begin(estimate)
	setState(x vector)
	// setCovariance sets the entries on and above the diagonal that are not nil.
	setCovariance(p matrix)
	scaleCovariance(factor *ir.Node)

	// weigh returns the residual and S. With invert it also gives nis, and refuses
	// an S that is not positive definite.
	weigh(o observation, invert bool) innovation
	// reject ends the method with ErrGated, after the assignments, if the condition holds.
	reject(condition *ir.Node, o observation, assignments []ir.Assignment)
	correct(o observation)
	predict()
	// commit makes the estimate and the assignments the filter's.
	commit(assignments []ir.Assignment)
}

// innovation is what an update's measurements say beyond the estimate.
type innovation struct {
	y   vector
	S   matrix
	nis *ir.Node
}

// course writes one method.
type course struct {
	*body
	engine
	method
	// missing holds the condition that each measurement is, or nothing if none can be.
	missing vector
}

// write writes a method.
func (b *body) write(m method, e engine) {
	if m.parts != nil {
		b.compose(m)
		return
	}
	c := course{body: b, engine: e, method: m}
	b.values = values{first: m.first, estimate: e, memory: newVector(len(b.filter.memory), func(i int) *ir.Node {
		return b.Load(b.filter.memory[i], "f."+b.filter.memory[i])
	})}
	c.admitArguments()
	if b.model.HasStart() && !m.starts {
		c.awaitStart()
	}
	if !m.starts {
		e.open()
	}
	switch {
	case m.starts:
		c.start(m.sensors[0].Start)
	case m.sensors == nil:
		c.prediction()
	case !m.predicts:
		c.update()
	case b.model.Order == spec.PredictUpdate:
		c.prediction()
		c.update()
	default:
		c.update()
		c.prediction()
	}
	e.commit(c.marks(false))
	if m.fallible() {
		b.Verbatim("return nil")
	}
}

// admitArguments reads z, and refuses what is not finite. A missing measurement becomes zero.
func (c *course) admitArguments() {
	names := measurementsOf(c.sensors)
	switch {
	case c.starts:
		c.Begin("")
	case c.model.MissingNaN && names != nil:
		c.Begin("A NaN, which alone differs from itself, is a missing measurement.")
	default:
		c.Begin(aboutFinite)
	}
	c.z = c.loadArray("z", names)
	none := c.Truth(c.model.MissingNaN && names != nil)
	if c.model.MissingNaN {
		for i, z := range c.z {
			missing := c.Compare(z, arith.NotEqual, z)
			if none = c.And(none, missing); len(names) > 1 {
				c.missing = append(c.missing, c.Let(subscripted("missing", names[i]), missing))
			}
		}
	}
	if !c.starts {
		c.Exit(none, nil, "return nil")
	}
	for i := range c.missing {
		c.z[i] = c.Let(subscripted("present", names[i]), c.mask(i, c.z[i]))
	}
	if !c.starts {
		if c.model.MissingNaN {
			c.Begin(aboutFinite)
		}
		c.admit(c.method, c.z, c.refusal())
	}
}

// mask returns n, or zero if a measurement is missing.
func (c *course) mask(measurement int, n *ir.Node) *ir.Node {
	return c.Select(c.missing[measurement], c.whole(0), n)
}

func (c *course) awaitStart() {
	c.Begin("")
	text := "return nil"
	if !c.fallible() {
		text = "return"
	} else if c.sensors != nil && c.sensors[0].Start != nil {
		text = "return " + c.call(c.starter())
	}
	c.Exit(c.Leaf("f."+waitingField), nil, text)
}

func (c *course) start(start *spec.Start) {
	c.Begin("The first estimate")
	c.begin(c.estimateOf(start.X, start.P, "start_"))
	if start.Update {
		c.correct(c.observation())
	}
}

func (c *course) prediction() {
	c.follow(c.model.Before, "before")
	c.refresh()
	c.predict()
	c.follow(c.model.After, "after")
}

func (c *course) update() {
	s := c.sensors[0] // sensors that are taken at once have no rule and no gate
	if reads, invert := readsInnovation(s.Before.Values()); reads {
		c.innovation = c.weigh(c.observation(), invert)
	}
	c.follow(s.Before, "before")
	o := c.observation()
	if reads, invert := readsInnovation(s.After.Values()); reads || s.Gate != nil {
		c.innovation = c.weigh(o, invert || s.Gate != nil)
	}
	if c.dropPoints(); s.Gate != nil {
		c.Begin("The bound of the gate")
		c.reject(c.beyond(s.Gate), o, c.marks(true))
	}
	c.correct(o)
	c.follow(s.After, "after")
}

func readsInnovation(exprs []*spec.Expr) (reads, inverts bool) {
	return spec.Mentions(exprs, spec.OpResidual, spec.OpResidualCovariance, spec.OpNIS), spec.Mentions(exprs, spec.OpNIS)
}

// observation stacks the sensors at the estimate as it stands. A missing
// measurement sees nothing, has no residual, and has a noise of its own.
func (c *course) observation() observation {
	c.refresh()
	o := c.observe(c.sensors)
	if c.missing == nil {
		return o
	}
	c.Begin("A missing measurement sees nothing, and has a noise of its own.")
	names := o.measurements
	o.z = newVector(len(names), func(j int) *ir.Node { return c.Let(subscripted("present", names[j]), c.mask(j, o.z[j])) })
	o.H = newMatrix(len(names), len(c.axes), func(j, i int) *ir.Node {
		return c.Let(subscripted("h", names[j], c.axes[i]), c.mask(j, o.H[j][i]))
	})
	o.R = newTriangle(len(names), func(j, k int) *ir.Node {
		r := c.Select(c.Or(c.missing[j], c.missing[k]), c.identity(j, k), o.R[j][k])
		return c.Let(subscripted("r", names[j], names[k]), r)
	})
	return o
}

// beyond returns the condition on which a gate rejects the update.
func (c *course) beyond(gate *spec.Gate) *ir.Node {
	c.refresh()
	bound := c.Let("gate_bound", c.lower(gate.Bound))
	if !gate.Sigma {
		return c.Compare(c.innovation.nis, arith.Greater, bound)
	}
	size, beyond := bound, c.Truth(false)
	if !isFixed(gate.Bound) { // it may turn negative
		size = c.Apply(arith.Abs, bound)
	}
	for j, y := range c.innovation.y {
		beyond = c.Or(beyond, c.Compare(c.Mul(y, y), arith.Greater, c.Mul(c.Mul(bound, size), c.innovation.S[j][j])))
	}
	return beyond
}

// follow runs a rule, all of whose values are evaluated before any is assigned.
func (c *course) follow(rule spec.Rule, when string) {
	if len(rule) == 0 {
		return
	}
	half := "update"
	if c.sensors == nil {
		half = "prediction"
	}
	c.refresh()
	states := c.axes
	var x vector
	if rule.Sets(spec.OpState) {
		x = slices.Clone(c.state())
	}
	c.Begin(fmt.Sprintf("The rule %s the %s", when, half))
	var p matrix
	var factor *ir.Node
	if scale := covarianceFactor(rule, len(states)); scale != nil {
		factor = c.Let(subscripted(when, "factor"), c.lower(scale))
	} else if rule.Sets(spec.OpCovariance) {
		p = newTriangle(len(states), func(int, int) *ir.Node { return nil })
	}
	memory := slices.Clone(c.values.memory)
	for _, a := range rule {
		switch i, j := a.Target.Index, a.Target.Column; {
		case a.Target.Op == spec.OpState:
			x[i] = c.Let(subscripted(when, c.model.States[i]), c.lower(a.Value))
		case a.Target.Op == spec.OpMemory:
			memory[i] = c.Let(subscripted(when, a.Target.Name), c.lower(a.Value))
		case p != nil:
			p[i][j] = c.Let(subscripted(when, "p", states[i], states[j]), c.lower(a.Value))
		}
	}
	if c.values.memory = memory; factor != nil {
		c.scaleCovariance(factor)
	}
	if p != nil {
		c.setCovariance(p)
	}
	if x != nil {
		c.setState(x)
	}
	if rule.Sets(spec.OpState, spec.OpCovariance) {
		c.dropPoints()
	}
}

// marks returns what the method leaves in the fields that every style has.
func (c *course) marks(gated bool) (all []ir.Assignment) {
	set := func(field string, value *ir.Node) {
		all = append(all, ir.Assignment{Operand: "f." + field, Value: value})
	}
	for i, field := range c.filter.memory {
		set(field, c.values.memory[i])
	}
	if c.starts {
		set(waitingField, c.Truth(false))
	}
	if c.sensors != nil && c.filter.gates() {
		set(gatedField, c.Truth(gated))
	}
	if c.sensors != nil && c.model.MissingNaN {
		count := c.whole(0)
		for j, missing := range c.missing {
			count = c.Add(count, c.Let(subscripted("absent", measurementsOf(c.sensors)[j]), c.Select(missing, c.whole(1), c.whole(0))))
		}
		set(missingField, count)
	}
	return all
}
