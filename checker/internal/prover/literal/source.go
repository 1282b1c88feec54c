package literal

import (
	"go/ast"
	"go/constant"
	"go/token"
	"go/types"
	"math"
	"math/big"

	"golang.org/x/tools/go/packages"

	"github.com/kalcert/kalcert/checker/internal/algebra/term"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
)

// source indexes the constant expressions of user packages, which the compiler
// folds and rounds before SSA sees them.
type source struct {
	byValue     map[float64]expression
	definitions map[types.Object]expression
}

type expression struct {
	ast.Expr
	info *types.Info
}

func indexSource(root *packages.Package) *source {
	s := &source{map[float64]expression{}, map[types.Object]expression{}}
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
			if _, taken := s.byValue[x]; !taken {
				s.byValue[x] = expression{node, info}
			}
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

// fromSource evaluates, without rounding, the expression that gave x.
func (r *Reader) fromSource(x rounded) (number, bool) {
	if r.source == nil {
		r.source = indexSource(r.root)
	}
	e, ok := r.source.byValue[x.x]
	if !ok {
		return number{}, false
	}
	budget := 1000
	n, ok := r.evaluate(e, x.single, &budget)
	return number{node: n, text: types.ExprString(e.Expr)}, ok && math.Abs(r.graph.Float(n)-x.x) <= x.reach()
}

func (r *Reader) evaluate(e expression, single bool, budget *int) (term.Node, bool) {
	value := e.info.Types[e.Expr].Value
	x, ok := floatValue(value)
	if *budget--; !ok || *budget < 0 {
		return term.Zero, false
	}
	if whole, ok := new(big.Rat).SetString(value.ExactString()); ok && whole.IsInt() && math.Abs(x) < 1<<24 {
		return r.graph.Rat(whole), true // such as the integer quotient 1/2
	}
	operand := func(inner ast.Expr) term.Node {
		n, valid := r.evaluate(expression{inner, e.info}, single, budget)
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
		return r.evaluate(definition, single, budget)
	}
	// A leaf is a float32 only if it needed no rounding to become one.
	return r.interpret(rounded{x, single && float64(float32(x)) == x}, false).node, true
}
