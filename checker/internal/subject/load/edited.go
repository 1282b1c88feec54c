package load

import (
	"errors"
	"go/ast"
	"go/parser"
	"go/types"
	"maps"
	"path/filepath"
	"slices"
	"sync"

	"golang.org/x/tools/go/packages"

	"github.com/kalcert/kalcert/checker/internal/subject/contract"
)

// Edited returns the target with other content in one file, given by its absolute
// path. It fails if the code no longer compiles or fits the model. The file's
// imports must stay the same.
func (t *Target) Edited(path string, source []byte) (*Target, error) {
	edited := *t
	if filepath.Ext(path) == ".s" {
		edited.standIn(path, source)
		return &edited, edited.readAssembly()
	} else if filepath.Ext(path) != ".go" {
		return nil, errors.New("what cgo has generated cannot be edited, as the compiler would not see the change")
	}
	file, err := edited.overlay(path, source)
	if err != nil {
		return nil, err
	}
	return &edited, edited.renew(func(pkg *packages.Package) bool {
		i := slices.IndexFunc(pkg.Syntax, func(f *ast.File) bool { return t.pathOf(f) == path })
		if i >= 0 {
			pkg.Syntax[i] = file
		}
		return i >= 0
	})
}

func (t *Target) pathOf(file *ast.File) string { return t.Fset.File(file.FileStart).Name() }

// standIn makes this target's build, and no other, read other content in a file.
func (t *Target) standIn(path string, source []byte) {
	files := map[string][]byte{}
	maps.Copy(files, t.Build.Overlay)
	files[path] = source
	t.lines, t.Build.Overlay = new(sync.Map), files
}

// overlay is standIn for a Go file, which it parses.
func (t *Target) overlay(path string, source []byte) (*ast.File, error) {
	t.standIn(path, source)
	return parser.ParseFile(t.Fset, path, source, parser.ParseComments|parser.SkipObjectResolution)
}

// renew offers a copy of each package to change. It type-checks those that were
// changed, and those that import them. Other targets keep the old packages.
func (t *Target) renew(change func(*packages.Package) bool) (err error) {
	renewed := map[*packages.Package]*packages.Package{}
	for old := range packages.Postorder([]*packages.Package{t.Package}) {
		pkg := *old
		pkg.Syntax, pkg.Imports = slices.Clone(old.Syntax), maps.Clone(old.Imports)
		stale := change(&pkg)
		for name, imported := range pkg.Imports {
			if fresh := renewed[imported]; fresh != nil {
				pkg.Imports[name], stale = fresh, true
			}
		}
		if stale {
			if err := typeCheck(&pkg); err != nil {
				return err
			}
			t.link(&pkg)
			renewed[old] = &pkg
		}
	}
	if pkg := renewed[t.Package]; pkg != nil {
		t.Package = pkg
	}
	if t.Filter, err = contract.Bind(t.Package.Types.Scope().Lookup(t.Constructor.Name()).(*types.Func), t.Model); err != nil {
		return err
	}
	return t.findDeviations()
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
