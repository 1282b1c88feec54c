package identity

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"math"
	"math/big"
	"testing"

	"github.com/kalcert/kalcert/checker/internal/algebra/term"
	"github.com/kalcert/kalcert/spec/arith"
)

// bench reads expressions in Go's syntax into one graph.
type bench struct {
	*Tester
	variables map[string]term.Node
}

func newBench(seed, bits int) bench {
	return bench{New(term.NewGraph(), [32]byte{byte(seed), byte(seed >> 8)}, bits), map[string]term.Node{}}
}

func (b bench) read(source string) term.Node {
	e, err := parser.ParseExpr(source)
	if err != nil {
		panic(err)
	}
	return b.node(e)
}

func (b bench) node(e ast.Expr) term.Node {
	g := b.graph
	switch e := e.(type) {
	case *ast.BasicLit:
		r, _ := new(big.Rat).SetString(e.Value)
		return g.Rat(r)
	case *ast.Ident:
		if _, ok := b.variables[e.Name]; !ok {
			b.variables[e.Name] = g.Var()
		}
		return b.variables[e.Name]
	case *ast.ParenExpr:
		return b.node(e.X)
	case *ast.UnaryExpr:
		return g.Neg(b.node(e.X))
	case *ast.BinaryExpr:
		op := map[token.Token]term.Op{token.ADD: term.Add, token.SUB: term.Sub, token.MUL: term.Mul, token.QUO: term.Div}[e.Op]
		return term.Operate(g, op, b.node(e.X), b.node(e.Y))
	}
	call := e.(*ast.CallExpr)
	var args []term.Node
	for _, arg := range call.Args {
		args = append(args, b.node(arg))
	}
	name := call.Fun.(*ast.Ident).Name
	switch name {
	case "abs":
		return g.Abs(args[0])
	case "floor":
		return g.Floor(args[0])
	case "max":
		return g.Max(args[0], args[1])
	}
	for f := range arith.Wrap + 1 {
		if f.String() == name {
			return g.Apply(f, args...)
		}
	}
	panic("no function " + name)
}

func TestIdentitiesAndNearMisses(t *testing.T) {
	for _, c := range []struct{ expression, equal, unequal string }{
		{"(x+y)*(x-y)", "x*x - y*y", "x*x + y*y"},
		{"p - p*p/(p+r)", "1/(1/p + 1/r)", "p*r/(p + r + 1e-300)"},
		{"(1-p/(p+r))*p", "r*r*p/(p+r)/(p+r) + p*p*r/(p+r)/(p+r)", "r*r*p/(p+r)/(p+r)"},
		{"x/3", "x/2 - x/6", "0.3333333333333333*x"},
		{"sqrt(x)*sqrt(x)", "x", "sqrt(x*x)"},
		{"1/(sqrt(x)+sqrt(y))", "(sqrt(x)-sqrt(y))/(x-y)", "(sqrt(y)-sqrt(x))/(x-y)"},
		{"sqrt(c - b/sqrt(a)*b/sqrt(a))", "sqrt((a*c - b*b)/a)", "-sqrt((a*c - b*b)/a)"},
		{"sqrt(1+sqrt(x))*sqrt(1+sqrt(x))", "1 + sqrt(x)", "1 - sqrt(x)"},
		{"sqrt(2)*x*sqrt(2)", "2*x", "1.4142135623730951*x*sqrt(2)"},
		{"abs(x-y)", "abs(y-x)", "x - y"},
		{"abs(x)", "sqrt(x*x)", "-x"},
		{"max(x, y) - max(-x, -y)", "x + y", "abs(x-y)"},
		{"max(x, 1e-300)", "(x + 1e-300 + abs(x - 1e-300))/2", "x"},
		{"sin(x)*sin(x) + cos(x)*cos(x)", "1", "sin(x)*sin(x) + cos(y)*cos(y)"},
		{"tan(x)", "sin(x)/cos(x)", "cos(x)/sin(x)"},
		{"sin(x-y)", "-sin(y-x)", "sin(y-x)"},
		{"cos(x-y)", "cos(y-x)", "-cos(y-x)"},
		{"sin(x+x)", "sin(2*x)", "2*sin(x)"},
		{"atan(-x)", "-atan(x)", "-tan(x)"},
		{"atan2(-y, x)", "-atan2(y, x)", "atan2(y, -x)"},
		{"atan2(y, x)", "atan2(2*y - y, x)", "atan(y/x)"},
		{"exp(x)*exp(x)", "exp(2*x)", "exp(x*x)"},
		{"1/exp(x)", "exp(-x)", "-exp(x)"},
		{"exp(0) + log(1) + sin(0) + cos(0) + sqrt(0)", "2", "2 + log(2)"},
		{"floor(x) - 2", "floor(x - 2)", "floor(x - 2.5)"},
		{"floor(x) + 0.5", "floor(x + 1) - 0.5", "floor(x + 0.5)"},
		{"wrap(x)", "wrap(x + 2*pi())", "wrap(x + pi())"},
	} {
		for seed := range 3 {
			b := newBench(seed, 192)
			n := b.read(c.expression)
			if !b.Equal(n, b.read(c.equal)) {
				t.Errorf("seed %d: %s should equal %s", seed, c.expression, c.equal)
			}
			if other := b.read(c.unequal); b.Equal(n, other) || !b.Defined(other) {
				t.Errorf("seed %d: %s should be defined and differ from %s", seed, c.unequal, c.expression)
			}
		}
	}
}

