package spec

import "github.com/kalcert/kalcert/spec/arith"

// Evaluator computes expressions in one number type, at one set of values. It
// remembers what it has computed, so new values need a new Evaluator. The
// values may be left out where no expression mentions them.
type Evaluator[T any] struct {
	Field                    arith.Field[T]
	Inputs, States, Controls []T

	known map[*Expr]T
}

// Eval returns the value of e.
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
	}
	v, ok := ev.known[e]
	if !ok {
		v = ev.operate(e, ev.EvalAll(e.Args))
		if ev.known == nil {
			ev.known = map[*Expr]T{}
		}
		ev.known[e] = v
	}
	return v
}

// EvalAll returns the value of each expression.
func (ev *Evaluator[T]) EvalAll(exprs []*Expr) []T {
	values := make([]T, len(exprs))
	for i, e := range exprs {
		values[i] = ev.Eval(e)
	}
	return values
}

func (ev *Evaluator[T]) operate(e *Expr, args []T) T {
	switch e.Op {
	case OpAdd:
		return ev.Field.Add(args[0], args[1])
	case OpSub:
		return ev.Field.Sub(args[0], args[1])
	case OpMul:
		return ev.Field.Mul(args[0], args[1])
	case OpDiv:
		return ev.Field.Div(args[0], args[1])
	case OpPow:
		return arith.Pow(ev.Field, args[0], e.Index)
	}
	return ev.Field.Apply(e.Func, args...)
}
