package spec

import (
	"cmp"
	"fmt"
	"math/big"
	"slices"

	"go.yaml.in/yaml/v3"

	"github.com/kalcert/kalcert/spec/arith"
	"github.com/kalcert/kalcert/spec/internal/unit"
)

// This file works out the unit of an expression. A nil unit is one that is free: that of a
// bare number or of a name without a unit, and of any product that has such a factor.

// anyPower is the Name of an opWritten whose Args are a base and an exponent that is no half of a whole number.
const anyPower = "^"

// written marks each entry of e with the name of its constant, if the model is read as written.
// That keeps it from being folded.
func (r *reader) written(name string, e *Expr) *Expr {
	if !r.asWritten || e.IsCondition() {
		return e
	}
	return entrywise(func(e, _ *Expr) *Expr {
		if e.IsZero() {
			return e
		}
		return &Expr{Op: opWritten, Name: name, Args: []*Expr{e}}
	}, e, one)
}

// unmarked returns what the marks around e stand for.
func unmarked(e *Expr) *Expr {
	for e.Op == opWritten && e.Name != anyPower {
		e = e.Args[0]
	}
	return e
}

// folded returns the number that an expression as written stands for, or else e.
func folded(e *Expr) *Expr {
	rational := true
	Walk([]*Expr{e}, func(part *Expr) { rational = rational && !part.IsLeaf() && part.Op != opList })
	if !rational || !Mentions([]*Expr{e}, opWritten) {
		return e
	}
	if x := (&Evaluator[*big.Rat]{Field: arith.Exact}).Eval(e); x != nil {
		return number(x)
	}
	return e
}

func product(a, b unit.Unit) unit.Unit {
	if a == nil || b == nil {
		return nil
	}
	return a.Times(b)
}

func raised(u unit.Unit, power float64) unit.Unit {
	if u == nil && power != 0 {
		return nil
	}
	return u.Pow(power)
}

func quotient(a, b unit.Unit) unit.Unit { return product(a, raised(b, -1)) }

// unitCheck checks a model that was read as written.
type unitCheck struct {
	*reader
	known map[*Expr]unit.Unit
}

// entryUnit is like unitOf, but an entry that is just a number, as those of eye(n) are, is bare.
func (c *unitCheck) entryUnit(e *Expr) unit.Unit {
	inner := e
	for inner.Op == opWritten && inner.Name == "" {
		inner = inner.Args[0]
	}
	if inner.Op == OpNumber {
		return nil
	}
	return c.unitOf(e, nil)
}

func (c *unitCheck) demand(what string, e *Expr, want unit.Unit) {
	have := c.entryUnit(e)
	if at := c.origin[e]; at != nil && have != nil && want != nil && !have.Equals(want) {
		c.errorf(at, "%s must be in %v, but %s is in %v%s", what, want, e, have, adviceOn(have, want))
	}
}

func adviceOn(have, want unit.Unit) string {
	if factor, ok := have.In(want); ok {
		return fmt.Sprintf("; nothing is converted, so multiply it by %s", unit.FormatFactor(factor))
	}
	return fmt.Sprintf("; it lacks a factor in %v", want.Per(have))
}

// unitOf reports any mismatch within e, which is a part of what stands at a node.
func (c *unitCheck) unitOf(e *Expr, at *yaml.Node) unit.Unit {
	u, ok := c.known[e]
	if !ok {
		u = c.derive(e, cmp.Or(c.origin[e], at))
		c.known[e] = u
	}
	return u
}

func (c *unitCheck) derive(e *Expr, at *yaml.Node) unit.Unit {
	m := c.model
	switch e.Op {
	case OpNumber: // one that a function brought in
		if e.IsZero() {
			return nil
		}
		return unit.Unit{}
	case opWritten:
		return c.ofWritten(e, at)
	case OpMeasurement, OpResidual:
		return c.units[m.Measurements()[e.Index]]
	case OpResidualCovariance:
		return product(c.units[m.Measurements()[e.Index]], c.units[m.Measurements()[e.Column]])
	case OpCovariance:
		return product(c.units[m.ErrorStates()[e.Index]], c.units[m.ErrorStates()[e.Column]])
	case OpNIS:
		return unit.Unit{}
	case OpEntry:
		return nil
	case OpAdd, OpSub, OpCompare:
		return c.common(e, e.Args, at)
	case OpMul, OpDiv:
		return c.ofProduct(e, at)
	case OpPow:
		return raised(c.unitOf(e.Args[0], at), float64(e.Index))
	case OpAnd, OpOr, OpNot:
		for _, a := range e.Args {
			c.unitOf(a, at)
		}
		return nil
	case OpIf:
		c.unitOf(e.Args[0], at)
		return c.common(e, e.Args[1:], at)
	case OpTable:
		x, xs, ys := e.Table()
		c.common(e, append([]*Expr{x}, xs...), at)
		return c.common(e, ys, at)
	case OpCall:
		return c.ofCall(e, at)
	}
	return c.units[e.Name]
}

