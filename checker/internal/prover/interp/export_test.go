package interp

import (
	"sync"

	"golang.org/x/tools/go/ssa"
)

var modelsCalled sync.Map

func init() {
	modelOf("")
	for name := range gonumModels() {
		inner := models[name]
		models[name] = func(m *Machine, fn *ssa.Function, args []Value) Value {
			modelsCalled.Store(name, true)
			return inner(m, fn, args)
		}
	}
}

// UncalledGonumModels lists those that no test has reached so far.
func UncalledGonumModels() (names []string) {
	for name := range gonumModels() {
		if _, called := modelsCalled.Load(name); !called {
			names = append(names, name)
		}
	}
	return names
}
