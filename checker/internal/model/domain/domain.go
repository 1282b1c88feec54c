// Package domain says where the expressions of a model, and their derivatives, are defined.
package domain

import (
	"math"
	"slices"

	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
)

// Condition is that an expression is positive, or else that it is not zero.
type Condition struct {
	Expr     *spec.Expr
	Positive bool
	// OrZero lets a positive one be zero too, as under a root whose slope is not taken.
	OrZero bool
}

func (c Condition) String() string {
	switch {
	case c.OrZero:
		return c.Expr.String() + " ≥ 0"
	case c.Positive:
		return c.Expr.String() + " > 0"
	}
	return c.Expr.String() + " ≠ 0"
}

// Of returns conditions of a prediction if rows is nil, and else of an update from the rows.
// They are those that always apply to what the recurrence takes, and none has OrZero. So they
// leave out the branches of an if, and starts, gates and rules. [Reached] gives all.
func Of(m *spec.Model, rows []int) []Condition {
	var c collector
	for _, group := range reference.RecurrenceExprs(m, rows) {
		c.add(group.Exprs, group.Differentiated)
	}
	return slices.DeleteFunc(c.found, func(c Condition) bool { return c.OrZero })
}

// Reached returns the conditions of one evaluation in a half, on the branches that it took.
func Reached[T any](e reference.Evaluation[T]) []Condition {
	c := collector{holds: e.At.Holds}
	c.add(e.Exprs, e.Differentiated)
	return c.found
}

type collector struct {
	// holds, if set, says which branch is taken.
	holds func(condition *spec.Expr) bool
	found []Condition
	seen  map[visit]bool
	// What varies depends on data, whose range is not known. The reader has checked the rest.
	varies, moves map[*spec.Expr]bool
}

type visit struct {
	*spec.Expr
	differentiated bool
}

func (c *collector) add(exprs []*spec.Expr, differentiated bool) {
	c.seen, c.varies, c.moves = map[visit]bool{}, map[*spec.Expr]bool{}, map[*spec.Expr]bool{}
	spec.Walk(exprs, func(e *spec.Expr) {
		c.varies[e] = e.IsLeaf() && e.Op != spec.OpInput && e.Op != spec.OpParameter
		c.moves[e] = e.Op == spec.OpState || e.Op == spec.OpControl
		for _, a := range e.Args {
			c.varies[e], c.moves[e] = c.varies[e] || c.varies[a], c.moves[e] || c.moves[a]
		}
	})
	for _, e := range exprs {
		c.walk(e, differentiated)
	}
}

// operands returns those of e that are sure to be evaluated.
func (c *collector) operands(e *spec.Expr) []*spec.Expr {
	switch branches := e.Op == spec.OpIf || e.Op == spec.OpAnd || e.Op == spec.OpOr; {
	case e.Op == spec.OpTable, branches && c.holds == nil:
		return e.Args[:1]
	case !branches:
		return e.Args
	case c.holds(e.Args[0]) != (e.Op == spec.OpOr):
		return e.Args[:2]
	}
	return append(e.Args[:1:1], e.Args[2:]...)
}

func (c *collector) walk(e *spec.Expr, differentiated bool) {
	if !c.varies[e] || c.seen[visit{e, differentiated}] {
		return
	}
	c.seen[visit{e, differentiated}] = true
	for _, a := range c.operands(e) {
		c.walk(a, differentiated && !e.IsCondition())
	}
	need := func(e *spec.Expr, positive, orZero bool) { c.found = append(c.found, Condition{e, positive, orZero}) }
	square := func(e *spec.Expr) *spec.Expr { return &spec.Expr{Op: spec.OpPow, Index: 2, Args: []*spec.Expr{e}} }
	sloped := func(e *spec.Expr) bool { return differentiated && c.moves[e] }
	switch call := e.Op == spec.OpCall; {
	case e.Op == spec.OpDiv && e.Args[1].Op == spec.OpCall && e.Args[1].Func == arith.Sqrt && sloped(e.Args[1]): // the root's own condition covers it
	case e.Op == spec.OpDiv && c.varies[e.Args[1]]:
		need(e.Args[1], false, false)
	case e.Op == spec.OpPow && e.Index < 0:
		need(e.Args[0], false, false)
	case call && (e.Func == arith.Sqrt || e.Func == arith.Log):
		need(e.Args[0], true, e.Func == arith.Sqrt && !sloped(e))
	case call && e.Func == arith.Tan:
		need(&spec.Expr{Op: spec.OpCall, Func: arith.Cos, Args: e.Args}, false, false)
	case call && e.Func == arith.Atan2 && sloped(e):
		need(&spec.Expr{Op: spec.OpAdd, Args: []*spec.Expr{square(e.Args[1]), square(e.Args[0])}}, true, false)
	}
}

// BrokenAt returns the first condition that does not hold clearly: a nudge of the states by
// the given share of their scale must change its value by less than half. One with OrZero
// need only hold.
func BrokenAt(conditions []Condition, at *spec.Evaluator[float64], scale []float64, nudge float64) (Condition, bool) {
	points := []*spec.Evaluator[float64]{at}
	for i := 0; i < len(at.States) && nudge != 0 && len(conditions) > 0; i++ {
		moved := slices.Clone(at.States)
		moved[i] += nudge * (scale[i] + math.Abs(moved[i]))
		points = append(points, at.WithStates(moved))
	}
	for _, c := range conditions {
		value := at.Eval(c.Expr)
		if c.OrZero && value >= 0 {
			continue
		}
		if c.Positive && value < 0 || slices.ContainsFunc(points, func(p *spec.Evaluator[float64]) bool { return !(math.Abs(p.Eval(c.Expr)-value) < math.Abs(value)/2) }) {
			return c, true
		}
	}
	return Condition{}, false
}
