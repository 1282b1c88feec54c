package term

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/kalcert/kalcert/spec/arith"
)

func TestSimplification(t *testing.T) {
	g := NewGraph()
	x, y := g.Var(), g.Var()
	frac := func(a, b int64) Node { return g.Rat(big.NewRat(a, b)) }
	sin, cos := g.Apply(arith.Sin, x), g.Apply(arith.Cos, x)
	for _, c := range []struct {
		name string
		a, b Node
		same bool
	}{
		{"x + y", g.Add(x, y), g.Add(y, x), true},
		{"x y", g.Mul(x, y), g.Mul(y, x), true},
		{"max", g.Max(x, y), g.Max(y, x), true},
		{"units", g.Div(g.Mul(One, g.Sub(g.Add(x, Zero), Zero)), One), x, true},
		{"0 x", g.Mul(x, Zero), Zero, true},
		{"x − x", g.Sub(x, x), Zero, true},
		{"−−x", g.Neg(g.Neg(x)), x, true},
		{"1/3 + 2/3", g.Add(frac(1, 3), frac(2, 3)), One, true},
		{"|−1/2|", g.Abs(frac(-1, 2)), frac(1, 2), true},
		{"floor(−1/2)", g.Floor(frac(-1, 2)), g.Int(-1), true},
		{"round(5/2)", g.Round(frac(5, 2)), g.Int(3), true},
		{"√(9/4)", g.Apply(arith.Sqrt, frac(9, 4)), frac(3, 2), true},
		{"atan2(sin, cos)", g.Apply(arith.Atan2, sin, cos), g.Apply(arith.Wrap, x), true},

		{"two variables", x, y, false},
		{"x − y", g.Sub(x, y), g.Sub(y, x), false},
		{"x / y", g.Div(x, y), g.Div(y, x), false},
		{"−(y − x)", g.Neg(g.Sub(y, x)), x, false},
		{"signs", frac(-1, 2), frac(1, 2), false},
		{"0 / 0", g.Div(Zero, Zero), Zero, false},
		{"√2", g.Apply(arith.Sqrt, g.Int(2)), One, false},
		{"√−1", g.Apply(arith.Sqrt, g.Int(-1)), One, false},
		{"atan2(cos, sin)", g.Apply(arith.Atan2, cos, sin), g.Apply(arith.Wrap, x), false},
		{"atan2 of two angles", g.Apply(arith.Atan2, sin, g.Apply(arith.Cos, y)), g.Apply(arith.Wrap, x), false},
	} {
		if same := c.a == c.b; same != c.same {
			t.Errorf("%s: same node = %v, want %v", c.name, same, c.same)
		}
	}
}

func TestEvaluationSurvivesSimplification(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 300 {
		g := NewGraph()
		nodes, values := []Node{Zero, One, g.Int(-3), g.Var(), g.Var()}, []float64{0, 1, -3, random.NormFloat64(), random.NormFloat64()}
		at := NewEvaluator(g, arith.Precise, map[Node]float64{nodes[3]: values[3], nodes[4]: values[4]})
		for range 10 {
			i, j := random.IntN(len(nodes)), random.IntN(len(nodes))
			a, b, x, y := nodes[i], nodes[j], values[i], values[j]
			op := random.IntN(8)
			n := [...]Node{
				g.Add(a, b), g.Sub(a, b), g.Mul(a, b), g.Div(a, g.Add(One, g.Abs(b))),
				g.Neg(a), g.Max(a, b), g.Apply(arith.Sin, a), g.Apply(arith.Wrap, a),
			}[op]
			want := [...]float64{x + y, x - y, x * y, x / (1 + math.Abs(y)), -x, max(x, y), math.Sin(x), math.Remainder(x, 2*math.Pi)}[op]
			if got := at.Float(n); !(math.Abs(got-want) <= 1e-10*(1+math.Abs(want))) {
				t.Fatalf("operation %d on %v and %v gives %v, want %v", op, x, y, got, want)
			}
			nodes, values = append(nodes, n), append(values, want)
		}
	}
}

func TestUndefinedValuesAreNaN(t *testing.T) {
	g := NewGraph()
	for _, n := range []Node{g.Var(), g.Div(One, Zero), g.Apply(arith.Sqrt, g.Int(-1))} {
		if got := g.Float(n); !math.IsNaN(got) {
			t.Errorf("%+v = %v, want NaN", g.Term(n), got)
		}
	}
}

func TestConstantsStopFolding(t *testing.T) {
	g := NewGraph()
	n := g.Rat(big.NewRat(1001, 1000))
	for range 12 {
		n = g.Mul(n, n)
	}
	if g.Value(n) != nil || g.Varies(n) {
		t.Error("a huge constant should stay an expression that does not vary")
	}
	if got, want := g.Float(n), math.Pow(1.001, 4096); math.Abs(got/want-1) > 1e-11 {
		t.Errorf("1.001^4096 = %v, want %v", got, want)
	}
}

func TestSubstituteAndWalk(t *testing.T) {
	g := NewGraph()
	x, y, z := g.Var(), g.Var(), g.Var()
	build := func(v Node) Node {
		return g.Div(g.Max(g.Floor(g.Abs(v)), g.Apply(arith.Atan2, y, v)), g.Sub(g.Mul(v, y), g.Add(v, One)))
	}
	n := build(x)
	for _, v := range []Node{z, y, Zero, g.Int(-2)} {
		if g.Substitute(n, map[Node]Node{x: v}) != build(v) {
			t.Errorf("substituting node %d differs from building with it", v)
		}
	}
	if g.Substitute(g.Sub(x, y), map[Node]Node{x: y, y: x}) != g.Sub(y, x) {
		t.Error("substitution is not simultaneous")
	}
	if !g.Mentions(n, x) || !g.Mentions(n, g.Abs(x)) || g.Mentions(n, z) || g.Mentions(x, n) {
		t.Error("Mentions is wrong")
	}

	shared, closed := g.Add(x, One), g.Abs(z)
	root := g.Mul(g.Mul(shared, shared), closed)
	var seen []Node
	g.Walk([]Node{root}, func(m Node) bool { seen = append(seen, m); return m != closed })
	want := []Node{x, shared, closed, g.Mul(shared, shared), root}
	if !slices.Equal(slices.Sorted(slices.Values(seen)), want) {
		t.Errorf("Walk visited %v, want %v", seen, want)
	}
}
