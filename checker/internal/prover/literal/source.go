package literal

import (
	"go/ast"
	"go/constant"
	"go/token"
	"go/types"
	"math"
	"math/big"
	"slices"

	"golang.org/x/tools/go/packages"

	"github.com/kalcert/kalcert/checker/internal/algebra/term"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
)

// source indexes the constant expressions of user packages, which the compiler
// folds and rounds before SSA sees them.
type source struct {
	byValue     map[float64][]expression
	definitions map[types.Object]expression
}

type expression struct {
	ast.Expr
	info *types.Info
}

func indexSource(root *packages.Package) *source {
	s := &source{map[float64][]expression{}, map[types.Object]expression{}}
	for pkg := range packages.Postorder([]*packages.Package{root}) {
		if load.TreatmentOf(pkg) != load.User {
			continue
		}
		for _, file := range pkg.Syntax {
			ast.Inspect(file, func(node ast.Node) bool { return s.visit(node, pkg.TypesInfo) })
		}
	}
	return s
}

func (s *source) visit(node ast.Node, info *types.Info) bool {
	switch node := node.(type) {
	case *ast.ValueSpec:
		for i, value := range node.Values[:min(len(node.Values), len(node.Names))] {
			s.definitions[info.Defs[node.Names[i]]] = expression{value, info}
		}
	case ast.Expr:
		if x, ok := floatValue(info.Types[node].Value); ok {
			s.byValue[x] = append(s.byValue[x], expression{node, info})
			return false
		}
	}
	return true
}

func floatValue(v constant.Value) (float64, bool) {
	if v == nil || v.Kind() != constant.Float && v.Kind() != constant.Int {
		return 0, false
	}
	x, _ := constant.Float64Val(v)
	return x, !math.IsInf(x, 0)
}

// expressions returns those in the source that have the value x.
func (r *Reader) expressions(x float64) []expression {
	if r.source == nil {
		r.source = indexSource(r.root)
	}
	return r.source.byValue[x]
}

// evaluation is the state of one walk through an expression and its definitions.
type evaluation struct {
	budget int
	// narrowed says that a part was rounded to a float32.
	narrowed bool
}

// unrounded evaluates an expression without rounding.
func (r *Reader) unrounded(e expression, single bool) (n number, narrowed, ok bool) {
	walk := evaluation{budget: 1000}
	node, ok := r.evaluate(e, single, &walk)
	return number{node: node, text: types.ExprString(e.Expr)}, walk.narrowed, ok
}

// fromSource reads x as the first expression that gave it.
func (r *Reader) fromSource(x rounded) (number, bool) {
	all := r.expressions(x.x)
	if len(all) == 0 {
		return number{}, false
	}
	n, _, ok := r.unrounded(all[0], x.single)
	return n, ok && math.Abs(r.graph.Float(n.node)-x.x) <= x.reach()
}

// widened reads a float64 that the source makes from a float32, wherever it has that value.
func (r *Reader) widened(x float64) (n number, ok bool) {
	for _, e := range slices.Backward(r.expressions(x)) {
		var narrowed bool
		if n, narrowed, ok = r.unrounded(e, false); !ok || !narrowed {
			return n, false
		}
	}
	if !ok {
		return n, false
	}
	exact := rounded{x: r.graph.Float(n.node)}
	if own, found := r.own.near(r.graph, exact); found {
		n = own
	}
	return n, math.Abs(exact.x-x) <= MaxULP*0x1p-23*math.Abs(x)
}

func (r *Reader) evaluate(e expression, single bool, walk *evaluation) (term.Node, bool) {
	value := e.info.Types[e.Expr].Value
	x, ok := floatValue(value)
	if walk.budget--; !ok || walk.budget < 0 {
		return term.Zero, false
	}
	if whole, ok := new(big.Rat).SetString(value.ExactString()); ok && whole.IsInt() && math.Abs(x) < 1<<24 {
		return r.graph.Rat(whole), true // such as the integer quotient 1/2
	}
	if types.Identical(e.info.Types[e.Expr].Type.Underlying(), types.Typ[types.Float32]) {
		single, walk.narrowed = true, true
	}
	operand := func(inner ast.Expr) term.Node {
		n, valid := r.evaluate(expression{inner, e.info}, single, walk)
		ok = ok && valid
		return n
	}
	var name *ast.Ident
	switch node := ast.Unparen(e.Expr).(type) {
	case *ast.BinaryExpr:
		ops := map[token.Token]term.Op{token.ADD: term.Add, token.SUB: term.Sub, token.MUL: term.Mul, token.QUO: term.Div}
		if op, known := ops[node.Op]; known && value.Kind() == constant.Float {
			n := term.Operate(r.graph, op, operand(node.X), operand(node.Y))
			return n, ok
		}
	case *ast.UnaryExpr:
		if node.Op == token.SUB {
			n := r.graph.Neg(operand(node.X))
			return n, ok
		}
	case *ast.CallExpr:
		if e.info.Types[node.Fun].IsType() {
			n := operand(node.Args[0])
			return n, ok
		}
	case *ast.Ident:
		name = node
	case *ast.SelectorExpr:
		name = node.Sel
	}
	if definition, found := r.source.definitions[e.info.Uses[name]]; found {
		return r.evaluate(definition, single, walk)
	}
	// A leaf is a float32 only if it needed no rounding to become one.
	return r.interpret(rounded{x, single && float64(float32(x)) == x}, false).node, true
}