func TestUndefinedEqualsNothing(t *testing.T) {
	const zero = "((x+y) - y - x)"
	many := "abs(a)+abs(b)+abs(c)+abs(d)+abs(e)+abs(f)+abs(g)+abs(h)+abs(i)+abs(j)+abs(k)+abs(l)"
	b := newBench(1, 128)
	for _, source := range []string{"1/0", "1/" + zero, zero + "/" + zero, "sin(x/" + zero + ") + 1", "1/(abs(x) - x)", "1/(" + many + ")"} {
		if n := b.read(source); b.Defined(n) || b.Equal(n, n) || b.Equal(n, term.Zero) || b.Equal(term.Zero, n) {
			t.Errorf("%s is defined, or equals something", source)
		}
	}
	if !b.Equal(b.read("x*(y+1)"), b.read("x*y + x")) {
		t.Error("an undefined node spoiled later ones")
	}
}

func TestManyIndependentRoots(t *testing.T) {
	b, sum := newBench(1, 256), "1"
	before := b.Log2Error()
	for i := range 40 {
		sum += fmt.Sprintf(" + sqrt((x + v*cos(h) - %d)*(x + v*cos(h) - %[1]d) + y*y/3)", i)
	}
	if !b.Equal(b.read("x/("+sum+") + y"), b.read("(x + y*("+sum+"))/("+sum+")")) || b.Equal(b.read("1/("+sum+")"), b.read("1/(2-("+sum+"))")) {
		t.Error("quotients of 40 roots are misjudged")
	}
	if loss := b.Log2Error() - before; loss < 40 {
		t.Errorf("40 roots cost only %v bits", loss)
	}
}

// A value for a root that depends on others would make one of its two signs equal.
func TestDependentRootsStayFormal(t *testing.T) {
	for _, c := range [][2]string{
		{"sqrt(x*x)", "x"},
		{"sqrt(x*x + 2*x*y + y*y)", "x + y"},
		{"sqrt(x)*sqrt(y)", "sqrt(x*y)"},
		{"sqrt(x*y)*sqrt(y*z)/y", "sqrt(x*z)"},
		{"sqrt(x*y*y)", "y*sqrt(x)"},
		{"sqrt(x/y)", "sqrt(x*y)/y"},
		{"sqrt(1 - sin(x)*sin(x))", "cos(x)"},
		{"sqrt(y*y*(sin(x)*sin(x) + cos(x)*cos(x)))", "y"},
		{"sqrt(y*y*(1 + cos(x))/2)", "y*cos(x/2)"},
		{"sqrt(y*y*exp(x)*exp(-x))", "y"},
		{"sqrt(cos(atan2(y, x))*cos(atan2(y, x))*(x*x + y*y))", "x"},
		{"sqrt(sqrt(x)*sqrt(x)*x)", "x"},
	} {
		for seed := range 2 {
			b := newBench(seed, 128)
			b.Positive(b.read("x*x + y*y"))
			if left, right := b.read(c[seed]), b.read(c[1-seed]); b.Equal(left, right) || b.Equal(left, b.graph.Neg(right)) {
				t.Errorf("%s equals ±%s", c[0], c[1])
			}
		}
	}
}

