package blocks_test

import (
	"go/ast"
	"go/token"
	"slices"
	"strings"
	"testing"

	"golang.org/x/tools/go/packages"
	"golang.org/x/tools/go/ssa"
	"golang.org/x/tools/go/ssa/ssautil"

	"github.com/kalcert/kalcert/checker/internal/subject/blocks"
)

func loadPackage(t *testing.T, pattern string) *packages.Package {
	t.Helper()
	pkgs, err := packages.Load(&packages.Config{Context: t.Context(), Mode: packages.LoadAllSyntax | packages.NeedModule}, pattern)
	if err != nil || packages.PrintErrors(pkgs) > 0 {
		t.Fatal("cannot load", pattern, err)
	}
	return pkgs[0]
}

func TestBlocksStartAtTheMarkedLines(t *testing.T) {
	pkg := loadPackage(t, "./testdata/forms")
	var got, want []int
	for _, b := range blocks.Of(pkg).Blocks {
		got = append(got, pkg.Fset.Position(b.Start).Line)
	}
	for _, group := range pkg.Syntax[0].Comments {
		if strings.TrimSpace(group.Text()) == "block" {
			want = append(want, pkg.Fset.Position(group.Pos()).Line)
		}
	}
	if slices.Sort(got); !slices.Equal(got, want) {
		t.Errorf("blocks start at the lines\n%v, want\n%v", got, want)
	}
}

// The interpreter sees a block run when it enters a basic block that cites it. One
// of those must come before all the others, and lie in the block's own function.
func TestEveryBlockShowsInSSA(t *testing.T) {
	pkg := loadPackage(t, "./testdata/forms")
	all := blocks.Of(pkg)
	program, _ := ssautil.AllPackages([]*packages.Package{pkg}, ssa.GlobalDebug)
	program.Build()
	citing := map[blocks.ID][]*ssa.BasicBlock{}
	for fn := range ssautil.AllFunctions(program) {
		for _, b := range fn.Blocks {
			for _, id := range all.Within(b) {
				if len(fn.TypeArgs()) == 0 && !acrossYield(fn, all.Blocks[id].Start) {
					citing[id] = append(citing[id], b)
				}
			}
		}
	}
	for id, block := range all.Blocks {
		basic := citing[blocks.ID(id)]
		if !slices.ContainsFunc(basic, func(first *ssa.BasicBlock) bool {
			return !slices.ContainsFunc(basic, func(b *ssa.BasicBlock) bool { return b.Parent() != first.Parent() || !first.Dominates(b) })
		}) {
			t.Errorf("the block at %v is cited by the basic blocks %v", pkg.Fset.Position(block.Start), basic)
		}
	}
}

// acrossYield reports whether the body of a range over a function separates fn from
// a position. SSA makes that body a function, which runs only within its statement.
func acrossYield(fn *ssa.Function, pos token.Pos) bool {
	if loop, ok := fn.Syntax().(*ast.RangeStmt); ok && pos < loop.Body.Pos() {
		return true
	}
	return slices.ContainsFunc(fn.AnonFuncs, func(inner *ssa.Function) bool {
		loop, ok := inner.Syntax().(*ast.RangeStmt)
		return ok && loop.Body.Pos() < pos && pos < loop.End()
	})
}
