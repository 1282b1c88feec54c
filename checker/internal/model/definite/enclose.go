package definite

import (
	"slices"

	"github.com/kalcert/kalcert/checker/internal/algebra/interval"
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
)

// enclosure bounds expressions over a box of inputs and parameters, whatever the data.
type enclosure struct {
	inputs, parameters []interval.Interval
	// memory is nil if nothing is known of it.
	memory []interval.Interval
	known  map[*spec.Expr]interval.Interval
}

func newEnclosure(inputs, parameters, memory []interval.Interval) *enclosure {
	return &enclosure{inputs, parameters, memory, map[*spec.Expr]interval.Interval{}}
}

// memoryBounds returns for each memory the hull of its first value and of all that a rule can give it.
func memoryBounds(m *spec.Model, whole *enclosure) (all []interval.Interval) {
	for _, memory := range m.Memory {
		all = append(all, whole.of(memory.Initial))
	}
	rules := slices.Concat(m.Before, m.After)
	for _, s := range m.Sensors {
		rules = slices.Concat(rules, s.Before, s.After)
	}
	for _, a := range rules {
		if i := a.Target.Index; a.Target.Op == spec.OpMemory {
			all[i] = all[i].Hull(whole.of(a.Value))
		}
	}
	return all
}

func (c *enclosure) of(e *spec.Expr) interval.Interval {
	r, ok := c.known[e]
	if !ok {
		r = c.operate(e)
		c.known[e] = r
	}
	return r
}

func (c *enclosure) operate(e *spec.Expr) interval.Interval {
	var f bounds
	hull := func(exprs []*spec.Expr) interval.Interval {
		r := c.of(exprs[0])
		for _, e := range exprs[1:] {
			r = r.Hull(c.of(e))
		}
		return r
	}
	switch args := e.Args; e.Op {
	case spec.OpNumber:
		return f.Rat(e.Value)
	case spec.OpInput:
		return c.inputs[e.Index]
	case spec.OpParameter:
		return c.parameters[e.Index]
	case spec.OpMemory:
		if c.memory != nil {
			return c.memory[e.Index]
		}
	case spec.OpAdd:
		return f.Add(c.of(args[0]), c.of(args[1]))
	case spec.OpSub:
		return f.Sub(c.of(args[0]), c.of(args[1]))
	case spec.OpMul:
		if args[0] == args[1] {
			return arith.Pow(f, c.of(args[0]).Abs(), 2)
		}
		return f.Mul(c.of(args[0]), c.of(args[1]))
	case spec.OpDiv:
		return f.Div(c.of(args[0]), c.of(args[1]))
	case spec.OpPow:
		if e.Index%2 == 0 {
			return arith.Pow(f, c.of(args[0]).Abs(), e.Index)
		}
		return arith.Pow(f, c.of(args[0]), e.Index)
	case spec.OpIf:
		return hull(args[1:])
	case spec.OpTable:
		_, _, ys := e.Table()
		return hull(ys)
	case spec.OpCall:
		var operands []interval.Interval
		for _, a := range args {
			operands = append(operands, c.of(a))
		}
		return f.Apply(e.Func, operands...)
	}
	return interval.All
}
