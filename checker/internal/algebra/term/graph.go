// Package term is the expression graph over the reals in which both a filter's
// code and the reference are written down.
package term

import (
	"math"
	"math/big"

	"github.com/kalcert/kalcert/spec/arith"
)

// Node is an expression in a Graph. Nodes built alike are the same Node, and an
// operand is always smaller than its user.
type Node int32

// Every Graph starts with these constants.
const (
	Zero Node = iota
	One
)

// Op is the kind of a node.
type Op uint8

// The kinds of node. Call applies an arith.Func other than Wrap.
const (
	Const Op = iota
	Var
	Add
	Sub
	Mul
	Div
	Max
	Abs
	Floor
	Call
)

// Term is the definition of a node. Unused operands are Zero.
type Term struct {
	Op   Op
	Func arith.Func
	A, B Node
}

// Graph holds nodes, and is the arith.Field that builds them. It simplifies
// only what holds for all finite values.
type Graph struct {
	terms   []Term
	varies  []bool
	known   map[Term]Node
	values  map[Node]*big.Rat
	byValue map[string]Node
	fixed   *Evaluator[*big.Float]
}

// NewGraph returns a graph that holds Zero and One.
func NewGraph() *Graph {
	g := &Graph{known: map[Term]Node{}, values: map[Node]*big.Rat{}, byValue: map[string]Node{}}
	g.Int(0)
	g.Int(1)
	g.fixed = NewEvaluator(g, arith.Precise, nil)
	return g
}

// Len returns the number of nodes.
func (g *Graph) Len() int { return len(g.terms) }

// Term returns the definition of n.
func (g *Graph) Term(n Node) Term { return g.terms[n] }

// Value returns the value of a Const node, and nil for any other.
func (g *Graph) Value(n Node) *big.Rat {
	if g.terms[n].Op != Const {
		return nil
	}
	return g.values[n]
}

// Varies reports whether n mentions a variable.
func (g *Graph) Varies(n Node) bool { return g.varies[n] }

// Float returns the nearest float64 to a node that does not vary.
func (g *Graph) Float(n Node) float64 { return g.fixed.Float(n) }

func (g *Graph) push(t Term, varies bool) Node {
	g.terms, g.varies = append(g.terms, t), append(g.varies, varies)
	return Node(len(g.terms) - 1)
}

func (g *Graph) node(t Term) Node {
	n, ok := g.known[t]
	if !ok {
		n = g.push(t, g.varies[t.A] || g.varies[t.B])
		g.known[t] = n
	}
	return n
}

// Var returns a new variable.
func (g *Graph) Var() Node { return g.push(Term{Op: Var}, true) }

// Int returns a whole number.
func (g *Graph) Int(n int64) Node { return g.Rat(big.NewRat(n, 1)) }

// Rat returns a constant.
func (g *Graph) Rat(r *big.Rat) Node {
	if r.Sign() == 0 && len(g.terms) > 0 {
		return Zero
	}
	key, _ := r.GobEncode() // fails only for a denominator of 2³² bytes
	if r.IsInt() {
		key = r.Num().Append([]byte{0}, 16)
	}
	n, ok := g.byValue[string(key)]
	if !ok {
		n = g.push(Term{Op: Const}, false)
		g.byValue[string(key)], g.values[n] = n, r
	}
	return n
}

// maxFoldedBits keeps a recurrence on constants from growing without bound.
const maxFoldedBits = 256

func (g *Graph) binary(op Op, fold func(a, b *big.Rat) *big.Rat, a, b Node) Node {
	small := func(r *big.Rat) bool { return r != nil && r.Num().BitLen()+r.Denom().BitLen() <= maxFoldedBits }
	if x, y := g.Value(a), g.Value(b); small(x) && small(y) {
		if r := fold(x, y); r != nil {
			return g.Rat(r)
		}
	}
	return g.node(Term{Op: op, A: a, B: b})
}

// Add returns a + b.
func (g *Graph) Add(a, b Node) Node {
	if a, b = min(a, b), max(a, b); a == Zero {
		return b
	}
	return g.binary(Add, arith.Exact.Add, a, b)
}

// Sub returns a − b.
func (g *Graph) Sub(a, b Node) Node {
	switch t := g.terms[b]; {
	case b == Zero:
		return a
	case a == b:
		return Zero
	case a == Zero && t.Op == Sub && t.A == Zero:
		return t.B
	}
	return g.binary(Sub, arith.Exact.Sub, a, b)
}

