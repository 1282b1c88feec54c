package interp

import (
	"go/ast"
	"go/constant"
	"go/types"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/subject/load"
)

// Widened reports whether the source shows x to be rounded as a float32 is: each constant
// expression of user code that has this value is made from one of that type.
func (p *Program) Widened(x float64) bool {
	if p.widened == nil {
		p.widened = p.findWidened()
	}
	return p.widened[x]
}

func (p *Program) findWidened() map[float64]bool {
	widened, narrow := map[float64]bool{}, map[types.Object]bool{}
	for _, pkg := range p.initOrder() {
		if p.treatments[pkg.Types] != load.User {
			continue
		}
		info := pkg.TypesInfo
		holdsSingle := func(e ast.Expr) bool {
			for part := range ast.Preorder(e) {
				name, _ := part.(*ast.Ident)
				e, _ := part.(ast.Expr)
				if of := info.Types[e]; narrow[info.Uses[name]] || of.Value != nil && types.Identical(of.Type.Underlying(), types.Typ[types.Float32]) {
					return true
				}
			}
			return false
		}
		inspect := func(visit func(ast.Node) bool) {
			for _, file := range pkg.Syntax {
				ast.Inspect(file, visit)
			}
		}
		for known := -1; known < len(narrow); { // a constant may be used before its declaration
			known = len(narrow)
			inspect(func(n ast.Node) bool {
				if spec, ok := n.(*ast.ValueSpec); ok {
					for i, name := range spec.Names[:min(len(spec.Names), len(spec.Values))] {
						if c, ok := info.Defs[name].(*types.Const); ok && holdsSingle(spec.Values[i]) {
							narrow[c] = true
						}
					}
				}
				return true
			})
		}
		inspect(func(n ast.Node) bool {
			e, _ := n.(ast.Expr)
			value := info.Types[e].Value
			if value != nil && slices.Contains([]constant.Kind{constant.Int, constant.Float}, value.Kind()) {
				x, _ := constant.Float64Val(value)
				all, seen := widened[x]
				widened[x] = (all || !seen) && holdsSingle(e)
			}
			return value == nil
		})
	}
	return widened
}
