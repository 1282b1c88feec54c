// Package stdlib holds the interpreter's models of the standard library, and of math32,
// which copies its package math.
//
// A model gives exactly what the function gives over the reals, or a value about which
// nothing is known. Where it can do neither, it stops the proof.
package stdlib

import (
	"maps"
	"sync"

	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/prover/interp"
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
	double := mathModels()
	maps.Copy(double, exponentialModels())
	for _, t := range []table{
		double, math32Models(double), syncModels(), onceModels(), randomModels(), errorModels(),
		printModels(), timeModels(), environmentModels(), textModels(), sliceModels(),
	} {
		for name, f := range t {
			models[name] = func(m *interp.Machine, fn *ssa.Function, args []interp.Value) interp.Value {
				return f(machine{m}, fn, args)
			}
		}
	}
	return interp.Library{Models: models}
})
