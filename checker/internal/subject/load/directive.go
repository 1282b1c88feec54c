package load

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"

	"golang.org/x/tools/go/packages"

	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/spec"
)

const directive = "//kalcert:filter"

// HowToMark shows a marked constructor.
const HowToMark = "mark the function that returns the filter with the path of its model:\n\t" +
	directive + " model.yaml\n\tfunc New() *Filter"

// collect makes a target of each directive in those of the package's files that
// are marked.
func (f *finder) collect(ctx context.Context, build Build, pkg *packages.Package, marked []string, inTest bool) {
	base := Target{
		Package: pkg, Fset: pkg.Fset, Dir: pkg.Dir, Path: cmp.Or(pkg.ForTest, pkg.PkgPath),
		InTest: inTest, Build: build, base: f.Dir, lines: new(sync.Map),
	}
	for _, file := range pkg.Syntax {
		if !slices.Contains(marked, SourceOf(pkg, file)) {
			continue
		}
		for _, comments := range file.Comments {
			for _, c := range comments.List {
				target := base
				if found, err := target.bind(file, comments, c); err != nil {
					f.problemf(target.Path, "%v", err)
					f.broken = f.broken || errors.Is(err, errCompile)
				} else if found {
					target.matchBuild(ctx)
					f.Targets = append(f.Targets, &target)
				}
			}
		}
	}
}

// bind completes the target if the comment is a directive.
func (t *Target) bind(file *ast.File, comments *ast.CommentGroup, c *ast.Comment) (found bool, err error) {
	path, exact := strings.CutPrefix(c.Text, directive)
	if !exact && !strings.HasPrefix(c.Text, "// "+directive[2:]) {
		return false, nil
	}
	if err := t.compileErrors(); err != nil {
		return false, err
	}
	i := slices.IndexFunc(file.Decls, func(d ast.Decl) bool {
		fn, ok := d.(*ast.FuncDecl)
		return ok && fn.Doc == comments
	})
	switch {
	case !exact && i < 0:
		return false, nil // prose about the directive
	case !exact:
		return false, t.errorf(c.Pos(), "a directive has no space after the slashes; write %s", directive)
	case i < 0:
		return false, t.errorf(c.Pos(), "the directive is not directly above a function; %s", HowToMark)
	case strings.TrimSpace(path) == "" || strings.TrimLeft(path, " \t") == path:
		return false, t.errorf(c.Pos(), "the directive names no model; %s", HowToMark)
	}
	model, err := t.loadModel(c.Pos(), strings.TrimSpace(path))
	if err != nil {
		return false, err
	}
	constructor := t.Package.TypesInfo.Defs[file.Decls[i].(*ast.FuncDecl).Name].(*types.Func)
	if t.Filter, err = contract.Bind(constructor, model); err != nil {
		return false, t.locateMismatches(err)
	}
	return true, t.findDeviations()
}

func (t *Target) loadModel(at token.Pos, path string) (*spec.Model, error) {
	if unquoted, err := strconv.Unquote(path); err == nil {
		path = unquoted
	}
	if path = filepath.FromSlash(path); !filepath.IsAbs(path) {
		path = filepath.Join(t.Dir, path)
	}
	source, err := t.Build.ReadFile(path)
	if pathError, ok := errors.AsType[*os.PathError](err); ok {
		return nil, t.errorf(at, "cannot read the model %s: %v; the path is relative to this source file", t.Relative(path), pathError.Err)
	}
	return spec.Parse(t.Relative(path), source)
}

func (t *Target) locateMismatches(err error) error {
	if m, ok := err.(*contract.Mismatch); ok {
		return t.errorf(m.At.Pos(), "%v", m)
	}
	var located []error
	for _, e := range err.(interface{ Unwrap() []error }).Unwrap() {
		located = append(located, t.locateMismatches(e))
	}
	return errors.Join(located...)
}

func (t *Target) errorf(pos token.Pos, format string, args ...any) error {
	at := t.Locate(pos)
	return fmt.Errorf("%s:%d:%d: %s", at.File, at.Line, at.Column, fmt.Sprintf(format, args...))
}

const maxCompileErrors = 10

var errCompile = errors.New("the code does not compile")

// compileErrors reports errors in the package and its imports. Opaque packages
// are left out: they lost their function bodies when they were parsed.
func (t *Target) compileErrors() error {
	var lines []string
	packages.Visit([]*packages.Package{t.Package}, nil, func(pkg *packages.Package) {
		for _, e := range pkg.Errors {
			if len(pkg.GoFiles) == 0 || TreatmentOf(pkg) != Opaque {
				lines = append(lines, strings.TrimPrefix(strings.TrimPrefix(e.Error(), "-: "), t.base+string(filepath.Separator)))
			}
		}
	})
	if lines == nil {
		return nil
	}
	return fmt.Errorf("%w:\n%s", errCompile, strings.Join(lines[:min(len(lines), maxCompileErrors)], "\n"))
}
