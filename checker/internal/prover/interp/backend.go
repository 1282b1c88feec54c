package interp

import (
	"go/token"
	"go/types"
	"strings"

	"golang.org/x/tools/go/ssa"
	"golang.org/x/tools/go/types/typeutil"

	"github.com/kalcert/kalcert/checker/internal/subject/load"
)

// isBackend reports whether g holds the BLAS or the LAPACK that gonum calls.
func isBackend(g *ssa.Global) bool {
	return (g.Name() == "blas64" || g.Name() == "lapack64") && strings.HasPrefix(g.Pkg.Pkg.Path(), load.Gonum)
}

// watchBackend notices an initialiser that is about to install another than gonum's own.
func (m *Machine) watchBackend(g *ssa.Global) {
	store, ok := m.At().(*ssa.Store)
	if !ok || store.Addr != g {
		return
	}
	own := load.Gonum + strings.TrimSuffix(g.Name(), "64") + "/gonum.Implementation"
	if installed, _ := m.get(m.frame, store.Val).(Interface); installed.Type == nil || installed.Type.String() != own {
		m.withdrawLapackModels()
	}
}

// withdrawLapackModels stops every call of a model that stands for calls of gonum's own
// BLAS or LAPACK. Every machine of the program runs the same initialisers.
func (p *Program) withdrawLapackModels() {
	for _, path := range []string{matPath, load.Gonum + "lapack/gonum"} {
		pkg := p.ssa.ImportedPackage(path)
		if pkg == nil {
			continue
		}
		for _, member := range pkg.Members {
			switch member := member.(type) {
			case *ssa.Function:
				if token.IsExported(member.Name()) && member.Name() != "Formatted" {
					p.withdrawModel(member)
				}
			case *ssa.Type:
				for _, method := range typeutil.IntuitiveMethodSet(member.Type(), nil) {
					p.withdrawModel(p.ssa.FuncValue(method.Obj().(*types.Func)))
				}
			}
		}
	}
}

func (p *Program) withdrawModel(fn *ssa.Function) {
	if fn == nil || modelOf(fn.String()) == nil {
		return
	}
	p.codeOf(fn).model = func(m *Machine, fn *ssa.Function, _ []Value) Value {
		m.stopf("an initialiser may install another BLAS or LAPACK, and %s is modelled only on gonum's own", m.written(fn.String()))
		return nil
	}
}
