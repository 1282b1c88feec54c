// Package ir is the one representation from which filters are printed.
//
// A [Graph] holds pure expressions. It removes zeros and ones as they are built
// and keeps one node for equal expressions. A [Body] arranges nodes into the
// blocks of a function, and [Body.Print] drops what is dead, gives shared nodes
// a variable, and writes Go.
//
// No rewrite here changes the order of floating-point operations. That choice
// belongs to whoever builds the graph.
package ir

import (
	"errors"
	"math/big"
	"slices"

	"github.com/kalcert/kalcert/spec/arith"
)

type op uint8

const (
	opConstant op = iota
	opLeaf        // a parameter or a field
	opHold        // a constant in a variable, where Go does not fold it
	opNeg
	opAdd
	opSub
	opMul
	opDiv
	opCall
	opPart    // a field or an element of a, which text selects
	opSelect  // b if a holds, and else c
	opCompare // a and b, by the operator in text
	opAnd
	opOr
	opNot
)

// Node is an expression. Nodes of one graph are equal if their pointers are.
type Node struct {
	shape
	id    int
	value *big.Rat // of a constant
	// partial says that the node may be undefined, and selectsZero that it is a
	// selection, one of whose pieces is zero.
	partial, selectsZero bool
}

// shape is what makes two nodes equal.
type shape struct {
	op      op
	a, b, c *Node
	fn      arith.Func
	text    string // the Go expression of a leaf, or the fraction of a constant
	rounded bool   // the constant only approximates an irrational number
}

func (n *Node) operands() []*Node {
	switch {
	case n.c != nil:
		return []*Node{n.a, n.b, n.c}
	case n.b != nil:
		return []*Node{n.a, n.b}
	case n.a != nil:
		return []*Node{n.a}
	}
	return nil
}

// IsZero reports whether n is the number 0.
func (n *Node) IsZero() bool { return n.op == opConstant && n.value.Sign() == 0 }

// IsConstant reports whether n is a number.
func (n *Node) IsConstant() bool { return n.op == opConstant }

// Import returns a constant of another graph.
func (g *Graph) Import(constant *Node) *Node { return g.constant(constant.value, constant.rounded) }

func (n *Node) is(whole string) bool { return n.op == opConstant && !n.rounded && n.text == whole }

// Graph builds expressions. It is an [arith.Field], so code that is generic
// over numbers builds expressions too.
type Graph struct {
	// Single says that the code computes in float32.
	Single bool

	nodes map[shape]*Node
	err   error
	// singles holds a constant for each float32 that one rounds to.
	singles map[float32]*big.Rat
	// These serve [Graph.Reduced].
	residues map[*Node]*big.Int
	reduced  map[string]*Node
}

var _ arith.Field[*Node] = (*Graph)(nil)

// Fail records that an expression has no value.
func (g *Graph) Fail(err error) { g.err = err }

// Err reports an expression that was built but has no value.
func (g *Graph) Err() error { return g.err }

func (g *Graph) intern(s shape) *Node {
	key := s
	if (s.op == opAdd || s.op == opMul) && s.a.id > s.b.id {
		key.a, key.b = s.b, s.a
	}
	n := g.nodes[key]
	if n == nil {
		if g.nodes == nil {
			g.nodes = map[shape]*Node{}
		}
		n = &Node{shape: s, id: len(g.nodes), partial: s.isPartial()}
		for _, operand := range n.operands() {
			n.partial = n.partial || operand.partial
			n.selectsZero = n.selectsZero || s.op == opSelect && (operand.IsZero() || operand.selectsZero)
		}
		g.nodes[key] = n
	}
	return n
}

// Leaf returns the value of a Go operand, such as dt or z[0].
func (g *Graph) Leaf(operand string) *Node { return g.intern(shape{op: opLeaf, text: operand}) }

// Part returns a field or an element of a variable, by a selector such as .y[0].
func (g *Graph) Part(variable *Node, selector string) *Node {
	return g.intern(shape{op: opPart, a: variable, text: selector})
}

// Add returns a + b.
func (g *Graph) Add(a, b *Node) *Node {
	switch {
	case a.IsZero():
		return b
	case b.IsZero():
		return a
	case b.op == opNeg:
		return g.Sub(a, b.a)
	case a.op == opNeg:
		return g.Sub(b, a.a)
	}
	return g.binary(opAdd, arith.Exact.Add, a, b)
}

