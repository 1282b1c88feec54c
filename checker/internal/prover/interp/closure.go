package interp

import (
	"go/ast"
	"go/parser"
	"go/types"

	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/subject/load"
)

// closureSource has one method value. A model has no code to close over a variable, so
// it borrows the wrapper that SSA makes for this.
const closureSource = `package closure

type closure struct{}

func (*closure) call() any { return nil }

func bind(c *closure) func() any { return c.call }
`

// ClosureModel returns the name of the model that the closures of a package call.
func ClosureModel(path string) string { return "(*" + path + ".closure).call" }

// Closure returns a function without parameters for a model of a package to return. A call
// of it passes the address to the package's [ClosureModel], and returns what that returns.
func (p *Program) Closure(path string, captured Pointer) Func {
	return Func{fn: p.closureWrapper(path), env: []Value{captured}}
}

func (p *Program) closureWrapper(path string) *ssa.Function {
	var pkg *ssa.Package
	for _, other := range p.ssa.AllPackages() {
		if other.Pkg.Path() == path && p.sources[other.Pkg] == nil {
			pkg = other
		}
	}
	if pkg == nil {
		// The source is fixed, so neither step can fail.
		file, _ := parser.ParseFile(p.ssa.Fset, "", closureSource, parser.SkipObjectResolution)
		info := &types.Info{
			Types: map[ast.Expr]types.TypeAndValue{}, Defs: map[*ast.Ident]types.Object{}, Uses: map[*ast.Ident]types.Object{},
			Selections: map[*ast.SelectorExpr]*types.Selection{},
		}
		checked, _ := new(types.Config).Check(path, p.ssa.Fset, []*ast.File{file}, info)
		p.treatments[checked] = load.Opaque
		pkg = p.ssa.CreatePackage(checked, []*ast.File{file}, info, false)
		pkg.Build()
	}
	return pkg.Func("bind").Blocks[0].Instrs[0].(*ssa.MakeClosure).Fn.(*ssa.Function)
}

// Allocated returns the type with which the memory at an address was allocated.
func (p Pointer) Allocated() types.Type { return p.object.elem }
