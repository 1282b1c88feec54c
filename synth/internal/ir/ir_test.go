package ir

import (
	"go/ast"
	"go/parser"
	"go/token"
	"math/big"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/kalcert/kalcert/spec/arith"
)

// run executes printed assignments in exact arithmetic.
func run(t *testing.T, body string, values map[string]*big.Rat) {
	t.Helper()
	fn, err := parser.ParseExpr("func() {\n" + body + "}")
	if err != nil {
		t.Fatalf("%v in\n%s", err, body)
	}
	e := arith.Exact
	operators := map[token.Token]func(a, b *big.Rat) *big.Rat{token.ADD: e.Add, token.SUB: e.Sub, token.MUL: e.Mul, token.QUO: e.Div}
	var eval func(ast.Expr) *big.Rat
	eval = func(x ast.Expr) *big.Rat {
		switch x := x.(type) {
		case *ast.BasicLit:
			r, _ := new(big.Rat).SetString(x.Value)
			return r
		case *ast.ParenExpr:
			return eval(x.X)
		case *ast.UnaryExpr:
			return operators[x.Op](new(big.Rat), eval(x.X))
		case *ast.BinaryExpr:
			return operators[x.Op](eval(x.X), eval(x.Y))
		}
		return values[x.(*ast.Ident).Name]
	}
	for _, s := range fn.(*ast.FuncLit).Body.List {
		s := s.(*ast.AssignStmt)
		values[s.Lhs[0].(*ast.Ident).Name] = eval(s.Rhs[0])
	}
}

// Random expressions reach each rewrite, and each pairing of signs and
// parentheses.
func TestPrintedCodeHasTheValueOfTheGraph(t *testing.T) {
	random, e := rand.New(rand.NewPCG(2, 3)), arith.Exact
	for range 3000 {
		var b Body
		b.Begin("block")
		nodes := []*Node{b.Leaf("x"), b.Load("t1", "out")}
		values := []*big.Rat{big.NewRat(17, 13), big.NewRat(-29, 11)}
		for _, r := range []*big.Rat{big.NewRat(0, 1), big.NewRat(1, 1), big.NewRat(-1, 1), big.NewRat(-2, 3), big.NewRat(1234567, 1e7)} {
			nodes, values = append(nodes, b.Rat(r)), append(values, r)
		}
		for range 12 {
			i, j, k := len(nodes)-1-random.IntN(3), random.IntN(len(nodes)), random.IntN(4)
			if random.IntN(2) == 0 {
				i, j = j, i
			}
			value := []func(a, b *big.Rat) *big.Rat{e.Add, e.Sub, e.Mul, e.Div}[k](values[i], values[j])
			if value == nil {
				continue
			}
			n := []func(a, b *Node) *Node{b.Add, b.Sub, b.Mul, b.Div}[k](nodes[i], nodes[j])
			switch random.IntN(12) {
			case 0:
				n = b.Let("v", n)
			case 1:
				n = b.Result("v", n)
			case 2:
				b.Begin("block")
			}
			nodes, values = append(nodes, n), append(values, value)
		}
		b.Store("out", nodes[len(nodes)-1])
		body, variables := b.Print("x", "out"), map[string]*big.Rat{"x": values[0], "out": values[1]}
		run(t, body, variables)
		if got, want := variables["out"], values[len(values)-1]; b.Err() != nil || got == nil || got.Cmp(want) != 0 {
			t.Fatalf("out = %v with error %v, want %v, from\n%s", got, b.Err(), want, body)
		}
	}
}

func TestPasses(t *testing.T) {
	var b Body
	b.Begin("Dead code leaves no block.")
	x, y := b.Leaf("x"), b.Leaf("y")
	b.Let("dead", b.Div(b.Load("unread", "f.a"), y))
	b.Begin("Live code.")
	sum := b.Let("sum", b.Add(b.Mul(x, y), b.Apply(arith.Wrap, b.Mul(y, x))))
	b.Store("f.b", b.Result("x", sum))
	b.Store("f.c", b.Load("unchanged", "f.c"))
	b.Result("spare", b.Mul(b.Apply(arith.Pi), arith.Int(&b, 2)))
	const want = `// Live code.
t1 := x * y
x_2 := t1 + math.Remainder(t1, 2*math.Pi)
f.b = x_2
t2 := 3.1415926535897931
spare := t2 * 2
_ = spare // nothing below depends on it
`
	if got := b.Print("x", "y"); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
	if got, want := b.Cost(), (Cost{Additions: 1, Multiplications: 2, Calls: 1}); got != want {
		t.Errorf("cost %+v, want %+v", got, want)
	}
}

func TestConstantText(t *testing.T) {
	for number, want := range map[string]string{
		"1/10":                           "0.1",
		"-1/3000":                        "-1.0 / 3000",
		"1e300":                          "1e+300",
		"1/1125899906842624":             "1.0 / 1125899906842624",
		"0.12345678901234567891":         "0.12345678901234567891",
		"0." + strings.Repeat("14", 100): "0.14141414141414141",
	} {
		r, _ := new(big.Rat).SetString(number)
		if got, _ := constantText(new(Graph).Rat(r)); got != want {
			t.Errorf("%s is written %s, want %s", number, got, want)
		}
	}
}

func TestDivisorThatUnderflows(t *testing.T) {
	var g Graph
	tiny, _ := new(big.Rat).SetString("1e-400")
	if g.Div(g.Leaf("x"), g.Rounded(tiny)); g.Err() == nil {
		t.Error("no error")
	}
}

func TestSeparate(t *testing.T) {
	var b Body
	b.Begin("Load.")
	x, y, z := b.Load("x", "f.x"), b.Load("y", "f.y"), b.Load("z", "f.z")
	b.RequireFinite("err", y)
	b.Begin("Work.")
	xx, yy := b.Let("xx", b.Mul(x, x)), b.Let("yy", b.Mul(y, y))
	b.Store("f.y", yy)
	b.Store("f.x", z) // so x and z must stay together
	b.Store("f.z", xx)
	b.Separate("Next.")
	const want = `// Load.
y := f.y
if y - y != 0 {
return err
}

x := f.x
z := f.z

// Work.
xx := x * x
f.x = z
f.z = xx

// Next.
yy := y * y
f.y = yy
`
	if got := b.Print(); strings.Join(strings.Fields(got), "") != strings.Join(strings.Fields(want), "") {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}
