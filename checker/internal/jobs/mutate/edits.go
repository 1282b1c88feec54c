package mutate

import (
	"go/ast"
	"go/constant"
	"go/token"
	"go/types"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"

	"github.com/kalcert/kalcert/checker/internal/subject/contract"
)

// collector lists the edits of one file. Some of them will not compile.
type collector struct {
	info    *types.Info
	file    *ast.File
	source  []byte
	random  *rand.Rand
	methods []contract.Method

	edits []edit
	// operands holds the floats that the current declaration has read so far.
	operands []string
}

func (c *collector) collect() []edit {
	for _, decl := range c.file.Decls {
		c.operands = nil
		ast.PreorderStack(decl, nil, c.visit)
	}
	return c.edits
}

func (c *collector) text(n ast.Node) string {
	return string(c.source[n.Pos()-c.file.FileStart : n.End()-c.file.FileStart])
}

func (c *collector) replace(kind Kind, n ast.Node, text string) {
	c.edits = append(c.edits, edit{kind: kind, splice: splice{n.Pos(), n.End(), text}})
}

func (c *collector) isFloat(e ast.Expr) bool {
	t := c.info.TypeOf(e)
	if t == nil {
		return false
	}
	basic, ok := t.Underlying().(*types.Basic)
	return ok && basic.Info()&types.IsFloat != 0
}

var otherOperators = map[token.Token][]string{
	token.ADD: {"-", "*"}, token.SUB: {"+"}, token.MUL: {"+", "/"}, token.QUO: {"*"},
	token.ADD_ASSIGN: {"-=", "="}, token.SUB_ASSIGN: {"+=", "="}, token.MUL_ASSIGN: {"/="}, token.QUO_ASSIGN: {"*="},
}

func (c *collector) operator(op token.Token, at token.Pos) {
	if others := otherOperators[op]; others != nil {
		c.edits = append(c.edits, edit{kind: Operator, splice: splice{at, at + token.Pos(len(op.String())), others[c.random.IntN(len(others))]}})
	}
}

func (c *collector) visit(node ast.Node, stack []ast.Node) bool {
	switch n := node.(type) {
	case *ast.BlockStmt:
		c.statements(n.List)
	case *ast.FuncDecl:
		c.hiddenIn(n)
	case *ast.IfStmt:
		c.guard(n.Cond)
	case *ast.AssignStmt:
		if c.alias(n); c.isFloat(n.Lhs[0]) {
			c.operator(n.Tok, n.TokPos)
		}
	case *ast.BinaryExpr:
		if c.isFloat(n) {
			c.operator(n.Op, n.OpPos)
		}
	case *ast.UnaryExpr:
		if n.Op == token.SUB && c.isFloat(n) {
			c.replace(Operator, n, c.text(n.X))
		}
	case *ast.BasicLit:
		c.literal(n)
	case *ast.CallExpr:
		c.call(n)
		c.aliasOfClone(n)
	case *ast.IndexExpr:
		c.index(n)
		c.operand(n, stack)
	case *ast.Ident, *ast.SelectorExpr:
		c.operand(n.(ast.Expr), stack)
	}
	return true
}

func (c *collector) statements(list []ast.Stmt) {
	acts := func(s ast.Stmt) bool {
		assignment, assigns := s.(*ast.AssignStmt)
		_, calls := s.(*ast.ExprStmt)
		return calls || assigns && assignment.Tok != token.DEFINE
	}
	for i, s := range list {
		if !acts(s) {
			continue
		}
		c.replace(Drop, s, "if false { "+c.text(s)+" }")
		if i > 0 && acts(list[i-1]) {
			previous := list[i-1]
			between := string(c.source[previous.End()-c.file.FileStart : s.Pos()-c.file.FileStart])
			c.edits = append(c.edits, edit{kind: Swap, splice: splice{previous.Pos(), s.End(), c.text(s) + between + c.text(previous)}})
		}
	}
}

// factors holds gross errors and one slip in a late digit.
var factors = []float64{2, 0.5, 1.1, 1.01, 1.00001}

func (c *collector) literal(n *ast.BasicLit) {
	if n.Kind != token.FLOAT && !c.isFloat(n) {
		return
	}
	x, _ := constant.Float64Val(constant.MakeFromLiteral(n.Value, n.Kind, 0))
	if factor := factors[c.random.IntN(len(factors))]; x == 0 {
		x = factor - 1
	} else {
		x *= factor
	}
	c.replace(Constant, n, "("+strconv.FormatFloat(x, 'g', 12, 64)+")")
}

var otherMethods = map[string]string{"Add": "Sub", "Sub": "Add", "AddVec": "SubVec", "SubVec": "AddVec", "Mul": "MulElem"}

func (c *collector) call(n *ast.CallExpr) {
	method, ok := n.Fun.(*ast.SelectorExpr)
	if !ok {
		return
	}
	if name := strings.ToLower(method.Sel.Name); len(n.Args) == 0 && (name == "t" || name == "transpose") {
		c.replace(Transpose, n, c.text(method.X))
	}
	if other, ok := otherMethods[method.Sel.Name]; ok {
		c.replace(Operator, method.Sel, other)
	}
	if len(n.Args) == 2 && types.Identical(c.info.TypeOf(n.Args[0]), c.info.TypeOf(n.Args[1])) {
		c.edits = append(c.edits, edit{kind: Operand, splice: splice{n.Args[0].Pos(), n.Args[1].End(), c.text(n.Args[1]) + ", " + c.text(n.Args[0])}})
	}
}

func (c *collector) index(n *ast.IndexExpr) {
	if !c.info.Types[n.Index].IsValue() { // a type argument
		return
	}
	if row, ok := n.X.(*ast.IndexExpr); ok {
		c.replace(Transpose, n, c.text(row.X)+"["+c.text(n.Index)+"]["+c.text(row.Index)+"]")
	}
	switch text := c.text(n.Index); {
	case text == "0":
		c.replace(Index, n.Index, "1")
	case c.info.Types[n.Index].Value != nil:
		c.replace(Index, n.Index, text+"-1")
	default:
		// The rest keeps a loop variable in use.
		c.replace(Index, n.Index, "0*("+text+")")
	}
}

// operand replaces a float that is read by one that was read before.
func (c *collector) operand(e ast.Expr, stack []ast.Node) {
	if !c.isFloat(e) || !c.info.Types[e].IsValue() {
		return
	}
	switch parent := stack[len(stack)-1].(type) {
	case *ast.AssignStmt:
		if slices.Contains(parent.Lhs, e) {
			return
		}
	case *ast.SelectorExpr:
		return
	}
	text := c.text(e)
	if len(c.operands) > 0 {
		const recent = 8
		other := c.operands[len(c.operands)-1-c.random.IntN(min(recent, len(c.operands)))]
		change := edit{kind: Operand, splice: splice{e.Pos(), e.End(), other}}
		for i, n := range slices.Backward(stack[:len(stack)-1]) {
			if _, block := n.(*ast.BlockStmt); block {
				change.keep = splice{start: stack[i+1].Pos(), text: "if false { _ = " + text + " }; "}
				break
			}
		}
		c.edits = append(c.edits, change)
	}
	if !slices.Contains(c.operands, text) {
		c.operands = append(c.operands, text)
	}
}
