package literal

import (
	"cmp"
	"fmt"
	"math"
	"math/big"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/algebra/term"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
)

type matrix = reference.Matrix[term.Node]

// collector gathers the constants among expressions.
type collector struct {
	graph   *term.Graph
	numbers table
	seen    map[term.Node]bool
}

func (c *collector) add(n term.Node, text func() string) {
	if c.graph.Varies(n) || c.seen[n] {
		return
	}
	c.seen[n] = true
	entry := number{node: n, value: c.graph.Float(n)}
	if entry.value == 0 || math.IsNaN(entry.value) {
		return
	}
	if c.graph.Value(n) == nil {
		entry.text = text()
	}
	if entry.value < 0 {
		entry = number{c.graph.Neg(n), "-(" + entry.text + ")", -entry.value}
	}
	c.numbers = append(c.numbers, entry)
}

func (c *collector) addMatrix(name string, a matrix) {
	for i, n := range a.Entries() {
		c.add(n, func() string { return fmt.Sprintf("entry %d, %d of %s", i/a.Cols(), i%a.Cols(), name) })
	}
}

// table keeps the first of equal numbers in front.
func (c *collector) table() table {
	slices.SortStableFunc(c.numbers, func(a, b number) int { return cmp.Compare(a.value, b.value) })
	return append(table{}, c.numbers...)
}

// anyPiece says no to every test. The constants of the other pieces are found as parts.
type anyPiece struct{ *term.Graph }

func (anyPiece) Holds(arith.Test[term.Node]) bool { return false }

// symbolic returns the model with its parameters at their defaults, and a variable for each other leaf.
func (r *Reader) symbolic() (*spec.Evaluator[term.Node], *collector) {
	variables := func(n int) (nodes []term.Node) {
		for range n {
			nodes = append(nodes, r.graph.Var())
		}
		return nodes
	}
	m := r.model
	at := &spec.Evaluator[term.Node]{
		Field: anyPiece{r.graph}, Inputs: variables(len(m.Inputs)), States: variables(len(m.States)), Controls: variables(len(m.Controls)),
		Memory: variables(len(m.Memory)), Errors: variables(len(m.ErrorStates())), Leaf: func(*spec.Expr) term.Node { return r.graph.Var() },
	}
	for _, p := range m.Parameters {
		at.Parameters = append(at.Parameters, r.graph.Rat(p.Default))
	}
	return at, &collector{graph: r.graph, seen: map[term.Node]bool{}}
}

func evaluate(at *spec.Evaluator[term.Node], a spec.Matrix) matrix {
	return reference.NewMatrix(at.Field, len(a), a.Cols(), func(i, j int) term.Node { return at.Eval(a[i][j]) })
}

func (r *Reader) processNoise(at *spec.Evaluator[term.Node]) matrix {
	g := evaluate(at, r.model.G)
	return g.Mul(evaluate(at, r.model.Q)).Mul(g.T())
}

// modelNumbers returns the constant parts of the model's expressions, and the
// entries of G Q Gᵀ.
func (r *Reader) modelNumbers() table {
	at, c := r.symbolic()
	spec.Walk(r.model.Exprs(), func(e *spec.Expr) { c.add(at.Eval(e), e.String) })
	c.addMatrix("G Q Gᵀ", r.processNoise(at))
	return c.table()
}

// derivedNumbers returns what other forms of the filter work out beforehand.
func (r *Reader) derivedNumbers() table {
	at, c := r.symbolic()
	g := r.graph
	pi, logTurn := g.Apply(arith.Pi), g.Apply(arith.Log, g.Turn())
	for _, q := range []*big.Rat{big.NewRat(1, 1), big.NewRat(2, 1), big.NewRat(3, 1), big.NewRat(4, 1), big.NewRat(1, 2), big.NewRat(1, 4), big.NewRat(1, 180)} {
		multiple := g.Mul(g.Rat(q), pi)
		c.add(multiple, func() string { return q.RatString() + "*pi" })
		c.add(g.Div(term.One, multiple), func() string { return "1/(" + q.RatString() + "*pi)" })
	}
	for halves := range 2 * len(r.model.Measurements()) {
		q := big.NewRat(int64(halves+1), 2)
		c.add(g.Mul(g.Rat(q), logTurn), func() string { return q.RatString() + "*log(2*pi)" })
	}
	for n := range int64(12) {
		root := g.Apply(arith.Sqrt, g.Int(n+2))
		c.add(root, func() string { return fmt.Sprintf("sqrt(%d)", n+2) })
		c.add(g.Div(term.One, root), func() string { return fmt.Sprintf("1/sqrt(%d)", n+2) })
	}

	for _, e := range r.model.Unscented.Exprs() {
		for _, n := range []term.Node{at.Eval(e), g.Neg(at.Eval(e))} {
			c.add(g.Apply(arith.Sqrt, n), func() string { return "sqrt(abs(" + e.String() + "))" })
		}
	}
	if information := c.addCovariance("P0", evaluate(at, r.model.P0)); r.model.Error == nil {
		c.addMatrix("P0⁻¹ x0", information.Mul(reference.Vector(at.Field, at.EvalAll(r.model.X0)...)))
	}
	c.addCovariance("G Q Gᵀ", r.processNoise(at))
	for _, s := range r.model.Sensors {
		noise := evaluate(at, s.R)
		if inverse := c.addCovariance("R", noise); s.H != nil {
			h := evaluate(at, s.H)
			c.addMatrix("Hᵀ R⁻¹", h.T().Mul(inverse))
			c.addMatrix("Hᵀ R⁻¹ H", h.T().Mul(inverse).Mul(h))
		}
	}
	return c.table()
}

// addCovariance adds the factors of a covariance, their roots, and its inverse,
// which it returns.
func (c *collector) addCovariance(name string, a matrix) matrix {
	g, factors := c.graph, a.Factor()
	inverse := factors.Inverse()
	c.addMatrix(name+"⁻¹", inverse)
	c.addMatrix("L in "+name+" = L D Lᵀ", factors.L)
	for j, d := range factors.D {
		c.add(d, func() string { return fmt.Sprintf("pivot %d of %s", j, name) })
		if d == term.Zero {
			continue
		}
		root := g.Apply(arith.Sqrt, d)
		c.add(g.Div(term.One, root), func() string { return fmt.Sprintf("1/sqrt(pivot %d of %s)", j, name) })
		for i := j; i < len(factors.D); i++ {
			c.add(g.Mul(factors.L.At(i, j), root), func() string { return fmt.Sprintf("entry %d, %d of the Cholesky factor of %s", i, j, name) })
		}
	}
	return inverse
}