func (c *unitCheck) ofWritten(e *Expr, at *yaml.Node) unit.Unit {
	inner, declared := e.Args[0], c.units[e.Name]
	switch {
	case e.Name == anyPower:
		base, exponent := c.unitOf(inner, at), folded(e.Args[1])
		if c.pure("an exponent", e.Args[1], at); exponent.Op == OpNumber {
			return raised(base, arith.Float64.Rat(exponent.Value))
		}
		return nil
	case declared != nil:
		c.demand("the constant "+e.Name, inner, declared)
		return declared
	case inner.Op == OpNumber:
		return nil
	}
	return c.unitOf(inner, at)
}

// common returns the unit that the parts of a sum or a choice must share.
func (c *unitCheck) common(whole *Expr, parts []*Expr, at *yaml.Node) (shared unit.Unit) {
	var first *Expr
	for _, part := range parts {
		switch u := c.unitOf(part, at); {
		case u == nil:
		case shared == nil:
			shared, first = u, part
		case !u.Equals(shared):
			c.errorf(at, "in %s, %s is in %v, but %s is in %v%s", whole, first, shared, part, u, adviceOn(u, shared))
			return nil
		}
	}
	return shared
}

func (c *unitCheck) pure(what string, e *Expr, at *yaml.Node) {
	if u := c.unitOf(e, at); u != nil && !u.Equals(nil) {
		c.errorf(at, "%s must be a pure number or in rad, but %s is in %v%s", what, e, u, adviceOn(u, nil))
	}
}

func (c *unitCheck) ofCall(e *Expr, at *yaml.Node) unit.Unit {
	switch e.Func {
	case arith.Sqrt:
		return raised(c.unitOf(e.Args[0], at), 0.5)
	case arith.Min, arith.Max, arith.Abs:
		return c.common(e, e.Args, at)
	case arith.Pi:
	case arith.Atan2:
		c.common(e, e.Args, at)
	case arith.HalfCos, arith.HalfSinc:
		c.pure("the square of the argument of rotvec", e.Args[0], at)
	default:
		c.pure("the argument of "+e.Func.String(), e.Args[0], at)
	}
	if e.Func == arith.Pi || e.Func == arith.Atan || e.Func == arith.Atan2 || e.Func == arith.Wrap {
		return unit.Radian
	}
	return unit.Unit{}
}

// integrationDivisors are those that integrating powers of time gives, up to a jerk.
var integrationDivisors = []int64{2, 3, 4, 6, 8, 20, 24, 30, 36, 72, 120, 252}

// ofProduct takes the 3 of q*dt^3/3 for a pure number, or no wrong power of dt could be found. It
// does so for the divisors that integration gives, beside a time that is squared or has a named factor.
func (c *unitCheck) ofProduct(e *Expr, at *yaml.Node) unit.Unit {
	u, divisors, times, named := unit.Unit{}, 0, 0.0, false
	budget := maxOpened
	var open func(e *Expr, power float64)
	open = func(e *Expr, power float64) {
		if budget--; budget > 0 && (e.Op == OpMul || e.Op == OpDiv) {
			open(e.Args[0], power)
			open(e.Args[1], power*map[Op]float64{OpMul: 1, OpDiv: -1}[e.Op])
			return
		} else if budget > 0 && e.Op == OpPow {
			open(e.Args[0], power*float64(e.Index))
			return
		}
		factor := c.unitOf(e, at)
		switch {
		case factor == nil && isIntegrationDivisor(e, power):
			divisors++
			return
		case factor != nil && factor.IsTime():
			times += max(power, 0)
		case factor != nil && (e.Op == opWritten || e.Op == OpParameter):
			named = true
		}
		u = product(u, raised(factor, power))
	}
	if open(e, 1); divisors > 0 && !(times >= 2 || times > 0 && named) {
		return nil
	}
	return u
}

// isIntegrationDivisor reports whether e is a number as written, whose power divides by one of them.
func isIntegrationDivisor(e *Expr, power float64) bool {
	for e.Op == opWritten && e.Name == "" {
		e = e.Args[0]
	}
	if e.Op != OpNumber || e.IsZero() {
		return false
	}
	divisor := e.Value
	if power > 0 {
		divisor = new(big.Rat).Inv(divisor)
	}
	return e.isOne() || divisor.IsInt() && slices.Contains(integrationDivisors, divisor.Num().Int64()) && (power < 0 || divisor.Num().Int64() <= 4)
}
