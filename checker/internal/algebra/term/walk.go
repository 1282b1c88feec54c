package term

import (
	"math"
	"slices"
	"sync"

	"github.com/kalcert/kalcert/spec/arith"
)

// Args returns the arguments of a Call.
func (t Term) Args() []Node { return []Node{t.A, t.B}[:t.Func.Arity()] }

// IsRoot reports whether the term is a square root.
func (t Term) IsRoot() bool { return t.Op == Call && t.Func == arith.Sqrt }

// IsSquare reports whether the term is a product of a node with itself.
func (t Term) IsSquare() bool { return t.Op == Mul && t.A == t.B }

// IsWhole reports whether n is a whole number by its form: a sum of floors and whole
// constants, or the greater of two such.
func (g *Graph) IsWhole(n Node) bool { return g.isWhole(n, 6) }

func (g *Graph) isWhole(n Node, depth int) bool {
	switch t := g.terms[n]; t.Op {
	case Const:
		return g.values[n].IsInt()
	case Add, Sub, Max:
		return depth > 0 && g.isWhole(t.A, depth-1) && g.isWhole(t.B, depth-1)
	default:
		return t.Op == Floor
	}
}

// Walk calls visit once on each varying node that roots mention, users first,
// and goes on to its operands if visit returns true.
func (g *Graph) Walk(roots []Node, visit func(Node) bool) {
	w := walkers.Get().(*walker)
	defer walkers.Put(w)
	if w.walk++; len(w.seenIn) < len(g.terms) {
		w.seenIn = make([]uint64, 2*len(g.terms))
	}
	for w.stack = append(w.stack[:0], roots...); len(w.stack) > 0; {
		n := w.stack[len(w.stack)-1]
		if w.stack = w.stack[:len(w.stack)-1]; w.seenIn[n] == w.walk || !g.varies[n] {
			continue
		}
		if w.seenIn[n] = w.walk; visit(n) {
			w.stack = append(w.stack, g.terms[n].A, g.terms[n].B)
		}
	}
}

// walker is the memory of a walk. It is reused, as a proof makes very many walks.
type walker struct {
	walk   uint64
	seenIn []uint64 // the last walk that saw each node
	stack  []Node
}

var walkers = sync.Pool{New: func() any { return new(walker) }}

// Mentions reports whether part occurs in n.
func (g *Graph) Mentions(n, part Node) bool {
	found := false
	g.Walk([]Node{n}, func(m Node) bool {
		found = found || m == part
		return !found && m > part
	})
	return found
}

// Variables returns those that the roots mention, oldest first.
func (g *Graph) Variables(roots ...Node) (all []Node) {
	g.Walk(roots, func(n Node) bool {
		if g.terms[n].Op == Var {
			all = append(all, n)
		}
		return true
	})
	slices.Sort(all)
	return all
}

// With returns n with a value in place of one varying part.
func (g *Graph) With(n, part, value Node) Node { return g.Substitute(n, map[Node]Node{part: value}) }

// Substitute replaces varying nodes in n by their entries in the map. It adds
// what it rewrites to the map, so that further calls share the work.
func (g *Graph) Substitute(n Node, replace map[Node]Node) Node {
	if !g.varies[n] || len(replace) == 0 {
		return n
	}
	m, ok := replace[n]
	if !ok {
		t := g.terms[n]
		a, b := g.Substitute(t.A, replace), g.Substitute(t.B, replace)
		if m = n; a != t.A || b != t.B {
			m = g.build(Term{t.Op, t.Func, a, b})
		}
		replace[n] = m
	}
	return m
}

// Replace is like Substitute, but leaves alone what lies more than depth
// operations below n.
func (g *Graph) Replace(n Node, depth int, replace map[Node]Node) Node {
	if m, ok := replace[n]; ok {
		return m
	}
	t := g.terms[n]
	if depth == 0 || !g.varies[n] || t.Op == Var {
		return n
	}
	return g.build(Term{t.Op, t.Func, g.Replace(t.A, depth-1, replace), g.Replace(t.B, depth-1, replace)})
}

func (g *Graph) build(t Term) Node {
	switch t.Op {
	case Max:
		return g.Max(t.A, t.B)
	case Abs:
		return g.Abs(t.A)
	case Floor:
		return g.Floor(t.A)
	case Call:
		return g.Apply(t.Func, t.Args()...)
	}
	return Operate(g, t.Op, t.A, t.B)
}

// Operate applies one of the four operations.
func Operate[T any](f arith.Field[T], op Op, a, b T) T {
	switch op {
	case Add:
		return f.Add(a, b)
	case Sub:
		return f.Sub(a, b)
	case Mul:
		return f.Mul(a, b)
	}
	return f.Div(a, b)
}

// Evaluator computes nodes at one point.
type Evaluator[T any] struct {
	graph  *Graph
	field  arith.Real[T]
	values map[Node]T
}

// NewEvaluator evaluates with the given values of variables. Any other
// variable is undefined.
func NewEvaluator[T any](g *Graph, f arith.Real[T], variables map[Node]float64) *Evaluator[T] {
	e := &Evaluator[T]{g, f, map[Node]T{}}
	for v, x := range variables {
		e.values[v] = f.FromFloat(x)
	}
	return e
}

// Float returns the nearest float64 to n.
func (e *Evaluator[T]) Float(n Node) float64 { return e.field.Float(e.Eval(n)) }

// Eval returns the value of n.
func (e *Evaluator[T]) Eval(n Node) T {
	v, ok := e.values[n]
	if !ok {
		v = e.compute(n)
		e.values[n] = v
	}
	return v
}

func (e *Evaluator[T]) compute(n Node) T {
	f, t := e.field, e.graph.terms[n]
	switch t.Op {
	case Const:
		return f.Rat(e.graph.values[n])
	case Var:
		return f.FromFloat(math.NaN())
	}
	a, b := e.Eval(t.A), e.Eval(t.B)
	switch t.Op {
	case Abs:
		b = f.Sub(b, a)
		fallthrough
	case Max:
		if f.Float(f.Sub(b, a)) > 0 {
			return b
		}
		return a
	case Floor:
		return f.FromFloat(math.Floor(f.Float(a)))
	case Call:
		return f.Apply(t.Func, []T{a, b}[:t.Func.Arity()]...)
	}
	return Operate(f, t.Op, a, b)
}
