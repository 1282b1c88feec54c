package load

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/packages"

	"github.com/kalcert/kalcert/checker/result"
)

// For a package that imports C, what is parsed lies in the build cache: a translation of
// each file, whose //line comments lead back to it, and support files with a stub for
// each name of C.

// SourceOf returns the path of the user's file that a parsed file is or translates, or ""
// for a support file.
func SourceOf(pkg *packages.Package, file *ast.File) string {
	for _, adjusted := range []bool{false, true} {
		if path := pkg.Fset.PositionFor(file.Package, adjusted).Filename; slices.Contains(pkg.GoFiles, path) {
			return path
		}
	}
	return ""
}

// placeStubs gives each declaration of a support file the line that first uses it, or
// else that of the import of C.
func placeStubs(root *packages.Package) {
	for pkg := range packages.Postorder([]*packages.Package{root}) {
		isSupport := func(file *ast.File) bool { return SourceOf(pkg, file) == "" }
		if TreatmentOf(pkg) != User || !slices.ContainsFunc(pkg.Syntax, isSupport) {
			continue
		}
		var importOfC token.Pos
		firstUse := map[types.Object]token.Pos{}
		for _, file := range slices.Backward(pkg.Syntax) {
			if path := SourceOf(pkg, file); path == "" || path == pkg.Fset.File(file.FileStart).Name() {
				continue
			}
			importOfC = translatedImport(file)
			for _, node := range slices.Backward(slices.Collect(ast.Preorder(file))) {
				if name, ok := node.(*ast.Ident); ok && pkg.TypesInfo.Uses[name] != nil {
					firstUse[pkg.TypesInfo.Uses[name]] = name.Pos()
				}
			}
		}
		for _, file := range pkg.Syntax {
			if !isSupport(file) || !importOfC.IsValid() {
				continue
			}
			for _, decl := range file.Decls {
				at := importOfC
				if fn, ok := decl.(*ast.FuncDecl); ok && firstUse[pkg.TypesInfo.Defs[fn.Name]].IsValid() {
					at = firstUse[pkg.TypesInfo.Defs[fn.Name]]
				}
				redirect(pkg.Fset.File(decl.Pos()), decl, pkg.Fset.Position(at))
			}
		}
	}
}

// translatedImport finds the import of C, which cgo turns into a blank one of unsafe.
func translatedImport(file *ast.File) token.Pos {
	for _, spec := range file.Imports {
		if spec.Path.Value == `"unsafe"` && spec.Name != nil && spec.Name.Name == "_" {
			return spec.Pos()
		}
	}
	return file.Package
}

// redirect acts as a //line comment before each line of a declaration would.
func redirect(file *token.File, decl ast.Decl, to token.Position) {
	for line := file.PositionFor(decl.Pos(), false).Line; line <= file.PositionFor(decl.End(), false).Line; line++ {
		file.AddLineColumnInfo(file.Offset(file.LineStart(line)), to.Filename, to.Line, 0)
	}
}

// WithoutStubs drops the frames inside cgo's stubs from a stack, so that it starts at the
// very call of C that was made.
func WithoutStubs(stack []result.Location) []result.Location {
	for len(stack) > 1 && slices.ContainsFunc([]string{"_Cfunc_", "_C2func_", "_Cmacro_", "_Cgo_", "_cgo_"}, func(prefix string) bool {
		return strings.HasPrefix(stack[0].Function, prefix)
	}) {
		stack = stack[1:]
	}
	return stack
}
