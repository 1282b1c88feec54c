package load

import (
	"context"
	"fmt"
	"go/ast"
	"go/constant"
	"go/token"
	"go/types"
	"maps"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/tools/go/packages"
)

// linking is one list of the linker's arguments.
type linking struct {
	arguments string
	// values holds the strings that -X sets, by import path and name, as in net/url.name.
	values map[string]string
}

// applyLinkerFlags gives string variables the values that -ldflags -X gives them.
func (t *Target) applyLinkerFlags(ctx context.Context) error {
	if t.Build.flags.values("ldflags") == nil {
		return nil
	}
	linkings, err := t.linkings(ctx)
	if err != nil {
		return err
	}
	own := linkings[0]
	t.Build.setFlags(t.Build.flags.with("ldflags", own.arguments))
	t.linked = own.values
	for pkg := range packages.Postorder([]*packages.Package{t.Package}) {
		if TreatmentOf(pkg) == Opaque {
			continue
		}
		for _, v := range stringVariables(pkg) {
			value, set := own.values[symbol(v)]
			differs := func(l linking) bool {
				other, ok := l.values[symbol(v)]
				return ok != set || other != value
			}
			switch disputed := slices.ContainsFunc(linkings, differs); {
			case !set && !disputed, !t.uses(v):
			case disputed:
				t.doubtf(v.Pos(), "the -ldflags of GOFLAGS set %s in some programs, and not to the same value in all", v.Name())
			case TreatmentOf(pkg) == Library:
				t.doubtf(token.NoPos, "the -ldflags of GOFLAGS set %s, a variable of a trusted library", symbol(v))
			case !startsConstant(pkg.TypesInfo, v):
				t.doubtf(v.Pos(), "the -ldflags of GOFLAGS set %s, whose initialiser is not a constant, so the compiler decides which wins", v.Name())
			}
		}
	}
	return t.renew(func(pkg *packages.Package) bool {
		return TreatmentOf(pkg) == User && slices.ContainsFunc(stringVariables(pkg), func(v *types.Var) bool {
			_, set := t.linked[symbol(v)]
			return set
		})
	})
}

// linkings returns how the target's own package is linked, and then any program that
// imports it and has flags of its own. For each, the last flag that matches counts.
func (t *Target) linkings(ctx context.Context) (all []linking, err error) {
	byProgram := map[string]string{t.Path: ""}
	for _, value := range t.Build.flags.values("ldflags") {
		pattern, arguments := cutPattern(value)
		programs := slices.Collect(maps.Keys(byProgram))
		if pattern != "" && pattern != "all" {
			if programs, err = t.programsMatching(ctx, pattern); err != nil {
				return nil, err
			}
		}
		for _, program := range programs {
			byProgram[program] = arguments
		}
	}
	for _, arguments := range append([]string{byProgram[t.Path]}, slices.Sorted(maps.Values(byProgram))...) {
		l, err := t.readLinking(arguments)
		if err != nil {
			return nil, err
		}
		all = append(all, l)
	}
	return all, nil
}

// programsMatching returns those of a pattern's packages that are the target's own, or
// commands that import it.
func (t *Target) programsMatching(ctx context.Context, pattern string) (programs []string, err error) {
	if pattern == "." || pattern == ".." || strings.HasPrefix(pattern, "./") || strings.HasPrefix(pattern, "../") {
		pattern = absolute(t.base, pattern)
	}
	listed, err := packages.Load(t.Build.packagesConfig(ctx, packages.NeedName|packages.NeedImports|packages.NeedDeps, false), pattern)
	if err != nil {
		return nil, fmt.Errorf("cannot list the packages of -ldflags=%s: %w", pattern, err)
	}
	for _, program := range listed {
		for pkg := range packages.Postorder([]*packages.Package{program}) {
			if pkg.PkgPath == t.Path && (pkg == program || program.Name == "main") {
				programs = append(programs, program.PkgPath)
			}
		}
	}
	return programs, nil
}

