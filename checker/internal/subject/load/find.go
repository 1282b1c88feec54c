package load

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/tools/go/packages"

	"github.com/kalcert/kalcert/checker/result"
)

// Config says where to look for filters.
type Config struct {
	Dir     string            // absolute; patterns and reported paths are relative to it
	Overlay map[string][]byte // by absolute path
	Tags    []string          // build tags, in place of those of GOFLAGS
}

// Found is what a search for filters turned up.
type Found struct {
	Targets   []*Target // in order of package and position
	Problems  []result.Problem
	Excluded  []ExcludedFilter
	Toolchain Toolchain
}

// Find loads the marked filters in the packages that match the patterns, which
// may also name Go files. A package that cannot be checked becomes a problem and
// does not hide the others.
func Find(ctx context.Context, config Config, patterns ...string) (*Found, error) {
	f := &finder{Config: config, seen: map[string]bool{}}
	patterns, files := config.splitFiles(patterns)
	for _, group := range config.group(patterns) {
		build, err := newBuild(ctx, group.dir, config)
		if err != nil {
			return nil, err
		}
		f.Toolchain = build.toolchain
		if err := f.search(ctx, build, group.patterns); err != nil {
			return nil, cmp.Or(ctx.Err(), err)
		}
	}
	for _, group := range files {
		if err := f.searchFiles(ctx, group); err != nil {
			return nil, cmp.Or(ctx.Err(), err)
		}
	}
	slices.SortStableFunc(f.Targets, func(a, b *Target) int { return strings.Compare(a.Path, b.Path) })
	slices.SortStableFunc(f.Problems, func(a, b result.Problem) int { return strings.Compare(a.Package, b.Package) })
	return &f.Found, nil
}

// group is patterns that one go command can resolve.
type group struct {
	dir      string
	patterns []string
}

// group sends each directory pattern to the root of its own module, so that it
// may lie in another module than Dir, or in none.
func (c Config) group(patterns []string) []group {
	var groups []group
	for _, pattern := range c.withModules(patterns) {
		root := c.Dir
		dir, recursive := strings.CutSuffix(filepath.ToSlash(pattern), "/...")
		if !filepath.IsAbs(dir) {
			dir = filepath.Join(c.Dir, dir)
		}
		if info, err := os.Stat(dir); err == nil {
			if !info.IsDir() {
				dir = filepath.Dir(dir)
			}
			root = moduleRoot(filepath.Clean(dir))
			inside, _ := filepath.Rel(root, dir)
			if pattern = "./" + filepath.ToSlash(inside); recursive {
				pattern += "/..."
			}
		}
		i := slices.IndexFunc(groups, func(g group) bool { return g.dir == root })
		if i < 0 {
			i, groups = len(groups), append(groups, group{dir: root})
		}
		groups[i].patterns = append(groups[i].patterns, pattern)
	}
	return groups
}

// withModules replaces a pattern such as ./... that starts outside any module, as at
// the root of a workspace, by one for each module below. The go command refuses it.
func (c Config) withModules(patterns []string) (all []string) {
	for _, pattern := range patterns {
		dir, recursive := strings.CutSuffix(filepath.ToSlash(pattern), "/...")
		if !filepath.IsAbs(dir) {
			dir = filepath.Join(c.Dir, dir)
		}
		var modules []string
		if recursive && !isModule(moduleRoot(dir)) {
			// A directory that cannot be read is left to the go command to report.
			_ = filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
				switch {
				case err != nil || !entry.IsDir() || path == dir:
					return nil
				case isHidden(entry.Name()) || entry.Name() == "vendor":
					return fs.SkipDir
				case isModule(path):
					modules = append(modules, filepath.Join(path, "..."))
				}
				return nil
			})
		}
		if all = append(all, modules...); modules == nil || !holdsModules(dir) {
			all = append(all, pattern)
		}
	}
	return all
}

func isModule(dir string) bool {
	_, err := os.Stat(filepath.Join(dir, "go.mod"))
	return err == nil
}

// moduleRoot returns the directory of the go.mod above dir, or else dir.
func moduleRoot(dir string) string {
	for d := dir; ; d = filepath.Dir(d) {
		if isModule(d) {
			return d
		}
		if d == filepath.Dir(d) {
			return dir
		}
	}
}

type finder struct {
	Config
	Found
	seen map[string]bool // files, which several patterns and test variants share
	// broken says that a marked package does not compile.
	broken bool
}

