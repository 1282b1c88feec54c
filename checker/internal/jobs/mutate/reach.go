package mutate

import (
	"go/ast"
	"go/types"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/subject/load"
)

// uncalled returns the functions that no method of the contract can reach, such as those that
// save a filter. A verdict claims nothing of them, so their mutants would show nothing. It
// goes by names alone, and so errs towards keeping a function.
func uncalled(target *load.Target, files []*ast.File) (left []*ast.FuncDecl) {
	reached := map[string]bool{"init": true, target.Constructor.Name(): true}
	for _, m := range slices.Concat(target.Methods, target.Resets()) {
		reached[m.Name] = true
	}
	for _, a := range target.AllAccessors() {
		reached[a.Name] = true
	}
	mark := func(n ast.Node) {
		for n := range ast.Preorder(n) {
			if name, ok := n.(*ast.Ident); ok {
				reached[name.Name] = true
			}
		}
	}
	own := types.NewMethodSet(target.Receiver())
	for _, file := range files {
		for _, d := range file.Decls {
			// A library may call the methods of any other type.
			if f, ok := d.(*ast.FuncDecl); ok && (f.Recv == nil || own.Lookup(target.Package.Types, f.Name.Name) != nil) {
				left = append(left, f)
			} else {
				mark(d)
			}
		}
	}
	for {
		i := slices.IndexFunc(left, func(f *ast.FuncDecl) bool { return reached[f.Name.Name] })
		if i < 0 {
			return left
		}
		mark(left[i])
		left = slices.Delete(left, i, i+1)
	}
}
