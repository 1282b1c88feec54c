package spec

import (
	"sort"

	"github.com/kalcert/kalcert/spec/arith"
)

// Evaluator computes expressions in one number type, at one set of values. It
// remembers what it has computed, so new values need a new Evaluator. The
// values may be left out where no expression mentions them.
//
// It decides comparisons and the pieces of tables by [arith.Holds], and evaluates
// only what they choose.
type Evaluator[T any] struct {
	Field                    arith.Field[T]
	Inputs, States, Controls []T
	Parameters, Memory       []T
	// Errors holds the error states.
	Errors []T
	// Leaf gives the other leaves: entries of free matrices, measurements, y, S, nis and P.
	Leaf func(*Expr) T

	known   map[*Expr]T
	decided map[*Expr]bool
}

// Eval returns the value of e. That of a condition is 1 if it holds, and else 0.
func (ev *Evaluator[T]) Eval(e *Expr) T {
	switch e.Op {
	case OpNumber:
		return ev.Field.Rat(e.Value)
	case OpInput:
		return ev.Inputs[e.Index]
	case OpState:
		return ev.States[e.Index]
	case OpControl:
		return ev.Controls[e.Index]
	case OpParameter:
		return ev.Parameters[e.Index]
	case OpMemory:
		return ev.Memory[e.Index]
	case OpError:
		return ev.Errors[e.Index]
	case OpEntry, OpMeasurement, OpResidual, OpResidualCovariance, OpNIS, OpCovariance:
		return ev.Leaf(e)
	}
	v, ok := ev.known[e]
	if !ok {
		v = ev.operate(e)
		if ev.known == nil {
			ev.known = map[*Expr]T{}
		}
		ev.known[e] = v
	}
	return v
}

// WithStates returns a new Evaluator, with the same values but for the states.
func (ev *Evaluator[T]) WithStates(states []T) *Evaluator[T] {
	other := *ev
	other.States, other.known, other.decided = states, nil, nil
	return &other
}

// EvalAll returns the value of each expression.
func (ev *Evaluator[T]) EvalAll(exprs []*Expr) []T {
	values := make([]T, len(exprs))
	for i, e := range exprs {
		values[i] = ev.Eval(e)
	}
	return values
}

// Holds reports whether a condition holds.
func (ev *Evaluator[T]) Holds(condition *Expr) bool {
	switch args := condition.Args; condition.Op {
	case OpAnd:
		return ev.Holds(args[0]) && ev.Holds(args[1])
	case OpOr:
		return ev.Holds(args[0]) || ev.Holds(args[1])
	case OpNot:
		return !ev.Holds(args[0])
	}
	holds, ok := ev.decided[condition]
	if !ok {
		holds = arith.Holds(ev.Field, arith.Test[T]{Relation: condition.Relation, A: ev.Eval(condition.Args[0]), B: ev.Eval(condition.Args[1])})
		if ev.decided == nil {
			ev.decided = map[*Expr]bool{}
		}
		ev.decided[condition] = holds
	}
	return holds
}

func (ev *Evaluator[T]) operate(e *Expr) T {
	switch f, args := ev.Field, e.Args; e.Op {
	case OpAdd:
		return f.Add(ev.Eval(args[0]), ev.Eval(args[1]))
	case OpSub:
		return f.Sub(ev.Eval(args[0]), ev.Eval(args[1]))
	case OpMul:
		return f.Mul(ev.Eval(args[0]), ev.Eval(args[1]))
	case OpDiv:
		return f.Div(ev.Eval(args[0]), ev.Eval(args[1]))
	case OpPow:
		return arith.Pow(f, ev.Eval(args[0]), e.Index)
	case OpCall:
		return f.Apply(e.Func, ev.EvalAll(args)...)
	case opWritten:
		if len(args) > 1 {
			return f.Apply(arith.Exp, f.Mul(ev.Eval(args[1]), f.Apply(arith.Log, ev.Eval(args[0]))))
		}
		return ev.Eval(args[0])
	case OpTable:
		return ev.interpolate(e.Table())
	case OpIf:
		if ev.Holds(args[0]) {
			return ev.Eval(args[1])
		}
		return ev.Eval(args[2])
	}
	if ev.Holds(e) {
		return arith.Int(ev.Field, 1)
	}
	return arith.Int(ev.Field, 0)
}

func (ev *Evaluator[T]) interpolate(argument *Expr, xs, ys []*Expr) T {
	f, x := ev.Field, ev.Eval(argument)
	above := sort.Search(len(xs), func(k int) bool {
		return arith.Holds(f, arith.Test[T]{Relation: arith.Less, A: x, B: ev.Eval(xs[k]), EitherAtTie: true})
	})
	if above == 0 || above == len(xs) {
		return ev.Eval(ys[max(above-1, 0)])
	}
	x0, y0 := ev.Eval(xs[above-1]), ev.Eval(ys[above-1])
	slope := f.Div(f.Sub(ev.Eval(ys[above]), y0), f.Sub(ev.Eval(xs[above]), x0))
	return f.Add(y0, f.Mul(slope, f.Sub(x, x0)))
}
