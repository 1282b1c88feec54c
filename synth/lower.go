package synth

import (
	"fmt"
	"slices"

	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
	"github.com/kalcert/kalcert/synth/internal/ir"
)

// Lowering turns the expressions of a model into nodes of a body. Each largest
// part that cannot vary becomes one constant.

// values is what the leaves of expressions stand for at one point of a method.
type values struct {
	estimate interface {
		state() vector
		covariance() matrix
	}
	memory vector
	// errors holds the error states.
	errors vector
	// z and the innovation are of the measurements from first on.
	z          vector
	innovation innovation
	first      int
	// constructing says that the settings are arguments, and not yet fields.
	constructing bool
}

// lowering remembers what a body has lowered.
type lowering struct {
	nodes   map[*spec.Expr]*ir.Node
	varying map[*spec.Expr]bool
	tables  map[*spec.Expr]*spec.Expr
}

func newLowering() lowering {
	return lowering{map[*spec.Expr]*ir.Node{}, map[*spec.Expr]bool{}, map[*spec.Expr]*spec.Expr{}}
}

// refresh must follow a change of the values.
func (b *body) refresh() { clear(b.nodes) }

// fixedState is an estimate of which only the state is read.
type fixedState vector

func (x fixedState) state() vector    { return x }
func (fixedState) covariance() matrix { return nil }

// at runs f with other states and error states.
func (b *body) at(x, errors vector, f func()) {
	estimate, nodes := b.estimate, b.nodes
	b.estimate, b.errors, b.nodes = fixedState(x), errors, map[*spec.Expr]*ir.Node{}
	f()
	b.estimate, b.errors, b.nodes = estimate, nil, nodes
}

func (b *body) lower(e *spec.Expr) *ir.Node {
	n := b.nodes[e]
	if n == nil {
		n = b.translate(e)
		b.nodes[e] = n
	}
	return n
}

func (b *body) translate(e *spec.Expr) *ir.Node {
	arg := func(i int) *ir.Node { return b.lower(e.Args[i]) }
	switch {
	case e.Op == spec.OpNumber:
		return b.Rat(e.Value)
	case e.IsLeaf():
		return b.leaf(e)
	case e.IsCondition():
		return b.condition(e)
	case e.Op == spec.OpIf:
		return b.either(e, b.lower)
	case e.Op == spec.OpTable:
		return b.lower(b.pieces(e))
	case !b.varies(e):
		value := b.precise.Eval(e)
		if value == nil {
			b.Fail(fmt.Errorf("%v has no value", e))
			return b.whole(1)
		}
		r, _ := value.Rat(nil)
		return b.Rounded(r)
	}
	switch e.Op {
	case spec.OpAdd:
		return b.Add(arg(0), arg(1))
	case spec.OpSub:
		return b.Sub(arg(0), arg(1))
	case spec.OpMul:
		return b.Mul(arg(0), arg(1))
	case spec.OpDiv:
		return b.Div(arg(0), arg(1))
	case spec.OpPow:
		return arith.Pow(&b.Graph, arg(0), e.Index)
	}
	if e.Func.OfRotation() {
		return b.ofRotation(e.Func, arg(0))
	}
	return b.Apply(e.Func, newVector(len(e.Args), arg)...)
}

// ofRotation returns a function of the square of an angle. Only zero itself needs a branch: near
// it the quotient is accurate, and what cancels in the slope is multiplied by the square again.
func (b *body) ofRotation(f arith.Func, square *ir.Node) *ir.Node {
	limit := b.Rat(f.Coefficient(0))
	if square.IsZero() {
		return limit
	}
	closed := arith.ClosedForm(&b.Graph, f, b.Let("angle_squared", square))
	if f == arith.HalfCos {
		return closed
	}
	return b.Select(b.Compare(square, arith.Equal, b.whole(0)), limit, closed)
}