func (f *finder) problemf(pkg, format string, args ...any) {
	if p := (result.Problem{Package: pkg, Message: fmt.Sprintf(format, args...)}); !slices.Contains(f.Problems, p) {
		f.Problems = append(f.Problems, p)
	}
}

func (b Build) packagesConfig(ctx context.Context, mode packages.LoadMode, tests bool) *packages.Config {
	var flags []string
	if path := b.flags.last("modfile"); path != "" {
		// go/packages asks for Go's version with modules off, which fails with this in GOFLAGS.
		flags = []string{"-modfile=" + path}
		b.setFlags(b.flags.with("modfile", ""))
	}
	return &packages.Config{Context: ctx, Mode: mode, Tests: tests, Dir: b.Dir, Env: append(os.Environ(), b.Env...), BuildFlags: flags, Overlay: b.Overlay}
}

// search lists the packages, and type-checks those that mention the directive.
func (f *finder) search(ctx context.Context, build Build, patterns []string) error {
	listed, err := packages.Load(build.packagesConfig(ctx, packages.NeedName|packages.NeedFiles|packages.NeedForTest, true), patterns...)
	if err != nil {
		return fmt.Errorf("cannot list %s: %w", strings.Join(patterns, " "), err)
	}
	marked := map[bool][]string{} // files, by whether they are tests
	paths := map[bool][]string{}
	for _, pkg := range listed {
		for _, file := range pkg.GoFiles {
			if f.seen[file] {
				continue
			}
			f.seen[file] = true
			if source, err := build.ReadFile(file); err != nil {
				f.problemf(pkg.PkgPath, "%v", err)
			} else if bytes.Contains(source, []byte(directive[2:])) {
				test := strings.HasSuffix(file, "_test.go")
				marked[test], paths[test] = append(marked[test], file), append(paths[test], cmp.Or(pkg.ForTest, pkg.PkgPath))
			}
		}
	}
	f.findExcluded(build, patterns, listed)
	for _, pkg := range listed {
		if len(pkg.GoFiles) > 0 || len(pkg.Errors) == 0 {
			continue
		}
		message := pkg.Errors[0].Msg
		if filepath.Ext(pkg.ID) == ".go" && pkg.Dir == "" {
			message = "there is no such file or package; a file's path is relative to the current directory"
		}
		if i := slices.IndexFunc(f.Excluded, func(e ExcludedFilter) bool { return e.Dir == pkg.Dir }); i >= 0 {
			message = f.Excluded[i].Message
			f.Excluded = slices.Delete(f.Excluded, i, i+1)
		}
		f.problemf(pkg.ID, "%s", message)
	}
	for _, tests := range []bool{false, true} {
		if marked[tests] == nil {
			continue
		}
		config := build.packagesConfig(ctx, packages.LoadAllSyntax|packages.NeedModule|packages.NeedForTest|packages.NeedEmbedFiles, tests)
		config.ParseFile = f.parseFile
		loaded, err := packages.Load(config, paths[tests]...)
		if err != nil {
			return fmt.Errorf("cannot load %s: %w", strings.Join(patterns, " "), err)
		}
		for _, pkg := range loaded {
			forgetCheckers(pkg)
			placeStubs(pkg)
			f.collect(ctx, build, pkg, marked[tests], tests)
		}
	}
	return ctx.Err()
}

// parseFile drops the function bodies of opaque packages, which would otherwise
// take most of the time of a check.
func (f *finder) parseFile(fset *token.FileSet, name string, source []byte) (*ast.File, error) {
	dir := filepath.ToSlash(filepath.Dir(name))
	path, standard := strings.CutPrefix(dir, filepath.ToSlash(f.Toolchain.GOROOT)+"/src/")
	if _, rest, ok := strings.Cut(dir, "/"+strings.TrimSuffix(Gonum, "/")); ok {
		_, inner, _ := strings.Cut(rest, "/")
		path = Gonum + inner
	}
	if treat(path, standard) != Opaque {
		return parser.ParseFile(fset, name, source, parser.ParseComments|parser.SkipObjectResolution)
	}
	file, err := parser.ParseFile(fset, name, source, parser.SkipObjectResolution)
	if file != nil {
		for _, decl := range file.Decls {
			if fn, ok := decl.(*ast.FuncDecl); ok {
				fn.Body = nil
			}
		}
	}
	return file, err
}