// Neg returns −a.
func (g *Graph) Neg(a Node) Node { return g.Sub(Zero, a) }

// Mul returns a b.
func (g *Graph) Mul(a, b Node) Node {
	switch a, b = min(a, b), max(a, b); a {
	case Zero:
		return Zero
	case One:
		return b
	}
	return g.binary(Mul, arith.Exact.Mul, a, b)
}

// Div returns a / b. The caller answers for b not being zero.
func (g *Graph) Div(a, b Node) Node {
	if b == One || a == Zero && b != Zero {
		return a
	}
	return g.binary(Div, arith.Exact.Div, a, b)
}

// Max returns the greater of a and b.
func (g *Graph) Max(a, b Node) Node {
	if a == b {
		return a
	}
	return g.node(Term{Op: Max, A: min(a, b), B: max(a, b)})
}

// Abs returns |a|.
func (g *Graph) Abs(a Node) Node {
	if r := g.Value(a); r != nil {
		return g.Rat(new(big.Rat).Abs(r))
	}
	return g.node(Term{Op: Abs, A: a})
}

// Floor returns the greatest whole number that is at most a.
func (g *Graph) Floor(a Node) Node {
	if r := g.Value(a); r != nil {
		return g.Rat(new(big.Rat).SetInt(new(big.Int).Div(r.Num(), r.Denom())))
	}
	if !g.varies[a] { // An irrational constant has a known floor, unless it is nearly whole.
		const margin = 1e-6
		if x := g.Float(a); math.Abs(x) < 1/margin && math.Abs(x-math.Round(x)) > margin {
			return g.Int(int64(math.Floor(x)))
		}
	}
	return g.node(Term{Op: Floor, A: a})
}

// Ceil returns the least whole number that is at least a.
func (g *Graph) Ceil(a Node) Node { return g.Neg(g.Floor(g.Neg(a))) }

// Half returns ½.
func (g *Graph) Half() Node { return g.Rat(big.NewRat(1, 2)) }

// Round returns the nearest whole number. Halves go up.
func (g *Graph) Round(a Node) Node { return g.Floor(g.Add(a, g.Half())) }

// AngleOf returns a, if y is sin a and x is cos a.
func (g *Graph) AngleOf(y, x Node) (a Node, ok bool) {
	a = g.terms[y].A
	return a, g.terms[y] == Term{Call, arith.Sin, a, Zero} && g.terms[x] == Term{Call, arith.Cos, a, Zero}
}

// Remainder returns a less the nearest multiple of b.
func (g *Graph) Remainder(a, b Node) Node { return g.Sub(a, g.Mul(b, g.Round(g.Div(a, b)))) }

// Turn returns 2π.
func (g *Graph) Turn() Node { return g.Mul(g.Int(2), g.Apply(arith.Pi)) }

// Apply returns f of its arguments.
func (g *Graph) Apply(f arith.Func, args ...Node) Node {
	t := Term{Op: Call, Func: f}
	if len(args) > 0 {
		t.A = args[0]
	}
	switch f {
	case arith.Min:
		return g.Neg(g.Max(g.Neg(t.A), g.Neg(args[1])))
	case arith.Max:
		return g.Max(t.A, args[1])
	case arith.Abs:
		return g.Abs(t.A)
	case arith.Tanh: // with x only once, the bounds of this form stay within ±1
		return g.Sub(One, g.Div(g.Int(2), g.Add(One, g.Apply(arith.Exp, g.Mul(g.Int(2), t.A)))))
	case arith.Wrap:
		return g.Remainder(t.A, g.Turn())
	case arith.Sqrt:
		if r := g.Value(t.A); r != nil && r.Sign() >= 0 {
			root := new(big.Rat).SetFrac(new(big.Int).Sqrt(r.Num()), new(big.Int).Sqrt(r.Denom()))
			if arith.Exact.Mul(root, root).Cmp(r) == 0 {
				return g.Rat(root)
			}
		}
	case arith.Atan2:
		t.B = args[1]
		if a, ok := g.AngleOf(t.A, t.B); ok {
			return g.Apply(arith.Wrap, a)
		}
	}
	return g.node(t)
}

// IsZero reports whether a is the constant 0.
func (g *Graph) IsZero(a Node) bool { return a == Zero }

// Exceeds reports whether a may be positive, judging by its form alone.
func (g *Graph) Exceeds(a, _ Node) bool { return g.varies[a] || g.Float(a) > 0 }
