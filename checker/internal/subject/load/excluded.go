package load

import (
	"bytes"
	"fmt"
	"go/ast"
	"go/build/constraint"
	"go/parser"
	"go/token"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/mod/modfile"
	"golang.org/x/tools/go/packages"

	"github.com/kalcert/kalcert/checker/result"
)

// filesIn returns the paths of a directory's files, on disk or in the overlay.
func (b Build) filesIn(dir string) []string {
	paths := slices.DeleteFunc(slices.Collect(maps.Keys(b.Overlay)), func(path string) bool { return filepath.Dir(path) != dir })
	entries, _ := os.ReadDir(dir) // the directory may exist in the overlay alone
	for _, entry := range entries {
		if !entry.IsDir() {
			paths = append(paths, filepath.Join(dir, entry.Name()))
		}
	}
	slices.Sort(paths)
	return slices.Compact(paths)
}

// constraintOf returns a file's go:build expression, or "".
func constraintOf(source []byte) string {
	for line := range strings.Lines(string(source)) {
		line = strings.TrimSpace(line)
		if constraint.IsGoBuild(line) {
			return strings.TrimSpace(strings.TrimPrefix(line, "//go:build"))
		}
		if line != "" && !strings.HasPrefix(line, "//") {
			break
		}
	}
	return ""
}

// isIgnored reports whether a file is, by convention, part of no build.
func isIgnored(source []byte) bool { return constraintOf(source) == "ignore" }

// whyExcluded returns the constraint on a file that the build leaves out.
func whyExcluded(source []byte) string {
	if expression := constraintOf(source); expression != "" {
		return "//go:build " + expression
	}
	return "its file name, or an import of C"
}

// ExcludedFile is a source file that build constraints leave out.
type ExcludedFile struct{ Path, Constraint string }

// ExcludedFiles returns those of a package, other than tests and ignored files.
func (t *Target) ExcludedFiles(pkg *packages.Package) (files []ExcludedFile) {
	for _, path := range slices.Sorted(slices.Values(pkg.IgnoredFiles)) {
		if source, err := t.Build.ReadFile(path); err == nil && !isIgnored(source) && !strings.HasSuffix(path, "_test.go") {
			files = append(files, ExcludedFile{t.Relative(path), whyExcluded(source)})
		}
	}
	return files
}

// ExcludedFilter is a marked filter in such a file.
type ExcludedFilter struct {
	Dir string // absolute
	result.Problem
}

// findExcluded notes the directives in the files that the go command did not list.
func (f *finder) findExcluded(build Build, patterns []string, listed []*packages.Package) {
	dirs := map[string]bool{}
	for _, pkg := range listed {
		dirs[pkg.Dir] = pkg.Dir != ""
	}
	for _, pattern := range patterns {
		for _, dir := range build.directories(pattern) {
			dirs[dir] = true
		}
	}
	for _, dir := range slices.Sorted(maps.Keys(dirs)) {
		for _, path := range build.filesIn(dir) {
			if !dirs[dir] || f.seen[path] || filepath.Ext(path) != ".go" || isHidden(filepath.Base(path)) {
				continue
			}
			f.seen[path] = true
			if source, err := build.ReadFile(path); err == nil && bytes.Contains(source, []byte(directive)) {
				f.noteExcluded(path, source)
			}
		}
	}
}

func (f *finder) noteExcluded(path string, source []byte) {
	fset := token.NewFileSet()
	file, _ := parser.ParseFile(fset, path, source, parser.ParseComments|parser.SkipObjectResolution) // what parses is enough
	for _, decl := range file.Decls {
		fn, ok := decl.(*ast.FuncDecl)
		if !ok || fn.Doc == nil || !slices.ContainsFunc(fn.Doc.List, func(c *ast.Comment) bool { return strings.HasPrefix(c.Text, directive) }) {
			continue
		}
		message := fmt.Sprintf("%s:%d: the marked filter %s is excluded from this build by %s; check it with --tags, or on a platform that builds it",
			relative(f.Dir, path), fset.PositionFor(fn.Pos(), false).Line, fn.Name.Name, whyExcluded(source))
		f.Excluded = append(f.Excluded, ExcludedFilter{filepath.Dir(path), result.Problem{Package: relative(f.Dir, filepath.Dir(path)), Message: message}})
	}
}

// isHidden reports whether the go command skips a file or directory by its name.
func isHidden(name string) bool { return strings.ContainsAny(name[:1], "._") || name == "testdata" }

// directories returns those in the main module that a pattern covers. The go command
// does not list one whose files are all excluded.
func (b Build) directories(pattern string) (dirs []string) {
	root, recursive := strings.CutSuffix(pattern, "/...")
	goMod, _ := b.ReadFile(b.toolchain.GOMOD) // a workspace may have none
	if module := modfile.ModulePath(goMod); module != "" && strings.HasPrefix(root+"/", module+"/") {
		root = filepath.Join(filepath.Dir(b.toolchain.GOMOD), strings.TrimPrefix(root, module))
	} else if strings.HasPrefix(root, "./") {
		root = filepath.Join(b.Dir, root)
	} else {
		return nil
	}
	// A directory that cannot be read is left to the go command to report.
	_ = filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil || !entry.IsDir():
		case path != root && (!recursive || isHidden(entry.Name()) || entry.Name() == "vendor" || isModule(path)):
			return fs.SkipDir
		default:
			dirs = append(dirs, path)
		}
		return nil
	})
	return dirs
}
