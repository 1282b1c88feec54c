package spec

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/kalcert/kalcert/spec/arith"
)

// scope lists the kinds of name, beside constants, that an expression may use.
type scope []kind

func (s scope) and(kinds ...kind) scope { return slices.Concat(s, kinds) }

var (
	pure     scope
	fixed    = scope{parameterName}
	varying  = fixed.and(inputName, memoryName)
	moving   = varying.and(stateName, controlName)
	sensing  = varying.and(stateName, measurementName)
	gating   = varying.and(stateName)
	starting = varying.and(controlName, measurementName)

	injecting = fixed.and(stateName, errorName)

	predictRule = varying.and(stateName, covarianceName)
	updateRule  = predictRule.and(measurementName, residualName)
	anything    = updateRule.and(controlName, errorName)
)

var kindOfOp = map[Op]kind{
	OpInput: inputName, OpState: stateName, OpControl: controlName, OpParameter: parameterName, OpMemory: memoryName,
	OpMeasurement: measurementName, OpCovariance: covarianceName, OpError: errorName,
	OpResidual: residualName, OpResidualCovariance: residualName, OpNIS: residualName,
}

// mentions returns the kinds of name in e.
func mentions(e *Expr) (kinds scope) {
	Walk([]*Expr{e}, func(part *Expr) {
		if k, ok := kindOfOp[part.Op]; ok && !slices.Contains(kinds, k) {
			kinds = append(kinds, k)
		}
	})
	return kinds
}

var remedy = map[kind]string{
	parameterName:   "use a number or a constant",
	inputName:       "use a fixed value",
	memoryName:      "use a fixed value",
	stateName:       "only a transition, an observation, G, Q, R, a gate or a rule can",
	errorName:       "only inject and reset can",
	controlName:     "controls enter through B, D, G, Q, a start, a transition or an observation",
	measurementName: "only R, a start or the rule of an update can",
	residualName:    "only the rule of an update can, and it may keep the value in a memory",
	covarianceName:  "only a rule can, and it may keep the value in a memory",
}

// quantities are written as calls whose arguments are names. That form is never a
// name of the user's, so a state may be called y or z.
var quantities = map[string]struct {
	op      Op
	letter  string
	of      kind
	arity   int
	example string
}{
	"z": {OpMeasurement, "z", measurementName, 1, "z(range)"},
	"y": {OpResidual, "y", measurementName, 1, "y(range)"},
	"s": {OpResidualCovariance, "S", measurementName, 2, "S(range, range)"},
	"p": {OpCovariance, "P", stateName, 2, "P(pos, vel)"},
}

// eachEntry is what a bare P stands for in the rule for P, until an entry takes its place.
var eachEntry = &Expr{Op: OpCovariance, Name: "P", Index: -1}

// errReported stands for an error that has been reported where it arose.
var errReported = errors.New("already reported")

// place is where an expression stands, which settles what its names mean.
type place struct {
	*reader
	what    string
	allowed scope
}

func (p place) resolve(name string) (*Expr, error) {
	// A measurement may have the name of the state that it sees. The state is meant where it may be read.
	d, measurement := p.find(name, valueNames...), p.find(name, measurementName)
	switch {
	case d != nil && (measurement == nil || d.kind != stateName || slices.Contains(p.allowed, stateName) || !slices.Contains(p.allowed, measurementName)):
		return p.use(d)
	case strings.EqualFold(name, "pi") || name == "π":
		return build.Apply(arith.Pi), nil
	case measurement != nil:
		return p.use(measurement)
	case strings.EqualFold(name, "nis"):
		return p.admit(&Expr{Op: OpNIS, Name: "nis"}, "nis")
	case name == "P" && slices.Contains(p.allowed, entryName):
		return eachEntry, nil
	case name == "P":
		return nil, errors.New("a bare P is an entry only in the rule whose target is P; name the entry, as in P(pos, vel)")
	case strings.EqualFold(name, "any"):
		return nil, errors.New("any can stand only for a whole F, B, H, Q, R, x0 or P0, outside continuous and start; for one number, use a parameter")
	}
	var known []string
	for _, d := range p.declared {
		if d.kind == constantName || slices.Contains(p.allowed, d.kind) {
			known = append(known, d.name)
		}
	}
	if nearest(name, known) == "" {
		return nil, fmt.Errorf("unknown name %q; define it under constants, parameters or inputs", name)
	}
	return nil, fmt.Errorf("unknown name %q%s", name, suggest(name, known))
}