func (t *Target) readLinking(arguments string) (linking, error) {
	flags, err := toolFlags("ldflags", arguments)
	l := linking{arguments, map[string]string{}}
	isCommand := strings.TrimSuffix(t.Package.Name, "_test") == "main"
	for _, setting := range flags.values("X") {
		name, value, _ := strings.Cut(setting, "=")
		// A command's variables are those of main, but its test binary knows them by path.
		if short, ok := strings.CutPrefix(name, "main."); ok && isCommand {
			name = t.Path + "." + short
		} else if isCommand && strings.HasPrefix(name, t.Path+".") {
			return l, fmt.Errorf("the -ldflags of GOFLAGS set %s in the tests of this command, but not in the command, which knows it as main%s", name, name[len(t.Path):])
		}
		l.values[name] = value
	}
	return l, err
}

func symbol(v *types.Var) string { return v.Pkg().Path() + "." + v.Name() }

// stringVariables returns the variables that the linker can set.
func stringVariables(pkg *packages.Package) (variables []*types.Var) {
	scope := pkg.Types.Scope()
	for _, name := range scope.Names() {
		if v, ok := scope.Lookup(name).(*types.Var); ok && types.Identical(v.Type(), types.Typ[types.String]) {
			variables = append(variables, v)
		}
	}
	return variables
}

func (t *Target) uses(v types.Object) bool {
	for pkg := range packages.Postorder([]*packages.Package{t.Package}) {
		if TreatmentOf(pkg) != Opaque && slices.Contains(slices.Collect(maps.Values(pkg.TypesInfo.Uses)), v) {
			return true
		}
	}
	return false
}

// startsConstant reports whether a variable has no initialiser, or a constant one.
func startsConstant(info *types.Info, v *types.Var) bool {
	return !slices.ContainsFunc(info.InitOrder, func(i *types.Initializer) bool {
		return slices.Contains(i.Lhs, v) && info.Types[i.Rhs].Value == nil
	})
}

// link puts the linker's values in the place of the initialisers of a package that has
// just been type-checked. They are there before any code runs.
func (t *Target) link(pkg *packages.Package) {
	info := pkg.TypesInfo
	for _, v := range stringVariables(pkg) {
		value, set := t.linked[symbol(v)]
		if !set || !startsConstant(info, v) {
			continue
		}
		literal := &ast.BasicLit{ValuePos: v.Pos(), Kind: token.STRING, Value: strconv.Quote(value)}
		info.Types[literal] = types.TypeAndValue{Type: v.Type(), Value: constant.MakeString(value)}
		others := slices.DeleteFunc(info.InitOrder, func(i *types.Initializer) bool { return i.Lhs[0] == v })
		info.InitOrder = append([]*types.Initializer{{Lhs: []*types.Var{v}, Rhs: literal}}, others...)
	}
}

// checkLinknames finds a variable or function that has a second name, by which code
// could change it unseen.
func (t *Target) checkLinknames() {
	analysed := map[string]bool{}
	var comments []*ast.Comment
	for pkg := range packages.Postorder([]*packages.Package{t.Package}) {
		if analysed[pkg.PkgPath] = TreatmentOf(pkg) != Opaque; TreatmentOf(pkg) != User {
			continue
		}
		analysed["main"] = analysed["main"] || pkg.Name == "main"
		for _, file := range pkg.Syntax {
			for _, group := range file.Comments {
				comments = append(comments, group.List...)
			}
		}
	}
	for _, c := range comments {
		words := strings.Fields(c.Text)
		if len(words) != 3 || words[0] != "//go:linkname" {
			continue
		}
		for name := words[2]; strings.Contains(name, "."); {
			if name = name[:strings.LastIndex(name, ".")]; analysed[name] {
				t.doubtf(c.Pos(), "go:linkname makes %s another name for %s, which the proof does not follow", words[1], words[2])
			}
		}
	}
}
