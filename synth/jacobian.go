package synth

import (
	"math/big"

	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
	"github.com/kalcert/kalcert/synth/internal/ir"
)

// linearise returns the values of expressions at x and u, and their Jacobian. The
// graph shares what they have in common.
func (b *body) linearise(exprs []*spec.Expr, x, u vector, valueName, slopeName string, rows []string) (vector, matrix) {
	at := b.newLowering(&b.Graph)
	at.states, at.controls = x, u
	values := newVector(len(exprs), func(i int) *ir.Node { return b.Let(subscripted(valueName, rows[i]), at.lower(exprs[i])) })
	by := make([]differentiator, len(x))
	for j := range by {
		by[j] = differentiator{at, j, map[*spec.Expr]*ir.Node{}}
	}
	return values, newMatrix(len(exprs), len(x), func(i, j int) *ir.Node {
		return b.Let(subscripted(slopeName, rows[i], b.model.States[j]), by[j].of(exprs[i]))
	})
}

// lineariseSensor returns H, and turns the sensor's entries of z into residuals.
func (b *body) lineariseSensor(s spec.Sensor, x, z vector) (H matrix) {
	var seen vector
	if s.Observation != nil {
		seen, H = b.linearise(s.Observation, x, nil, "seen", "h", s.Measurements)
	} else {
		H = b.matrix("h", s.H, s.Measurements, b.model.States)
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

// differentiator rewrites expressions as their derivatives by one state.
type differentiator struct {
	*lowering
	state int
	known map[*spec.Expr]*ir.Node
}

func (d differentiator) whole(n int) *ir.Node { return d.graph.Rat(big.NewRat(int64(n), 1)) }

func (d differentiator) of(e *spec.Expr) *ir.Node {
	if d.known[e] == nil {
		d.known[e] = d.rule(e)
	}
	return d.known[e]
}

func (d differentiator) rule(e *spec.Expr) *ir.Node {
	if e.Op == spec.OpState && e.Index == d.state {
		return d.whole(1)
	}
	if len(e.Args) == 0 {
		return d.whole(0)
	}
	first, last := e.Args[0], e.Args[len(e.Args)-1]
	da, db := d.of(first), d.of(last)
	if da.IsZero() && db.IsZero() {
		return da
	}
	g, a, b, whole := d.graph, d.lower(first), d.lower(last), d.lower(e)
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
	case arith.Atan:
		return g.Div(da, g.Add(d.whole(1), g.Mul(a, a)))
	}
	return g.Div(g.Sub(g.Mul(b, da), g.Mul(a, db)), g.Add(g.Mul(b, b), g.Mul(a, a))) // atan2(a, b)
}
