package replay

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/packages"

	"github.com/kalcert/kalcert/checker/internal/contract"
	"github.com/kalcert/kalcert/checker/internal/load"
)

// usesFloat32 reports whether a float32 occurs in the filter's own packages. One
// is enough to cost the result half its digits, whatever the signatures say.
func usesFloat32(t *load.Target) bool {
	own := map[string]bool{t.Path: true, t.Package.PkgPath: true}
	for _, m := range t.Methods {
		own[m.Func.Pkg().Path()] = true
	}
	for pkg := range packages.Postorder([]*packages.Package{t.Package}) {
		if !own[pkg.PkgPath] {
			continue
		}
		for _, expr := range pkg.TypesInfo.Types {
			if basic, ok := expr.Type.Underlying().(*types.Basic); ok && basic.Kind() == types.Float32 {
				return true
			}
		}
	}
	return t.Float32
}

// hasVariables reports whether user code has package variables other than
// errors, which one filter could leave changed for the next.
func hasVariables(t *load.Target) bool {
	for pkg := range packages.Postorder([]*packages.Package{t.Package}) {
		if load.TreatmentOf(pkg) != load.User {
			continue
		}
		scope := pkg.Types.Scope()
		for _, name := range scope.Names() {
			if v, ok := scope.Lookup(name).(*types.Var); ok && v.Type() != types.Universe.Lookup("error").Type() {
				return true
			}
		}
	}
	return false
}

func takesSlices(f *contract.Filter) bool {
	return slices.ContainsFunc(f.Methods, contract.Method.TakesSlice)
}
