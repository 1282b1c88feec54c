package replay

import (
	"go/ast"
	"go/constant"
	"go/types"

	"golang.org/x/tools/go/packages"

	"github.com/kalcert/kalcert/checker/internal/subject/load"
)

// traits are what the code's text says of how it may round, and of what it keeps.
type traits struct {
	single  bool // some of the filter's own arithmetic may be in float32
	narrows bool // some user package has a float32
	// truncates says that some user package may count a time in nanoseconds.
	truncates bool
	// stateful code has package variables, so each run needs a new process.
	stateful bool
}

func traitsOf(t *load.Target) traits {
	found := traits{single: usesFloat32(t), stateful: hasVariables(t)}
	toInteger, nanoseconds := false, false
	for pkg := range packages.Postorder([]*packages.Package{t.Package}) {
		if load.TreatmentOf(pkg) != load.User {
			continue
		}
		for expr, typed := range pkg.TypesInfo.Types {
			found.narrows = found.narrows || basicOf(typed.Type).Kind() == types.Float32
			toInteger = toInteger || truncatesFloat(pkg.TypesInfo, expr)
			nanoseconds = nanoseconds || countsNanoseconds(typed)
		}
	}
	found.narrows, found.truncates = found.narrows || found.single, toInteger && nanoseconds
	return found
}

// basicOf returns the invalid type for one that is not basic.
func basicOf(t types.Type) *types.Basic {
	if t != nil {
		if basic, ok := t.Underlying().(*types.Basic); ok {
			return basic
		}
	}
	return types.Typ[types.Invalid]
}

// truncatesFloat reports whether expr converts a variable that may be a float to an
// integer.
func truncatesFloat(info *types.Info, expr ast.Expr) bool {
	call, ok := expr.(*ast.CallExpr)
	return ok && len(call.Args) == 1 && info.Types[call.Fun].IsType() && info.Types[call].Value == nil &&
		basicOf(info.TypeOf(call)).Info()&types.IsInteger != 0 && basicOf(info.TypeOf(call.Args[0])).Info()&types.IsInteger == 0
}

// countsNanoseconds reports whether an expression is a time.Duration, or the factor
// between seconds and nanoseconds.
func countsNanoseconds(typed types.TypeAndValue) bool {
	if named, ok := types.Unalias(typed.Type).(*types.Named); ok && named.Obj().Pkg() != nil && named.Obj().Pkg().Path() == "time" {
		return named.Obj().Name() == "Duration"
	}
	if typed.Value == nil || basicOf(typed.Type).Info()&types.IsFloat == 0 {
		return false
	}
	x, _ := constant.Float64Val(constant.ToFloat(typed.Value))
	return x == 1e9 || x == 1e-9
}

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
			if basicOf(expr.Type).Kind() == types.Float32 {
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

// MayRoundToFloat32 reports whether a float32 occurs in the user's code.
func MayRoundToFloat32(t *load.Target) bool { return traitsOf(t).narrows }