// Sub returns a − b.
func (g *Graph) Sub(a, b *Node) *Node {
	switch {
	case b.IsZero():
		return a
	case a.IsZero():
		return g.Neg(b)
	case b.op == opNeg:
		return g.Add(a, b.a)
	case b.op == opMul && b.a.op == opConstant:
		// Go fuses a product with an addition, but on amd64 not with a subtraction.
		return g.Add(a, g.Mul(g.Neg(b.a), b.b))
	}
	return g.binary(opSub, arith.Exact.Sub, a, b)
}

// Mul returns a b.
func (g *Graph) Mul(a, b *Node) *Node {
	if b.op == opConstant && a.op != opConstant {
		a, b = b, a
	}
	switch {
	case a.IsZero() || b.is("1"):
		return a
	case b.IsZero() || a.is("1"):
		return b
	case a.is("-1"):
		return g.Neg(b)
	case b.is("-1"):
		return g.Neg(a)
	}
	return g.binary(opMul, arith.Exact.Mul, a, b)
}

// Div returns a / b.
func (g *Graph) Div(a, b *Node) *Node {
	switch {
	case b.IsZero():
		g.err = errors.New("a divisor is zero in floating point; choose other units")
		return b
	case a.IsZero() || b.is("1"):
		return a
	}
	return g.binary(opDiv, arith.Exact.Div, a, b)
}

// Neg returns −a.
func (g *Graph) Neg(a *Node) *Node {
	switch a.op {
	case opConstant:
		return g.constant(new(big.Rat).Neg(a.value), a.rounded)
	case opNeg:
		return a.a
	}
	return g.intern(shape{op: opNeg, a: a})
}

func (g *Graph) binary(o op, fold func(a, b *big.Rat) *big.Rat, a, b *Node) *Node {
	if a.op == opConstant && b.op == opConstant {
		if r := fold(a.value, b.value); !a.rounded && !b.rounded && g.recognisable(r) {
			return g.Rat(r)
		}
		a = g.hold(a)
	}
	return g.intern(shape{op: o, a: a, b: b})
}

// hold returns a node that is not a Go constant.
func (g *Graph) hold(n *Node) *Node {
	if n.op != opConstant {
		return n
	}
	return g.intern(shape{op: opHold, a: n})
}

// Apply returns f of its arguments.
func (g *Graph) Apply(f arith.Func, args ...*Node) *Node {
	if f == arith.Pi {
		return g.Rounded(arith.Exact.Apply(f))
	}
	if a, b := args[0], args[len(args)-1]; f.Piecewise() && a.op == opConstant && b.op == opConstant {
		if f == arith.Abs {
			b = g.Neg(a)
		}
		if (a.value.Cmp(b.value) < 0) == (f == arith.Min) {
			return a
		}
		return b
	}
	switch a := args[0]; {
	case a.IsZero() && (f == arith.Cos || f == arith.Exp):
		return g.Rat(big.NewRat(1, 1))
	case a.IsZero() && slices.Contains([]arith.Func{arith.Sqrt, arith.Sin, arith.Tan, arith.Atan, arith.Tanh, arith.Wrap}, f), a.is("1") && f == arith.Sqrt:
		return a
	}
	s := shape{op: opCall, fn: f, a: args[0]}
	if len(args) > 1 {
		s.b = args[1]
	}
	return g.intern(s)
}

// IsZero reports whether a is the number 0.
func (*Graph) IsZero(a *Node) bool { return a.IsZero() }

// Exceeds reports whether a may be positive.
func (*Graph) Exceeds(a, _ *Node) bool { return a.op != opConstant || a.value.Sign() > 0 }

// Dot returns the sum of a[i] b[i], from the left.
func (g *Graph) Dot(a, b []*Node) *Node {
	sum := g.Rat(new(big.Rat))
	for i := range a {
		sum = g.Add(sum, g.Mul(a[i], b[i]))
	}
	return sum
}

// SubDot returns from less each a[i] b[i] in turn.
func (g *Graph) SubDot(from *Node, a, b []*Node) *Node {
	for i := range a {
		from = g.Sub(from, g.Mul(a[i], b[i]))
	}
	return from
}
