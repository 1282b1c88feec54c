// Package gonum holds the interpreter's models of what lies beneath gonum's packages mat,
// floats, blas64 and lapack64: the BLAS, LAPACK and assembly routines, and the pools of
// workspaces. The four packages themselves are interpreted, so their views, aliasing and
// shape panics are gonum's own.
package gonum

import (
	"go/token"
	"go/types"
	"strings"
	"sync"

	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
)

// machine lets the models be methods of the interpreter.
type machine struct{ *interp.Machine }

// model is an [interp.Model] on a machine.
type model func(m machine, fn *ssa.Function, args []interp.Value) interp.Value

// table maps the names of functions, as SSA prints them, to their models.
type table map[string]model

// add gives several functions one model.
func (t table) add(prefix string, names []string, f model) {
	for _, name := range names {
		t[prefix+name] = f
	}
}

// Library returns the models.
var Library = sync.OnceValue(func() interp.Library {
	models := map[string]interp.Model{}
	for name, f := range matModels() {
		models[name] = func(m *interp.Machine, fn *ssa.Function, args []interp.Value) interp.Value {
			return f(machine{m}, fn, args)
		}
	}
	return interp.Library{Models: models, ShortCuts: []string{"(*" + matPath + ".VecDense).AddScaledVec"}, Backend: backend{}}
})

// backend is the BLAS and the LAPACK that gonum calls, which a program may replace.
type backend struct{}

func (backend) Selects(g *ssa.Global) bool {
	return (g.Name() == "blas64" || g.Name() == "lapack64") && strings.HasPrefix(g.Pkg.Pkg.Path(), load.Gonum)
}

func (backend) IsOwn(g *ssa.Global, t types.Type) bool {
	return t.String() == load.Gonum+strings.TrimSuffix(g.Name(), "64")+"/gonum.Implementation"
}

func (backend) Needs(fn *ssa.Function) string {
	if fn.Pkg == nil || !token.IsExported(fn.Name()) {
		return ""
	}
	if path := fn.Pkg.Pkg.Path(); path != matPath && path != load.Gonum+"lapack/gonum" {
		return ""
	}
	return "an initialiser may install another BLAS or LAPACK, and %s is modelled only on gonum's own"
}
