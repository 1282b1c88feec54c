package load

import (
	"go/ast"
	"go/parser"
	"go/types"
	"maps"
	"slices"
	"sync"

	"golang.org/x/tools/go/packages"

	"github.com/kalcert/kalcert/checker/internal/contract"
)

// Edited returns the target with other content in one file, given by its absolute
// path. It fails if the code no longer compiles or fits the model. The file's
// imports must stay the same.
func (t *Target) Edited(path string, source []byte) (*Target, error) {
	file, err := parser.ParseFile(t.Fset, path, source, parser.ParseComments|parser.SkipObjectResolution)
	if err != nil {
		return nil, err
	}
	renewed := map[*packages.Package]*packages.Package{}
	for old := range packages.Postorder([]*packages.Package{t.Package}) {
		pkg := *old
		pkg.Syntax, pkg.Imports = slices.Clone(old.Syntax), maps.Clone(old.Imports)
		i := slices.IndexFunc(pkg.Syntax, func(f *ast.File) bool { return t.Fset.File(f.FileStart).Name() == path })
		stale := i >= 0
		if stale {
			pkg.Syntax[i] = file
		}
		for name, imported := range pkg.Imports {
			if fresh := renewed[imported]; fresh != nil {
				pkg.Imports[name], stale = fresh, true
			}
		}
		if stale {
			if err := typeCheck(&pkg); err != nil {
				return nil, err
			}
			renewed[old] = &pkg
		}
	}
	edited := *t
	edited.lines, edited.Build.Overlay = new(sync.Map), map[string][]byte{}
	maps.Copy(edited.Build.Overlay, t.Build.Overlay)
	edited.Build.Overlay[path] = source
	if pkg := renewed[t.Package]; pkg != nil {
		edited.Package = pkg
	}
	edited.Filter, err = contract.Bind(edited.Package.Types.Scope().Lookup(t.Constructor.Name()).(*types.Func), t.Model)
	return &edited, err
}

type imports map[string]*packages.Package

func (i imports) Import(path string) (*types.Package, error) { return i[path].Types, nil }

func typeCheck(pkg *packages.Package) (err error) {
	pkg.TypesInfo = &types.Info{
		Types: map[ast.Expr]types.TypeAndValue{}, Defs: map[*ast.Ident]types.Object{}, Uses: map[*ast.Ident]types.Object{},
		Implicits: map[ast.Node]types.Object{}, Instances: map[*ast.Ident]types.Instance{}, Scopes: map[ast.Node]*types.Scope{},
		Selections: map[*ast.SelectorExpr]*types.Selection{}, FileVersions: map[*ast.File]string{},
	}
	config := types.Config{Importer: imports(pkg.Imports), Sizes: pkg.TypesSizes, GoVersion: pkg.Types.GoVersion()}
	pkg.Types, err = config.Check(pkg.PkgPath, pkg.Fset, pkg.Syntax, pkg.TypesInfo)
	return err
}
