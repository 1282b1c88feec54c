package reference

import (
	"math/big"

	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
)

// differentiate returns the values of expressions at a point, and their slopes as the states or
// the error states move along each column of a matrix. It computes with dual numbers, so it
// shares no derivative with the generator.
func differentiate[T any](point *spec.Evaluator[T], exprs []*spec.Expr, by spec.Op, along Matrix[T]) (values, jacobian Matrix[T]) {
	fixed := func(values []T) []dual[T] {
		numbers := make([]dual[T], len(values))
		for i, v := range values {
			numbers[i].value = v
		}
		return numbers
	}
	f, n := point.Field, along.cols
	at := &spec.Evaluator[dual[T]]{
		Field: duals[T]{f, arith.Int(f, 0), arith.Int(f, 1)}, States: fixed(point.States), Controls: fixed(point.Controls),
		Inputs: fixed(point.Inputs), Parameters: fixed(point.Parameters), Memory: fixed(point.Memory), Errors: fixed(point.Errors),
	}
	moving := at.States
	if by == spec.OpError {
		moving = at.Errors
	}
	for i := range moving {
		moving[i].slopes = along.entries[i*n:][:n]
	}
	values, jacobian = zeros(f, len(exprs), 1), zeros(f, len(exprs), n)
	for i, y := range at.EvalAll(exprs) {
		values.entries[i] = y.value
		copy(jacobian.entries[i*n:], y.slopes)
	}
	return values, jacobian
}

// dual is a number, and its slope along each state. Nil slopes are all zero.
type dual[T any] struct {
	value  T
	slopes []T
}

// duals is the arithmetic of dual numbers.
type duals[T any] struct {
	f         arith.Field[T]
	zero, one T
}

// chain returns a value that changes by p da + q db.
func (d duals[T]) chain(value, p T, a dual[T], q T, b dual[T]) dual[T] {
	f, y := d.f, dual[T]{value: value}
	if n := max(len(a.slopes), len(b.slopes)); n > 0 {
		y.slopes = make([]T, n)
	}
	for i := range y.slopes {
		slope := d.zero
		if a.slopes != nil && !f.IsZero(a.slopes[i]) {
			slope = f.Mul(p, a.slopes[i])
		}
		if b.slopes != nil && !f.IsZero(b.slopes[i]) {
			slope = f.Add(slope, f.Mul(q, b.slopes[i]))
		}
		y.slopes[i] = slope
	}
	return y
}

func (d duals[T]) Rat(r *big.Rat) dual[T]        { return dual[T]{value: d.f.Rat(r)} }
func (d duals[T]) IsZero(a dual[T]) bool         { return a.slopes == nil && d.f.IsZero(a.value) }
func (d duals[T]) Exceeds(a, scale dual[T]) bool { return d.f.Exceeds(a.value, scale.value) }
func (d duals[T]) neg(a T) T                     { return d.f.Sub(d.zero, a) }

func (d duals[T]) Add(a, b dual[T]) dual[T] {
	return d.chain(d.f.Add(a.value, b.value), d.one, a, d.one, b)
}

func (d duals[T]) Sub(a, b dual[T]) dual[T] {
	return d.chain(d.f.Sub(a.value, b.value), d.one, a, d.neg(d.one), b)
}

func (d duals[T]) Mul(a, b dual[T]) dual[T] {
	return d.chain(d.f.Mul(a.value, b.value), b.value, a, a.value, b)
}

func (d duals[T]) Div(a, b dual[T]) dual[T] {
	quotient := d.f.Div(a.value, b.value)
	return d.chain(quotient, d.f.Div(d.one, b.value), a, d.neg(d.f.Div(quotient, b.value)), b)
}

func (d duals[T]) Holds(t arith.Test[dual[T]]) bool {
	return arith.Holds(d.f, arith.Test[T]{Relation: t.Relation, A: t.A.value, B: t.B.value, EitherAtTie: t.EitherAtTie})
}

// piece returns a value with the slopes of below if a < b, and else with those of above.
func (d duals[T]) piece(value T, a, b, below, above dual[T]) dual[T] {
	switch {
	case a.slopes == nil && b.slopes == nil:
		return dual[T]{value: value}
	case d.Holds(arith.Test[dual[T]]{Relation: arith.Less, A: a, B: b, EitherAtTie: true}):
		return dual[T]{value, below.slopes}
	}
	return dual[T]{value, above.slopes}
}

func (d duals[T]) Apply(fn arith.Func, args ...dual[T]) dual[T] {
	f := d.f
	switch fn {
	case arith.Pi:
		return dual[T]{value: f.Apply(fn)}
	case arith.Min:
		a, b := args[0], args[1]
		return d.piece(f.Apply(fn, a.value, b.value), a, b, a, b)
	case arith.Max:
		a, b := args[0], args[1]
		return d.piece(f.Apply(fn, a.value, b.value), a, b, b, a)
	case arith.Abs:
		a, zero := args[0], dual[T]{value: d.zero}
		return d.piece(f.Apply(fn, a.value), a, zero, d.Sub(zero, a), a)
	case arith.Atan2:
		y, x := args[0].value, args[1].value
		square := f.Add(f.Mul(x, x), f.Mul(y, y))
		return d.chain(f.Apply(fn, y, x), f.Div(x, square), args[0], d.neg(f.Div(y, square)), args[1])
	}
	x := args[0].value
	y, slope := f.Apply(fn, x), d.one
	switch fn {
	case arith.Sqrt:
		slope = f.Div(d.one, f.Add(y, y))
	case arith.Exp:
		slope = y
	case arith.Log:
		slope = f.Div(d.one, x)
	case arith.Sin:
		slope = f.Apply(arith.Cos, x)
	case arith.Cos:
		slope = d.neg(f.Apply(arith.Sin, x))
	case arith.Tan:
		slope = f.Add(d.one, f.Mul(y, y))
	case arith.Tanh:
		slope = f.Sub(d.one, f.Mul(y, y))
	case arith.HalfCos:
		slope = f.Div(f.Apply(arith.HalfSinc, x), arith.Int(f, -4))
	case arith.HalfSinc:
		slope = f.Apply(arith.HalfSincSlope, x)
	case arith.Atan:
		slope = f.Div(d.one, f.Add(d.one, f.Mul(x, x)))
	}
	return d.chain(y, slope, args[0], d.zero, dual[T]{})
}
