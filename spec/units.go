package spec

import (
	"fmt"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/kalcert/kalcert/spec/internal/unit"
)

// This file reads the units, and says which one each place of a model demands. The check
// reads the file a second time, as it was written, since folding loses the names of constants.

// measured lists the kinds of name that may have a unit.
var measured = append(slices.Clone(valueNames), measurementName)

func (r *reader) readUnits(n *yaml.Node) {
	for _, p := range r.pairs(n, "units") {
		name := strings.TrimSpace(p.key.Value)
		u, err := unit.Parse(p.value.Value)
		switch d := r.find(name, measured...); {
		case d == nil:
			var known []string
			for _, k := range measured {
				known = append(known, r.namesOf(k)...)
			}
			r.errorf(p.key, "units names what the model declares, and %q is none of that%s", name, suggest(name, known))
		case err != nil:
			r.errorf(p.value, "cannot read %q as the unit of %s; %v", p.value.Value, name, err)
		case r.units[name] != nil:
			r.errorf(p.key, "the unit of %s is given twice; keep one", name)
		default:
			if r.units == nil {
				r.units, r.model.Units, r.unitAt = map[string]unit.Unit{}, map[string]string{}, map[string]*yaml.Node{}
			}
			r.units[name], r.model.Units[name], r.unitAt[name] = u, strings.TrimSpace(p.value.Value), p.value
		}
	}
}

// shorthand is the dynamics as the file has them, if that is not as F or a transition.
type shorthand struct {
	dt *Expr
	// These are of a continuous model.
	a, b, g, q              Matrix
	offset, ode, derivative []*Expr
	// These are of a kinematic one.
	order  int
	noise  string
	levels []*Expr
}

// checkUnits reports what does not fit the units, in a model that has no other error.
func (r *reader) checkUnits(root *yaml.Node) {
	written := newReader(r.file)
	written.asWritten, written.json, written.decimalPoints = true, r.json, r.decimalPoints
	if written.read(root); written.errs == nil {
		c := unitCheck{reader: written, known: map[*Expr]unit.Unit{}}
		c.checkConstants()
		c.checkDynamics()
		c.checkEstimate("x0", "P0", written.model.X0, written.model.P0)
		c.checkSensors()
		c.checkOtherKeys()
	}
	r.errs = written.errs
}

// axis is the names of the rows or columns of a matrix, and their units.
type axis struct {
	names []string
	units []unit.Unit
}

func (c *unitCheck) axisOf(names ...string) axis {
	a := axis{names: names}
	for _, name := range names {
		a.units = append(a.units, c.units[name])
	}
	return a
}

func (a axis) times(u unit.Unit) axis {
	a.units = slices.Clone(a.units)
	for i := range a.units {
		a.units[i] = product(a.units[i], u)
	}
	return a
}

// demandMatrix gives each entry the unit of its row, times a power of that of its column.
func (c *unitCheck) demandMatrix(what string, a Matrix, rows, cols axis, power float64) {
	for i, row := range a {
		for j, e := range row {
			c.demand(fmt.Sprintf("%s(%s, %s)", what, rows.names[i], cols.names[j]), e, product(rows.units[i], raised(cols.units[j], power)))
		}
	}
}

func (c *unitCheck) demandVector(what string, v []*Expr, rows axis) {
	for i, e := range v {
		c.demand(what+" of "+rows.names[i], e, rows.units[i])
	}
}

func (c *unitCheck) checkEstimate(x, p string, state []*Expr, covariance Matrix) {
	errors := c.axisOf(c.model.ErrorStates()...)
	c.demandVector(x, state, c.axisOf(c.model.States...))
	c.demandMatrix(p, covariance, errors, errors, 1)
}

func (c *unitCheck) checkConstants() {
	for _, d := range c.declared {
		if d.kind == constantName {
			for _, e := range spliced(d.expr) {
				c.unitOf(e, d.at)
			}
		}
	}
}

func (c *unitCheck) checkDynamics() {
	m, s, pure := c.model, c.shorthand, unit.Unit{}
	states, errors, controls := c.axisOf(m.States...), c.axisOf(m.ErrorStates()...), c.axisOf(m.Controls...)
	var time unit.Unit
	if s.dt != nil {
		if time = c.timeUnit(s.dt); time != nil && !time.IsTime() && time.Known() && len(time) > 0 {
			c.errorf(c.origin[s.dt], "dt is in %v, which is no time", time)
			return
		}
	}
	rates := states.times(raised(time, -1))
	switch {
	case s.ode != nil:
		c.checkChain(m.States, time)
		drive := c.firstKnown(s.ode, func(k int) unit.Unit { return product(states.units[0], raised(time, float64(k-len(m.States)))) })
		if len(m.Controls) > 0 && controls.units[0] != nil {
			drive = controls.units[0]
		}
		for k, e := range s.ode {
			c.demand(fmt.Sprintf("coefficient %d of the ode", k+1), e, product(quotient(drive, states.units[0]), raised(time, float64(len(m.States)-k))))
		}
		c.demand("the spectral density Q", s.q[0][0], product(raised(drive, 2), time))
		return
	case s.a != nil:
		c.demandMatrix("A", s.a, rates, states, -1)
		c.demandMatrix("B", s.b, rates, controls, -1)
		c.demandVector("the offset", s.offset, rates)
		c.checkNoise(s.g, s.q, rates, time)
		return
	case s.levels != nil:
		c.checkKinematic(time)
	case s.derivative != nil:
		c.demandVector("the derivative", s.derivative, rates)
		c.checkNoise(m.G, m.Q, errors, pure)
	default:
		c.demandVector("the transition", m.Transition, states)
		c.demandMatrix("F", m.F, states, states, -1)
		c.checkNoise(m.G, m.Q, errors, pure)
	}
	c.demandMatrix("F", m.Jacobian, errors, errors, -1)
	c.demandMatrix("B", m.B, states, controls, -1)
	c.demandVector("the offset", m.Offset, states)
}

