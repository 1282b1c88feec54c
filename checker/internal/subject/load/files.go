package load

import (
	"bytes"
	"context"
	"go/ast"
	"go/build/constraint"
	"go/parser"
	"go/token"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// splitFiles takes the Go files out of the patterns, and groups them by directory.
func (c Config) splitFiles(patterns []string) (rest []string, files [][]string) {
	for _, pattern := range patterns {
		path := absolute(c.Dir, pattern)
		info, err := os.Stat(path)
		if filepath.Ext(path) != ".go" || c.Overlay[path] == nil && (err != nil || info.IsDir()) {
			rest = append(rest, pattern)
			continue
		}
		i := slices.IndexFunc(files, func(group []string) bool { return filepath.Dir(group[0]) == filepath.Dir(path) })
		if i < 0 {
			i, files = len(files), append(files, nil)
		}
		files[i] = append(files[i], path)
	}
	return rest, files
}

// searchFiles takes files of one directory for a package, as go vet does. If they hold no
// filter that can be checked without their siblings, they stand for the directory.
func (f *finder) searchFiles(ctx context.Context, files []string) error {
	dir := filepath.Dir(files[0])
	root := moduleRoot(dir)
	build, err := newBuild(ctx, root, f.Config)
	if err != nil {
		return err
	}
	f.Toolchain = build.toolchain
	try := func(build Build) (*finder, error) {
		trial := &finder{Config: f.Config, Found: Found{Toolchain: f.Toolchain}, seen: maps.Clone(f.seen)}
		return trial, trial.search(ctx, build, []string{"./" + relative(root, dir)})
	}
	narrowed := build.narrowedTo(files)
	found, err := try(narrowed)
	switch {
	case err != nil || found.Targets == nil || found.Problems != nil:
		// The faults of siblings that were not named are the less useful news.
		if whole, wholeErr := try(build); err != nil || found.Problems == nil || wholeErr == nil && (whole.Targets != nil || !whole.broken) {
			found, err = whole, wholeErr
		}
	case slices.ContainsFunc(narrowed.leftOut, build.hasInit) && !slices.ContainsFunc(narrowed.leftOut, build.importsC):
		// A sibling's init function may set the filter's variables, so it counts if it can.
		if whole, err := try(build); err == nil && whole.Targets != nil && whole.Problems == nil {
			found = whole
		}
	}
	f.Targets, f.Excluded, f.seen = append(f.Targets, found.Targets...), append(f.Excluded, found.Excluded...), found.seen
	for _, p := range found.Problems {
		f.problemf(p.Package, "%s", p.Message)
	}
	return err
}

// cgoExtensions are those of the files that the go command refuses in a package without cgo.
var cgoExtensions = strings.Fields(".c .cc .cpp .cxx .m .f .F .for .f90 .S .sx .swig .swigcxx")

// narrowedTo returns a build in which the files are all the Go of their directory. The
// package keeps its import path, so it may still import what is internal to its module.
func (b Build) narrowedTo(files []string) Build {
	narrowed := b
	narrowed.Overlay, narrowed.unconstrained = maps.Clone(b.Overlay), map[string][]byte{}
	usesCgo := slices.ContainsFunc(files, b.importsC)
	for _, path := range b.filesIn(filepath.Dir(files[0])) {
		source, err := b.ReadFile(path)
		switch {
		case isHidden(filepath.Base(path)):
		case slices.Contains(files, path):
			if lifted := withoutConstraint(source); err == nil && lifted != nil {
				narrowed.Overlay[path], narrowed.unconstrained[path] = lifted, source
			}
		case filepath.Ext(path) == ".go" || !usesCgo && slices.Contains(cgoExtensions, filepath.Ext(path)):
			narrowed.Overlay[path] = []byte(deletedFile)
			// Test files play no part in a check, unless they mark a filter.
			if !isIgnored(source) && (!strings.HasSuffix(path, "_test.go") || bytes.Contains(source, []byte(directive))) {
				narrowed.leftOut = append(narrowed.leftOut, path)
			}
		}
	}
	return narrowed
}

// syntaxOf returns as much of a file as parses. The search reports what does not.
func (b Build) syntaxOf(path string) *ast.File {
	source, _ := b.ReadFile(path)
	file, _ := parser.ParseFile(token.NewFileSet(), path, string(source), parser.SkipObjectResolution)
	return file
}

func (b Build) importsC(path string) bool {
	return slices.ContainsFunc(b.syntaxOf(path).Imports, func(spec *ast.ImportSpec) bool { return spec.Path.Value == `"C"` })
}

func (b Build) hasInit(path string) bool {
	return slices.ContainsFunc(b.syntaxOf(path).Decls, func(decl ast.Decl) bool {
		fn, ok := decl.(*ast.FuncDecl)
		return ok && fn.Recv == nil && fn.Name.Name == "init"
	})
}

// withoutConstraint returns a file that every build takes, or nil if it has no go:build
// line. The version of Go that the line asks for stays, as it sets the language's.
func withoutConstraint(source []byte) []byte {
	written := constraintOf(source)
	expression, err := constraint.Parse("//go:build " + written)
	if err != nil {
		return nil
	}
	always := "gc || !gc"
	if version := constraint.GoVersion(expression); version != "" {
		always = version
	}
	head, tail, _ := bytes.Cut(source, []byte("//go:build"))
	return slices.Concat(head, []byte("//go:build"), bytes.Replace(tail, []byte(written), []byte(always), 1))
}

// LeftOut returns the files beside the filter that the build lacks because others were named.
func (t *Target) LeftOut() (files []string) {
	for _, path := range t.Build.leftOut {
		files = append(files, t.Relative(path))
	}
	return files
}