func TestRootsOfPositiveNumbersMultiply(t *testing.T) {
	b := newBench(1, 128)
	if left, right := b.read("sqrt(2)*sqrt(3)"), b.read("sqrt(6)"); !b.Equal(left, right) || b.Equal(left, b.graph.Neg(right)) {
		t.Error("√2 √3 is not found to be √6 alone")
	}
}

func TestLoosenedRootsKeepUnequalExpressionsApart(t *testing.T) {
	b := newBench(1, 128)
	b.Loosen()
	nested := "x"
	for range 20 {
		nested = "sqrt(y + " + nested + ")"
	}
	if !b.Equal(b.read("(x + "+nested+")*y"), b.read("x*y + y*"+nested)) {
		t.Error("20 nested roots hide an equality")
	}
	for _, c := range [][2]string{{"x + " + nested, "x - " + nested}, {"y + sqrt(x*x)", "y + x"}, {"1 + sqrt(x*y)", "1 + sqrt(x)*sqrt(y)"}} {
		if b.Equal(b.read(c[0]), b.read(c[1])) {
			t.Errorf("%.40s equals %.40s", c[0], c[1])
		}
	}
}

func TestOnlyWholeTurnsLeaveASineAsItIs(t *testing.T) {
	b := newBench(1, 128)
	g := b.graph
	x, count := b.read("x"), g.Floor(b.read("y"))
	sineAfter := func(turns term.Node) term.Node { return g.Apply(arith.Sin, g.Add(x, g.Mul(g.Turn(), turns))) }
	sine := sineAfter(term.Zero)
	if !b.Equal(sine, sineAfter(count)) || b.Equal(sine, sineAfter(g.Mul(g.Half(), count))) || b.Equal(sine, sineAfter(b.read("y"))) {
		t.Error("sines are misjudged")
	}
}

func TestRatio(t *testing.T) {
	b := newBench(1, 192)
	for _, c := range []struct {
		a, b string
		want *big.Rat
	}{
		{"3*x + 3*y", "7*(x+y)", big.NewRat(3, 7)},
		{"x - y", "y - x", big.NewRat(-1, 1)},
		{"1.000000001*sqrt(x)", "sqrt(x)", big.NewRat(1_000_000_001, 1e9)},
		{"(x+y) - y - x", "x", new(big.Rat)},
		{"x", "y", nil},
		{"sqrt(2)*x", "x", nil},
		{"1e-20*x", "x", nil},
		{"x", "(x+y) - y - x", nil},
	} {
		got := b.Ratio(b.read(c.a), b.read(c.b))
		if (got == nil) != (c.want == nil) || got != nil && got.Cmp(c.want) != 0 {
			t.Errorf("(%s) / (%s) = %v, want %v", c.a, c.b, got, c.want)
		}
	}
}

// Small primes make a wrong "equal" common, and the bound must then promise nothing.
func TestErrorBoundAdmitsWrongAnswers(t *testing.T) {
	const seeds, bits = 100, 8
	wrong := 0
	for seed := range seeds {
		// x^(p−1) is 1 in the field, and the exponent is a multiple of some p − 1.
		b := newBench(seed, bits)
		if b.Equal(arith.Pow(b.graph, b.read("x"), 55440), term.One) {
			wrong++
			if b.Log2Error() < 0 {
				t.Fatalf("seed %d: a degree above the prime has the bound 2^%v", seed, b.Log2Error())
			}
		}
	}
	if wrong == 0 {
		t.Error("no seed gave a wrong answer, so the bound went untested")
	}
}

func TestErrorBoundFollowsDegreeAndPrime(t *testing.T) {
	bound := func(bits, squarings int) float64 {
		b := newBench(1, bits)
		n := b.read("x + 1")
		for range squarings {
			n = b.graph.Mul(n, n)
		}
		b.Class(n)
		return b.Log2Error()
	}
	base := bound(192, 10)
	if base > -100 || base < 10-192 {
		t.Errorf("degree 2^10 has the bound 2^%v", base)
	}
	if gain := base - bound(256, 10); math.Abs(gain-64) > 1e-9 {
		t.Errorf("64 more bits gain %v", gain)
	}
	if loss := bound(192, 110) - base; loss < 100 {
		t.Errorf("2^100 times the degree loses only %v bits", loss)
	}
}
