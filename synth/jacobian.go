package synth

import (
	"math/big"

	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
	"github.com/kalcert/kalcert/synth/internal/ir"
)

func (b *body) lowerAll(exprs []*spec.Expr, name string, rows []string) vector {
	return newVector(len(exprs), func(i int) *ir.Node { return b.Let(subscripted(name, rows[i]), b.lower(exprs[i])) })
}

// jacobian returns that of expressions by the states, or by the error states if the model has some.
// The graph shares what its entries have in common with each other, and with the values.
func (b *body) jacobian(exprs []*spec.Expr, name string, rows []string) matrix {
	along := newMatrix(len(b.axes), len(b.axes), b.identity)
	if b.model.Error != nil {
		along = b.tangent(b.estimate.state(), "j")
	}
	return b.slopes(exprs, spec.OpState, along, name, rows)
}

// slopes returns those of expressions as their leaves of one kind move along each column of a matrix.
func (b *body) slopes(exprs []*spec.Expr, by spec.Op, along matrix, name string, rows []string) matrix {
	var columns []differentiator
	for _, direction := range along.transposed() {
		columns = append(columns, differentiator{b, by, direction, map[*spec.Expr]*ir.Node{}})
	}
	return newMatrix(len(exprs), len(columns), func(i, j int) *ir.Node {
		slope := columns[j].of(exprs[i])
		if b.model.Error != nil {
			slope = b.Reduced(slope)
		}
		return b.Let(subscripted(name, rows[i], b.axes[j]), slope)
	})
}

// lineariseSensor returns H, and turns the sensor's entries of z into residuals.
func (b *body) lineariseSensor(s spec.Sensor, x, z vector) (H matrix) {
	var seen vector
	if s.Jacobian != nil {
		seen, H = b.lowerAll(s.Observation, "seen", s.Measurements), b.matrix("h", s.Jacobian, s.Measurements, b.axes)
	} else if s.Observation != nil {
		seen, H = b.lowerAll(s.Observation, "seen", s.Measurements), b.jacobian(s.Observation, "h", s.Measurements)
	} else {
		H = b.matrix("h", s.H, s.Measurements, b.axes)
		seen = newVector(len(H), func(j int) *ir.Node { return b.Dot(H[j], x) })
	}
	for j, name := range s.Measurements {
		if z[j] = b.Sub(z[j], seen[j]); s.Angles[j] {
			z[j] = b.Apply(arith.Wrap, z[j])
		}
		b.Let(subscripted("y", name), z[j])
	}
	return H
}

// differentiator rewrites expressions as their derivatives, as their leaves of one kind move in a direction.
type differentiator struct {
	*body
	by        spec.Op
	direction vector
	known     map[*spec.Expr]*ir.Node
}

func (d differentiator) of(e *spec.Expr) *ir.Node {
	if d.known[e] == nil {
		d.known[e] = d.rule(e)
	}
	return d.known[e]
}

func (d differentiator) rule(e *spec.Expr) *ir.Node {
	if e.Op == d.by {
		return d.direction[e.Index]
	}
	switch {
	case len(e.Args) == 0:
		return d.whole(0)
	case e.Op == spec.OpIf:
		return d.either(e, d.of)
	case e.Op == spec.OpTable:
		return d.of(d.pieces(e))
	}
	zero, da, db := d.whole(0), d.of(e.Args[0]), d.of(e.Args[len(e.Args)-1])
	switch {
	case da.IsZero() && db.IsZero():
		return zero
	case e.Op == spec.OpCall && e.Func.Piecewise():
		return d.piece(e, da, db)
	// A level piece must stay level, where the root of it has no slope.
	case len(e.Args) == 1 || db.IsZero():
		return d.Linear(da, func(da *ir.Node) *ir.Node { return d.chain(e, da, zero) })
	case da.IsZero():
		return d.Linear(db, func(db *ir.Node) *ir.Node { return d.chain(e, zero, db) })
	}
	return d.chain(e, da, db)
}

// piece returns the slope of min, max or abs. At a tie it is that for a greater first operand.
func (d differentiator) piece(e *spec.Expr, da, db *ir.Node) *ir.Node {
	a := d.lower(e.Args[0])
	if e.Func == arith.Abs {
		return d.Select(d.Compare(a, arith.Less, d.whole(0)), d.Neg(da), da)
	}
	if e.Func == arith.Max {
		da, db = db, da
	}
	return d.Select(d.Compare(a, arith.Less, d.lower(e.Args[1])), da, db)
}

// chain returns the slope of a smooth operation from those of its operands.
func (d differentiator) chain(e *spec.Expr, da, db *ir.Node) *ir.Node {
	g, a, b, whole := &d.Graph, d.lower(e.Args[0]), d.lower(e.Args[len(e.Args)-1]), d.lower(e)
	switch e.Op {
	case spec.OpAdd:
		return g.Add(da, db)
	case spec.OpSub:
		return g.Sub(da, db)
	case spec.OpMul:
		return g.Add(g.Mul(da, b), g.Mul(a, db))
	case spec.OpDiv:
		return g.Div(g.Sub(da, g.Mul(whole, db)), b)
	case spec.OpPow:
		return g.Mul(g.Mul(d.whole(e.Index), arith.Pow(g, a, e.Index-1)), da)
	}
	switch e.Func {
	case arith.Wrap:
		return da
	case arith.HalfCos:
		return g.Mul(g.Mul(d.Rat(big.NewRat(-1, 4)), d.ofRotation(arith.HalfSinc, a)), da)
	case arith.HalfSinc:
		return g.Mul(d.ofRotation(arith.HalfSincSlope, a), da)
	case arith.Sqrt:
		return g.Div(da, g.Mul(d.whole(2), whole))
	case arith.Exp:
		return g.Mul(whole, da)
	case arith.Log:
		return g.Div(da, a)
	case arith.Sin:
		return g.Mul(g.Apply(arith.Cos, a), da)
	case arith.Cos:
		return g.Neg(g.Mul(g.Apply(arith.Sin, a), da))
	case arith.Tan:
		return g.Div(da, arith.Pow(g, g.Apply(arith.Cos, a), 2))
	case arith.Tanh:
		return g.Mul(g.Sub(d.whole(1), g.Mul(whole, whole)), da)
	case arith.Atan:
		return g.Div(da, g.Add(d.whole(1), g.Mul(a, a)))
	}
	return g.Div(g.Sub(g.Mul(b, da), g.Mul(a, db)), g.Add(g.Mul(b, b), g.Mul(a, a))) // atan2(a, b)
}
