// Package domain says where the expressions of a nonlinear model, and their
// derivatives, are defined.
package domain

import (
	"math"
	"slices"

	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
)

// Condition is that an expression is positive, or else that it is not zero.
type Condition struct {
	Expr     *spec.Expr
	Positive bool
}

func (c Condition) String() string {
	if c.Positive {
		return c.Expr.String() + " > 0"
	}
	return c.Expr.String() + " ≠ 0"
}

// Of returns the conditions of a prediction if rows is nil, and else those of an
// update from the rows.
func Of(m *spec.Model, rows []int) (all []Condition) {
	exprs := m.Transition
	if rows != nil {
		exprs = nil
		for i, s := range m.Sensors {
			if slices.Contains(rows, m.Rows(i)[0]) {
				exprs = append(exprs, s.Observation...)
			}
		}
	}
	varies := map[*spec.Expr]bool{}
	square := func(e *spec.Expr) *spec.Expr { return &spec.Expr{Op: spec.OpPow, Index: 2, Args: []*spec.Expr{e}} }
	spec.Walk(exprs, func(e *spec.Expr) {
		varies[e] = e.Op == spec.OpState || e.Op == spec.OpControl || slices.ContainsFunc(e.Args, func(a *spec.Expr) bool { return varies[a] })
		switch call := e.Op == spec.OpCall; {
		case !varies[e]:
		case e.Op == spec.OpDiv && e.Args[1].Op == spec.OpCall && e.Args[1].Func == arith.Sqrt: // the root's own condition covers it
		case e.Op == spec.OpDiv && varies[e.Args[1]]:
			all = append(all, Condition{e.Args[1], false})
		case e.Op == spec.OpPow && e.Index < 0:
			all = append(all, Condition{e.Args[0], false})
		case call && (e.Func == arith.Sqrt || e.Func == arith.Log):
			all = append(all, Condition{e.Args[0], true})
		case call && e.Func == arith.Tan:
			all = append(all, Condition{&spec.Expr{Op: spec.OpCall, Func: arith.Cos, Args: e.Args}, false})
		case call && e.Func == arith.Atan2:
			all = append(all, Condition{&spec.Expr{Op: spec.OpAdd, Args: []*spec.Expr{square(e.Args[1]), square(e.Args[0])}}, true})
		}
	})
	return all
}

// Broken returns the first condition that does not hold clearly: a nudge of the
// states by the given share of their scale must change its value by less than half.
func Broken(conditions []Condition, x, scale, u, inputs []float64, nudge float64) (Condition, bool) {
	at := func(x []float64) *spec.Evaluator[float64] {
		return &spec.Evaluator[float64]{Field: arith.Float64, States: x, Controls: u, Inputs: inputs}
	}
	points := []*spec.Evaluator[float64]{at(x)}
	for i := range x {
		moved := slices.Clone(x)
		moved[i] += nudge * (scale[i] + math.Abs(x[i]))
		points = append(points, at(moved))
	}
	for _, c := range conditions {
		value := points[0].Eval(c.Expr)
		if c.Positive && value < 0 || slices.ContainsFunc(points, func(p *spec.Evaluator[float64]) bool { return !(math.Abs(p.Eval(c.Expr)-value) < math.Abs(value)/2) }) {
			return c, true
		}
	}
	return Condition{}, false
}