// timeUnit returns that of dt. If dt is a bare number, it is the one time that the states' units name.
func (c *unitCheck) timeUnit(dt *Expr) unit.Unit {
	if u := c.unitOf(dt, nil); u != nil {
		return u
	}
	var found unit.Unit
	for _, u := range c.axisOf(c.model.States...).units {
		for symbol := range u {
			if time := (unit.Unit{symbol: 1}); time.IsTime() && found != nil && !found.Equals(time) {
				return nil
			} else if time.IsTime() {
				found = time
			}
		}
	}
	return found
}

// firstKnown returns the unit of the first product of an expression and its factor that has one.
func (c *unitCheck) firstKnown(exprs []*Expr, factor func(k int) unit.Unit) unit.Unit {
	for k, e := range exprs {
		if u := product(c.entryUnit(e), factor(k)); u != nil {
			return u
		}
	}
	return nil
}

// checkNoise gives each noise the unit that G, or else Q, implies. A spectral density also has a time.
func (c *unitCheck) checkNoise(g, q Matrix, driven axis, time unit.Unit) {
	noises := driven
	if !g.IsIdentity() {
		noises = axis{}
		for j, column := range g.transposed() {
			u := raised(c.firstKnown(column, func(i int) unit.Unit { return raised(driven.units[i], -1) }), -1)
			if u == nil {
				u = raised(quotient(c.entryUnit(q[j][j]), time), 0.5)
			}
			noises.names, noises.units = append(noises.names, fmt.Sprint(j+1)), append(noises.units, u)
		}
		c.demandMatrix("G", g, driven, noises, -1)
	}
	c.demandMatrix("Q", q, noises.times(time), noises, 1)
}

// checkChain demands that each state be the rate of the one before.
func (c *unitCheck) checkChain(states []string, time unit.Unit) {
	for i := 1; i < len(states); i++ {
		if have, want := c.units[states[i]], quotient(c.units[states[i-1]], time); have != nil && want != nil && !have.Equals(want) {
			c.errorf(c.unitAt[states[i]], "%s is in %v, but as the rate of %s it must be in %v; check the order of the states", states[i], have, states[i-1], want)
		}
	}
}

func (c *unitCheck) checkKinematic(time unit.Unit) {
	s := c.shorthand
	for k, q := range s.levels {
		chain := c.model.States[k*(s.order+1):][:s.order+1]
		c.checkChain(chain, time)
		times := map[string]float64{"continuous": -1}[s.noise]
		if s.noise == "piecewise" && s.order <= 1 {
			times = -2
		}
		c.demand("q of "+chain[0], q, product(raised(c.units[chain[s.order]], 2), raised(time, times)))
	}
}

func (c *unitCheck) checkSensors() {
	m := c.model
	for _, s := range m.Sensors {
		seen := c.axisOf(s.Measurements...)
		c.demandVector("the observation", s.Observation, seen)
		c.demandMatrix("H", s.H, seen, c.axisOf(m.States...), -1)
		c.demandMatrix("H", s.Jacobian, seen, c.axisOf(m.ErrorStates()...), -1)
		c.demandMatrix("D", s.D, seen, c.axisOf(m.Controls...), -1)
		c.demandMatrix("R", s.R, seen, seen, 1)
		if s.Start != nil {
			c.checkEstimate("the start", "the start's P", s.Start.X, s.Start.P)
		}
		if s.Gate != nil {
			c.demand("the gate", s.Gate.Bound, unit.Unit{})
		}
		c.checkRule(slices.Concat(s.Before, s.After))
		for i, name := range s.Measurements {
			if s.Angles[i] {
				c.checkAngle(name)
			}
		}
	}
}

func (c *unitCheck) checkAngle(name string) {
	if u := c.units[name]; u != nil && !u.Equals(unit.Radian) {
		c.errorf(c.unitAt[name], "%s is in %v, but what angles lists is wrapped at ±π; give it in rad, and scale its data under columns", name, u)
	}
}

func (c *unitCheck) checkRule(rule Rule) {
	for _, a := range rule {
		c.demand("the new "+a.Target.Name, a.Value, c.unitOf(a.Target, nil))
	}
}

func (c *unitCheck) checkOtherKeys() {
	m := c.model
	c.checkRule(slices.Concat(m.Before, m.After))
	for _, i := range m.StateAngles {
		c.checkAngle(m.States[i])
	}
	for _, memory := range m.Memory {
		c.demand("the first value of "+memory.Name, memory.Initial, c.units[memory.Name])
	}
	if errors := c.axisOf(m.ErrorStates()...); m.Error != nil {
		c.demandVector("inject", m.Error.Inject, c.axisOf(m.States...))
		c.demandMatrix("reset", m.Error.Reset, errors, errors, -1)
	}
	if u := m.Unscented; u != nil {
		c.demandVector("the value", []*Expr{u.Alpha, u.Beta, u.Kappa}, axis{[]string{"alpha", "beta", "kappa"}, []unit.Unit{{}, {}, {}}})
	}
}
