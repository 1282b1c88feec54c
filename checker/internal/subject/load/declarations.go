package load

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/packages"
)

// declaration is a function, a group of constants, or one line of types or variables.
type declaration struct {
	pkg   *packages.Package
	file  *ast.File
	node  ast.Node
	start token.Pos // of its comment and keyword, unless it shares them
	uses  map[types.Object]bool
}

// declarations holds those of the user's packages.
type declarations struct {
	packages []*packages.Package
	all      []*declaration
	of       map[types.Object]*declaration
}

func indexDeclarations(root *packages.Package) *declarations {
	code := &declarations{of: map[types.Object]*declaration{}}
	for pkg := range packages.Postorder([]*packages.Package{root}) {
		if TreatmentOf(pkg) != User {
			continue
		}
		code.packages = append(code.packages, pkg)
		for _, file := range pkg.Syntax {
			for _, decl := range file.Decls {
				switch group, _ := decl.(*ast.GenDecl); {
				case group != nil && group.Tok == token.IMPORT:
				case group != nil && group.Lparen.IsValid() && group.Tok != token.CONST:
					for _, spec := range group.Specs {
						code.add(pkg, file, spec)
					}
				default:
					code.add(pkg, file, decl)
				}
			}
		}
	}
	return code
}

func (code *declarations) add(pkg *packages.Package, file *ast.File, node ast.Node) {
	d := &declaration{pkg, file, node, node.Pos(), map[types.Object]bool{}}
	code.all = append(code.all, d)
	for n := range ast.Preorder(node) {
		d.start = min(d.start, n.Pos())
		name, ok := n.(*ast.Ident)
		if !ok {
			continue
		}
		if object := pkg.TypesInfo.Defs[name]; object != nil {
			code.of[object] = d
		}
		switch object := pkg.TypesInfo.Uses[name].(type) {
		case nil:
		case *types.Func:
			d.uses[object.Origin()] = true
		default:
			d.uses[object] = true
		}
	}
}

// reach returns the roots and all that they name. A type brings its methods, as an
// interface may call them.
func (code *declarations) reach(isRoot func(*declaration) bool) map[*declaration]bool {
	reached := map[*declaration]bool{}
	var visit func(*declaration)
	visit = func(d *declaration) {
		if d == nil || reached[d] {
			return
		}
		reached[d] = true
		for object := range d.uses {
			visit(code.of[object])
			if named, ok := object.Type().(*types.Named); ok && named.Obj() == object {
				for method := range named.Methods() {
					visit(code.of[method])
				}
			}
		}
	}
	for _, d := range code.all {
		if isRoot(d) {
			visit(d)
		}
	}
	return reached
}

// fills reports whether running d may change a variable of interest.
func (code *declarations) fills(d *declaration, ofInterest func(*declaration) bool) bool {
	for reached := range code.reach(func(root *declaration) bool { return root == d }) {
		if slices.ContainsFunc(reached.mayChange(), func(v types.Object) bool { return code.of[v] != nil && ofInterest(code.of[v]) }) {
			return true
		}
	}
	return false
}

func (d *declaration) isFunction() bool {
	_, ok := d.node.(*ast.FuncDecl)
	return ok
}

// runsAtStart reports whether d is an init function, or declares variables.
func (d *declaration) runsAtStart() bool {
	switch node := d.node.(type) {
	case *ast.FuncDecl:
		return node.Recv == nil && node.Name.Name == "init"
	case *ast.GenDecl:
		return node.Tok == token.VAR
	}
	_, variables := d.node.(*ast.ValueSpec)
	return variables
}

// mayChange returns the package variables that d names other than to copy them, and
// the functions that it names which install a BLAS or a LAPACK.
func (d *declaration) mayChange() (changed []types.Object) {
	ast.PreorderStack(d.node, nil, func(n ast.Node, parents []ast.Node) bool {
		name, _ := n.(*ast.Ident)
		switch object := d.pkg.TypesInfo.Uses[name].(type) {
		case *types.Func:
			if object.Name() == "Use" && strings.HasPrefix(object.Pkg().Path(), Gonum) {
				changed = append(changed, object)
			}
		case *types.Var:
			if object.Kind() == types.PackageVar && !isCopied(d.pkg.TypesInfo, name, parents) {
				changed = append(changed, object)
			}
		}
		return true
	})
	return changed
}

// isCopied reports whether a mention of a variable only reads a part of it through
// which nothing can be changed.
func isCopied(info *types.Info, e ast.Expr, parents []ast.Node) bool {
	switch parent := parents[len(parents)-1].(type) {
	case *ast.SelectorExpr:
		selection := info.Selections[parent]
		return (selection == nil || selection.Kind() == types.FieldVal) && isCopied(info, parent, parents[:len(parents)-1])
	case *ast.IndexExpr, *ast.ParenExpr, *ast.StarExpr:
		return isCopied(info, parent.(ast.Expr), parents[:len(parents)-1])
	case *ast.AssignStmt:
		if slices.Contains(parent.Lhs, e) {
			return false
		}
	case *ast.RangeStmt:
		if parent.X != e {
			return false
		}
	case *ast.UnaryExpr:
		if parent.Op == token.AND {
			return false
		}
	case *ast.IncDecStmt, *ast.SliceExpr:
		return false
	}
	return !HoldsReference(info.TypeOf(e))
}

// HoldsReference reports whether a copy of a value can share memory that may be written.
func HoldsReference(t types.Type) bool {
	switch u := t.Underlying().(type) {
	case *types.Basic:
		return u.Kind() == types.UnsafePointer
	case *types.Array:
		return HoldsReference(u.Elem())
	case *types.Struct:
		return slices.ContainsFunc(slices.Collect(u.Fields()), func(f *types.Var) bool { return HoldsReference(f.Type()) })
	}
	return true
}
