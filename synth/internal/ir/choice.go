package ir

import (
	"math/big"

	"github.com/kalcert/kalcert/spec/arith"
)

// A condition is a node too. One that is known is the leaf true or false.

// Truth returns a condition that is known.
func (g *Graph) Truth(holds bool) *Node {
	if holds {
		return g.Leaf("true")
	}
	return g.Leaf("false")
}

// Known returns the value of a condition, and whether it has one that is known.
func (n *Node) Known() (holds, known bool) {
	holds = n.op == opLeaf && n.text == "true"
	return holds, holds || n.op == opLeaf && n.text == "false"
}

func (n *Node) isCondition() bool { return opCompare <= n.op && n.op <= opNot }

// Compare returns the condition that a stands in the relation to b.
func (g *Graph) Compare(a *Node, r arith.Relation, b *Node) *Node {
	if a.op == opConstant && b.op == opConstant {
		return g.Truth(arith.Compare(arith.Exact, arith.Test[*big.Rat]{Relation: r, A: a.value, B: b.value}))
	}
	return g.intern(shape{op: opCompare, a: a, b: b, text: r.String()})
}

// And returns the condition that both hold.
func (g *Graph) And(a, b *Node) *Node { return g.join(opAnd, a, b) }

// Or returns the condition that either holds.
func (g *Graph) Or(a, b *Node) *Node { return g.join(opOr, a, b) }

func (g *Graph) join(o op, a, b *Node) *Node {
	neutral, decisive := g.Truth(o == opAnd), g.Truth(o == opOr)
	switch {
	case a == decisive || b == neutral || a == b:
		return a
	case b == decisive || a == neutral:
		return b
	}
	return g.intern(shape{op: o, a: a, b: b})
}

// Not returns the condition that a does not hold.
func (g *Graph) Not(a *Node) *Node {
	if holds, known := a.Known(); known {
		return g.Truth(!holds)
	}
	return g.intern(shape{op: opNot, a: a})
}

// Select returns a if the condition holds, and else b.
func (g *Graph) Select(condition, a, b *Node) *Node {
	switch holds, known := condition.Known(); {
	case holds || a == b:
		return a
	case known:
		return b
	case b.op == opSelect && b.a == condition:
		return g.Select(condition, a, b.c)
	}
	return g.intern(shape{op: opSelect, a: condition, b: a, c: b})
}

// Linear returns f(n), for an f that takes zero to zero. Where n selects a zero
// so does the result, even if f is undefined there.
func (g *Graph) Linear(n *Node, f func(*Node) *Node) *Node {
	switch {
	case n.IsZero():
		return n
	case n.selectsZero:
		return g.Select(n.a, g.Linear(n.b, f), g.Linear(n.c, f))
	}
	return f(n)
}
