package mutate

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"github.com/kalcert/kalcert/checker/internal/subject/contract"
)

// This file has the faults that ordinary tests miss.

// hiddenIn lists those at the head of a method of the contract. Each leaves out the call, or changes an argument, on some
// rare condition. Its exposed form does so always, and shows whether that makes a difference.
func (c *collector) hiddenIn(method *ast.FuncDecl) {
	i := slices.IndexFunc(c.methods, func(m contract.Method) bool { return m.Func == c.info.Defs[method.Name] })
	if i < 0 || method.Body == nil {
		return
	}
	add := func(kind Kind, variable, condition, slip string) {
		head, end := method.Body.Lbrace, c.file.FileEnd
		e := edit{kind: kind, splice: splice{head, head + 1, fmt.Sprintf("{ if %s { %s };", condition, slip)}, exposed: fmt.Sprintf("{ if true { %s };", slip)}
		if variable != "" {
			e.keep = splice{start: end, text: "\nvar " + variable + "\n"}
		}
		c.edits = append(c.edits, e)
	}
	signature := c.methods[i].Func.Signature()
	leave := "return"
	if results := signature.Results(); results.Len() > 0 {
		leave += " " + map[string]string{"error": "nil", "bool": "true"}[results.At(0).Type().String()]
	}
	count := []int{300, 1000, 4096, 32768, 65536}[c.random.IntN(5)]
	test := []string{" == %d", " > %d", "%%%d == 0"}[c.random.IntN(3)]
	add(Counter, "mutantCalls int", fmt.Sprintf("mutantCalls++; mutantCalls"+test, count), leave)
	for k, param := range c.methods[i].Params {
		value := signature.Params().At(k).Name()
		if param.Layout != contract.Scalar {
			value += "[0]"
		} else {
			// A value that is kept while its argument hardly changes.
			add(Cache, "mutantKept float64", fmt.Sprintf("d := float64(%s) - mutantKept; d*d > 1e-6", value),
				fmt.Sprintf("mutantKept = float64(%[1]s) } else { %[1]s = %[2]v(mutantKept)", value, param.Type))
			c.edits[len(c.edits)-1].exposed = fmt.Sprintf("{ %s += 1e-3;", value)
		}
		if param.Role == contract.Z { // which has no range that could rule a value out
			low := float64(c.random.IntN(8000)-4000) / 100
			add(Rare, "", fmt.Sprintf("%v < %[2]s && %[2]s < %.3[3]f", low, value, low+0.001), leave)
			add(Threshold, "", fmt.Sprintf("%s > %v", value, []float64{1e5, 1e7, 1e9}[c.random.IntN(3)]), leave)
		}
	}
}

var otherTests = map[token.Token]string{token.LSS: "<=", token.LEQ: "<", token.GTR: ">=", token.GEQ: ">", token.LAND: "||", token.LOR: "&&"}

// guard changes a condition where that shows only at a tie, on one side of zero, or in a corner.
func (c *collector) guard(condition ast.Expr) {
	for n := range ast.Preorder(condition) {
		switch n := n.(type) {
		case *ast.BinaryExpr:
			if other, ok := otherTests[n.Op]; ok {
				c.edits = append(c.edits, edit{kind: Guard, splice: splice{n.OpPos, n.OpPos + token.Pos(len(n.Op.String())), other}})
			}
		case *ast.CallExpr:
			if c.text(n.Fun) == "math.Abs" { // the rest keeps the import in use
				c.replace(Guard, n, "math.Max("+c.text(n.Args[0])+", -math.MaxFloat64)")
			}
		}
	}
}

// aliasOfClone makes a copy of a slice or a matrix share its memory.
func (c *collector) aliasOfClone(n *ast.CallExpr) {
	switch name := c.text(n.Fun); {
	case name == "copy":
		c.replace(Alias, n, c.text(n.Args[0])+" = "+c.text(n.Args[1]))
	case name == "append" && n.Ellipsis.IsValid():
		c.replace(Alias, n, c.text(n.Args[1]))
	case len(n.Args) == 1 && (strings.Contains(strings.ToLower(name), "clone") || strings.Contains(name, "Copy")):
		text := c.text(n.Args[0])
		if method, ok := n.Fun.(*ast.SelectorExpr); ok && c.info.Selections[method] != nil { // as in dst.CloneFrom(src)
			c.replace(Alias, n, "*"+c.text(method.X)+" = *"+text)
			c.replace(Alias, n, c.text(method.X)+" = *"+text)
		} else {
			c.edits = append(c.edits, edit{kind: Alias, splice: splice{n.Pos(), n.End(), text}, keep: c.keepingPackageOf(n)})
		}
	}
}

// keepingPackageOf keeps an import in use, when the call that used it is gone.
func (c *collector) keepingPackageOf(n *ast.CallExpr) splice {
	if c.text(n.Fun) != "slices.Clone" {
		return splice{}
	}
	return splice{start: c.file.FileEnd, text: "\nvar _ = slices.Clone[[]int]\n"}
}

// alias makes a copy of an array share its memory.
func (c *collector) alias(n *ast.AssignStmt) {
	for _, e := range n.Rhs {
		if t := c.info.Types[e]; n.Tok == token.DEFINE && t.Addressable() {
			if _, array := t.Type.Underlying().(*types.Array); array {
				c.replace(Alias, e, "&"+c.text(e))
			}
		}
	}
}
