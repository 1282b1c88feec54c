package load

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/tools/go/packages"
)

// leaveOutOtherTests removes from the other test files all that the file of the
// directive does not need, for the prover and the compiler alike. Production runs none
// of their initialisers. One that has to stay must leave production's variables alone.
func (t *Target) leaveOutOtherTests() error {
	if !t.InTest {
		return nil
	}
	code := indexDeclarations(t.Package)
	own := t.Fset.File(t.Constructor.Pos()).Name()
	isOther := func(file *ast.File) bool {
		return t.pathOf(file) != own && strings.HasSuffix(t.pathOf(file), "_test.go")
	}
	needed := code.reach(func(d *declaration) bool { return t.pathOf(d.file) == own })
	// An init function may be what sets a needed variable.
	for size := 0; size != len(needed); {
		size = len(needed)
		needed = code.reach(func(d *declaration) bool {
			return needed[d] || isOther(d.file) && d.runsAtStart() && code.fills(d, func(v *declaration) bool { return needed[v] && isOther(v.file) })
		})
	}
	t.unpruned = map[string][]byte{}
	pruned := map[*ast.File]*ast.File{} // nil if nothing is left
	for _, pkg := range code.packages {
		for _, file := range pkg.Syntax {
			if isOther(file) {
				var err error
				if pruned[file], err = t.prune(pkg, file, code, needed); err != nil {
					return err
				}
			}
		}
	}
	if len(pruned) == 0 {
		return nil
	}
	if err := t.renew(func(pkg *packages.Package) bool { return t.replaceFiles(pkg, pruned) }); err != nil {
		return fmt.Errorf("the other test files cannot be left out (%w); move what the adapter needs into its own file", err)
	}
	t.checkTestInitialisers(isOther)
	return nil
}

// prune blanks the declarations and imports that are not needed, and moves no other.
func (t *Target) prune(pkg *packages.Package, file *ast.File, code *declarations, needed map[*declaration]bool) (*ast.File, error) {
	source, err := t.Build.ReadFile(t.pathOf(file))
	if err != nil {
		return nil, err
	}
	t.unpruned[t.pathOf(file)], source = source, slices.Clone(source)
	blank := func(from, to token.Pos) {
		for i := from - file.FileStart; i < to-file.FileStart; i++ {
			if source[i] != '\n' {
				source[i] = ' '
			}
		}
	}
	used := map[types.Object]bool{}
	for _, d := range code.all {
		if d.file == file && needed[d] {
			for object := range d.uses {
				used[object] = true
			}
		} else if d.file == file {
			blank(d.start, d.node.End())
		}
	}
	if !slices.ContainsFunc(code.all, func(d *declaration) bool { return d.file == file && needed[d] }) {
		return nil, nil
	}
	for _, spec := range file.Imports {
		if !needsImport(pkg.TypesInfo.PkgNameOf(spec), used) {
			blank(extent(file, spec), spec.End())
		}
	}
	return t.overlay(t.pathOf(file), source)
}

func needsImport(name *types.PkgName, used map[types.Object]bool) bool {
	for object := range used {
		if name.Name() == "." && object.Parent() == name.Imported().Scope() {
			return true
		}
	}
	return used[name] || name.Name() == "_" && name.Imported().Path() == "embed"
}

// extent returns where an import starts, with its keyword unless it is in a group.
func extent(file *ast.File, spec *ast.ImportSpec) token.Pos {
	for _, decl := range file.Decls {
		if d, ok := decl.(*ast.GenDecl); ok && !d.Lparen.IsValid() && d.Specs[0] == spec {
			return d.Pos()
		}
	}
	return spec.Pos()
}

// replaceFiles reports whether the package has any of the files.
func (t *Target) replaceFiles(pkg *packages.Package, replacements map[*ast.File]*ast.File) (changed bool) {
	var files []*ast.File
	imported := map[string]*packages.Package{}
	for _, old := range pkg.Syntax {
		file, replaced := replacements[old]
		if changed = changed || replaced; !replaced {
			file = old
		}
		if file == nil {
			isGone := func(path string) bool { return path == t.pathOf(old) }
			pkg.GoFiles = slices.DeleteFunc(slices.Clone(pkg.GoFiles), isGone)
			pkg.CompiledGoFiles = slices.DeleteFunc(slices.Clone(pkg.CompiledGoFiles), isGone)
			continue
		}
		files = append(files, file)
		for _, spec := range file.Imports {
			path, _ := strconv.Unquote(spec.Path.Value)
			imported[path] = pkg.Imports[path]
		}
	}
	if changed {
		pkg.Syntax, pkg.Imports = files, imported
	}
	return changed
}

// checkTestInitialisers doubts the proof if what is left of the other test files, or a
// package that only they import, may change a variable of production as it starts.
func (t *Target) checkTestInitialisers(isOther func(*ast.File) bool) {
	inProduction := map[*packages.Package]bool{}
	var visit func(*packages.Package)
	visit = func(pkg *packages.Package) {
		if pkg == nil || inProduction[pkg] {
			return
		}
		inProduction[pkg] = true
		for _, file := range slices.DeleteFunc(slices.Clone(pkg.Syntax), isOther) {
			for _, spec := range file.Imports {
				path, _ := strconv.Unquote(spec.Path.Value)
				visit(pkg.Imports[path])
			}
		}
	}
	visit(t.Package)
	code := indexDeclarations(t.Package)
	ofTests := func(d *declaration) bool { return d != nil && (isOther(d.file) || !inProduction[d.pkg]) }
	for _, start := range code.all {
		if !ofTests(start) || !start.runsAtStart() {
			continue
		}
		reached := code.reach(func(d *declaration) bool { return d == start })
		for _, d := range code.all {
			if !reached[d] || !ofTests(d) && !d.isFunction() {
				continue
			}
			for _, object := range d.mayChange() {
				if !ofTests(code.of[object]) && (code.of[object] != nil || strings.HasPrefix(object.Pkg().Path(), Gonum)) {
					t.doubtf(start.node.Pos(), "this initialiser runs only in tests, and may change %s.%s; move what the adapter needs into its own file", object.Pkg().Name(), object.Name())
				}
			}
		}
	}
}