func (b *body) leaf(e *spec.Expr) *ir.Node {
	switch e.Op {
	case spec.OpInput:
		return b.Leaf(b.inputs[e.Index])
	case spec.OpControl:
		return b.loadArray("u", b.model.Controls)[e.Index]
	case spec.OpState:
		return b.estimate.state()[e.Index]
	case spec.OpError:
		return b.errors[e.Index]
	case spec.OpCovariance:
		return b.estimate.covariance()[e.Index][e.Column]
	case spec.OpMemory:
		return b.values.memory[e.Index]
	case spec.OpMeasurement:
		return b.z[e.Index-b.first]
	case spec.OpResidual:
		return b.innovation.y[e.Index-b.first]
	case spec.OpResidualCovariance:
		return b.innovation.S[e.Index-b.first][e.Column-b.first]
	case spec.OpNIS:
		return b.innovation.nis
	case spec.OpParameter:
		return b.Leaf(b.settings[e.Index].operand(b.constructing))
	}
	s := b.settings[len(b.model.Parameters)+b.model.FreeIndex(e.Name)]
	return b.Leaf(s.operand(b.constructing) + s.selector(e.Index, e.Column))
}

func (b *body) condition(e *spec.Expr) *ir.Node {
	first := b.lower(e.Args[0])
	holds, known := first.Known()
	switch {
	case e.Op == spec.OpCompare:
		return b.Compare(first, e.Relation, b.lower(e.Args[1]))
	case e.Op == spec.OpNot:
		return b.Not(first)
	case known && holds == (e.Op == spec.OpOr):
		return first
	case e.Op == spec.OpAnd:
		return b.And(first, b.lower(e.Args[1]))
	}
	return b.Or(first, b.lower(e.Args[1]))
}

// either selects what f makes of the arms of an if. It leaves alone an arm that
// is never taken, which may have no value.
func (b *body) either(e *spec.Expr, f func(*spec.Expr) *ir.Node) *ir.Node {
	condition := b.lower(e.Args[0])
	switch holds, known := condition.Known(); {
	case holds:
		return f(e.Args[1])
	case known:
		return f(e.Args[2])
	}
	return b.Select(condition, f(e.Args[1]), f(e.Args[2]))
}

// pieces returns a table as ifs. A point belongs to the piece above it.
func (b *body) pieces(table *spec.Expr) *spec.Expr {
	const longestChain = 8
	x, xs, ys := table.Table()
	node := func(op spec.Op, args ...*spec.Expr) *spec.Expr {
		e := &spec.Expr{Op: op, Args: args, Relation: arith.Less}
		b.varying[e] = true // so that a slope is not rounded
		return e
	}
	// Piece k lies below point k.
	var among func(first, last int) *spec.Expr
	among = func(first, last int) *spec.Expr {
		switch {
		case last == 0:
			return ys[0]
		case first == len(xs):
			return ys[first-1]
		case first == last:
			slope := node(spec.OpDiv, node(spec.OpSub, ys[first], ys[first-1]), node(spec.OpSub, xs[first], xs[first-1]))
			return node(spec.OpAdd, ys[first-1], node(spec.OpMul, slope, node(spec.OpSub, x, xs[first-1])))
		}
		k := first
		if last-first >= longestChain {
			k = (first + last) / 2
		}
		return node(spec.OpIf, node(spec.OpCompare, x, xs[k]), among(first, k), among(k+1, last))
	}
	if b.tables[table] == nil {
		b.tables[table] = among(0, len(xs))
	}
	return b.tables[table]
}

func (b *body) varies(e *spec.Expr) bool {
	varies, known := b.varying[e]
	if !known {
		varies = e.IsLeaf() || slices.ContainsFunc(e.Args, b.varies)
		b.varying[e] = varies
	}
	return varies
}

// matrix lowers a matrix of the model, and names the entries that need code.
func (b *body) matrix(name string, a spec.Matrix, rows, cols []string) matrix {
	return newMatrix(len(rows), len(cols), func(i, j int) *ir.Node {
		return b.Let(subscripted(name, rows[i], cols[j]), b.lower(a[i][j]))
	})
}