func (p place) quantity(name string, args []string) (*Expr, error) {
	q := quantities[strings.ToLower(name)]
	if q.of == stateName {
		q.of = p.errorKind()
	}
	var indices []int
	for _, arg := range args {
		d := p.find(arg, q.of)
		if d == nil {
			return nil, fmt.Errorf("%s takes the names of %ss, and %q is none%s", q.letter, q.of, arg, suggest(arg, p.namesOf(q.of)))
		}
		indices = append(indices, d.expr.Index)
	}
	e := &Expr{Op: q.op, Name: q.letter + "(" + strings.Join(args, ", ") + ")", Index: slices.Min(indices)}
	if q.arity == 2 {
		e.Column = slices.Max(indices)
	}
	return p.admit(e, e.Name)
}

// admit returns a leaf if it may stand here.
func (p place) admit(leaf *Expr, description string) (*Expr, error) {
	if k := kindOfOp[leaf.Op]; !slices.Contains(p.allowed, k) {
		return nil, fmt.Errorf("%s cannot depend on %s; %s", p.what, description, remedy[k])
	}
	p.usesControls = p.usesControls || leaf.Op == OpControl
	return leaf, p.checkPresent(leaf)
}

func (p place) use(d *declaration) (*Expr, error) {
	if d.kind != constantName {
		return p.admit(d.expr, fmt.Sprintf("the %s %s", d.kind, d.name))
	}
	if d.reading {
		return nil, fmt.Errorf("the constant %s is defined by itself; give it a value", d.name)
	}
	p.define(d)
	if d.expr == nil {
		return nil, errReported
	}
	for _, k := range d.mentions {
		if !slices.Contains(p.allowed, k) {
			return nil, fmt.Errorf("%s cannot depend on %s, which varies with %s; %s", p.what, d.name, k.withArticle(), remedy[k])
		}
	}
	if slices.Contains(d.mentions, measurementName) || slices.Contains(d.mentions, residualName) {
		return d.expr, p.checkPresent(d.expr)
	}
	return d.expr, nil
}

// define reads a constant, unless that has been done.
func (r *reader) define(d *declaration) {
	if d.definition == nil {
		return
	}
	d.reading, d.isList = true, d.definition.Kind == yaml.SequenceNode
	d.expr = r.constant(d.definition, "the constant "+d.name)
	d.reading, d.definition = false, nil
	if d.expr == nil {
		return
	}
	if factor := r.factors[strings.ToLower(d.name)]; factor != nil && !d.expr.IsCondition() {
		d.expr = entrywise(build.Mul, number(factor), d.expr)
		delete(r.factors, strings.ToLower(d.name))
	}
	d.expr, d.mentions = r.written(d.name, d.expr), mentions(d.expr)
}

// checkPresent reports a measurement in e that an update may lack.
func (p place) checkPresent(e *Expr) (err error) {
	if p.present == nil {
		return nil
	}
	Walk([]*Expr{e}, func(leaf *Expr) {
		rows := map[Op][]int{OpMeasurement: {leaf.Index}, OpResidual: {leaf.Index}, OpResidualCovariance: {leaf.Index, leaf.Column}}[leaf.Op]
		for _, row := range rows {
			switch name := p.model.Measurements()[row]; {
			case err != nil:
			case p.model.MissingNaN:
				err = fmt.Errorf("%s cannot depend on the measurement %s, which missing: nan lets be missing; remove missing, and give each group that arrives together a sensor", p.what, name)
			case !slices.Contains(p.present, row):
				err = fmt.Errorf("%s cannot depend on the measurement %s, which is missing in the update of another sensor; move it into the sensor that has %[2]s", p.what, name)
			}
		}
	})
	return err
}
