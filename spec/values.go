package spec

import (
	"math/big"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/kalcert/kalcert/spec/arith"
)

// This file reads the named values: constants, parameters, inputs and memories.

// declareValues comes before any expression is read, so that each may use any name.
func (r *reader) declareValues(top section) {
	declare := func(key string, k kind, limit int, what string) {
		if pairs := r.pairs(top.get(key), key); r.within(top.get(key), len(pairs), limit, what) {
			for _, p := range pairs {
				r.declare(p.key, k).definition = p.value
			}
		}
	}
	declare("constants", constantName, maxNames, "constants")
	declare("inputs", inputName, maxStates, "inputs")
	declare("parameters", parameterName, maxStates, "parameters")
	declare("memory", memoryName, maxStates, "memories")
	// The ranges stay harmless until they are read, since limits may use constants.
	for _, name := range r.namesOf(inputName) {
		r.model.Inputs = append(r.model.Inputs, Input{name, one.Value, one.Value})
	}
	for _, name := range r.namesOf(parameterName) {
		r.model.Parameters = append(r.model.Parameters, Parameter{name, one.Value, one.Value, one.Value})
	}
}

func (r *reader) readValues() {
	for _, d := range r.declared {
		switch d.kind {
		case inputName:
			r.readInput(&r.model.Inputs[d.expr.Index], d.definition)
		case parameterName:
			r.readParameter(&r.model.Parameters[d.expr.Index], d.definition)
		}
	}
	copy(r.model.Inputs, r.wider)
	clear(r.points)
	for _, d := range r.declared {
		switch d.kind {
		case constantName:
			// Unused constants are checked too. Their errors are reported as they are read.
			_, _ = place{r, "", anything}.use(d)
		case memoryName:
			r.model.Memory = append(r.model.Memory, Memory{d.name, r.expr(d.definition, "the first value of "+d.name, fixed)})
		}
	}
}

func (r *reader) readInput(in *Input, n *yaml.Node) {
	if n.Kind != yaml.MappingNode {
		r.errorf(n, "the input %s needs a range, as in {min: 0.01, max: 1}; a value that never changes belongs under constants", in.Name)
		return
	}
	if least, greatest := r.readRange(r.section(n, "the input "+in.Name, "min", "max")); least != nil {
		in.Min, in.Max = least, greatest
	}
}

func (r *reader) readParameter(p *Parameter, n *yaml.Node) {
	if n.Kind != yaml.MappingNode {
		r.errorf(n, "the parameter %s needs a range and a default, as in {min: 0.01, max: 10, default: 1}; a value that nobody sets belongs under constants", p.Name)
		return
	}
	s := r.section(n, "the parameter "+p.Name, "min", "max", "default")
	least, greatest := r.readRange(s)
	usual := r.value(r.require(s, "default", "the value that it has unless it is set"), "default")
	switch {
	case least == nil || usual == nil:
	case !Parameter{Min: least, Max: greatest}.admits(usual):
		r.errorf(s.get("default"), "the default %s of %s is outside its range of %s to %s; change it, or widen the range", number(usual), p.Name, number(least), number(greatest))
	default:
		p.Min, p.Max, p.Default = least, greatest, usual
	}
}

// readRange returns nil after an error.
func (r *reader) readRange(s section) (least, greatest *big.Rat) {
	least, greatest = r.value(r.require(s, "min", "its least value"), "min"), r.value(r.require(s, "max", "its greatest value"), "max")
	if least == nil || greatest == nil {
		return nil, nil
	}
	if least.Cmp(greatest) > 0 {
		r.errorf(s.node, "%s has min %s above max %s; swap them", s.what, number(least), number(greatest))
		return nil, nil
	}
	return least, greatest
}

// value reads an expression of constants, and returns nil after an error.
func (r *reader) value(n *yaml.Node, what string) *big.Rat {
	e := r.expr(n, what, pure)
	if e == nil {
		return nil
	}
	x := (&Evaluator[*big.Rat]{Field: arith.Exact}).Eval(e)
	if x == nil {
		r.errorf(n, "%s is undefined; look for a division by zero", what)
	}
	return x
}

func (r *reader) readResolution(n *yaml.Node) {
	m := r.model
	known := r.recordedNames()
	for _, p := range r.pairs(n, "resolution") {
		written := strings.TrimSpace(p.key.Value)
		i := slices.IndexFunc(known, func(name string) bool { return strings.EqualFold(name, written) })
		if i < 0 {
			r.errorf(p.key, "resolution names inputs, controls and measurements, and %q is none%s", written, suggest(written, known))
			continue
		}
		switch name, step := known[i], r.value(p.value, "the resolution of "+written); {
		case step == nil:
		case m.Resolution[name] != nil:
			r.errorf(p.key, "the resolution of %s is given twice; keep one", name)
		case step.Sign() <= 0:
			r.errorf(p.value, "the resolution of %s must be positive; it is the step between its values, such as 1e-6", name)
		case i < len(m.Inputs) && !holdsMultiple(m.Inputs[i], step):
			r.errorf(p.value, "no multiple of %s lies in the range of %s; choose a finer resolution", number(step), name)
		case m.Resolution == nil:
			m.Resolution = map[string]*big.Rat{name: step}
		default:
			m.Resolution[name] = step
		}
	}
}

func holdsMultiple(in Input, step *big.Rat) bool {
	steps := arith.Exact.Div(in.Max, step)
	greatest := new(big.Rat).SetInt(new(big.Int).Div(steps.Num(), steps.Denom()))
	return greatest.Mul(greatest, step).Cmp(in.Min) >= 0
}
