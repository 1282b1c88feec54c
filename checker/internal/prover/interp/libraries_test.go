package interp_test

import (
	"maps"
	"regexp"
	"sync"

	"golang.org/x/tools/go/packages"
	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/prover/gonum"
	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/checker/internal/prover/stdlib"
)

var (
	modelsCalled sync.Map
	formerName   = regexp.MustCompile(`\.(get|put)(Workspace|Floats)`)
)

// newProgram has all the models, and notes which of gonum's are called.
func newProgram(pkg *packages.Package) *interp.Program {
	watched := gonum.Library()
	watched.Models = maps.Clone(watched.Models)
	for name, model := range watched.Models {
		watched.Models[name] = func(m *interp.Machine, fn *ssa.Function, args []interp.Value) interp.Value {
			modelsCalled.Store(name, true)
			return model(m, fn, args)
		}
	}
	return interp.NewProgram(pkg, stdlib.Library(), watched)
}

// uncalledGonumModels lists those that no test has reached so far, but for the refusals
// and the names of old releases.
func uncalledGonumModels() (names []string) {
	for name := range gonum.Library().Models {
		if _, called := modelsCalled.Load(name); !called && !gonum.Refuses(name) && !formerName.MatchString(name) {
			names = append(names, name)
		}
	}
	return names
}
