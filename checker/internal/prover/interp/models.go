package interp

import (
	"maps"
	"sync"

	"golang.org/x/tools/go/ssa"
)

// model stands in for a function whose code is not analysed. A method's receiver
// is its first argument.
type model func(m *Machine, fn *ssa.Function, args []Value) Value

// table maps the names of functions, as SSA prints them, to their models.
type table map[string]model

var (
	models     table
	modelsOnce sync.Once
)

func modelOf(name string) model {
	modelsOnce.Do(func() {
		models = table{}
		for _, t := range []table{mathModels(), syncModels(), errorModels(), printModels(), timeModels(), environmentModels(), textModels(), sliceModels(), gonumModels()} {
			maps.Copy(models, t)
		}
	})
	return models[name]
}

// add gives several functions one model.
func (t table) add(prefix string, names []string, f model) {
	for _, name := range names {
		t[prefix+name] = f
	}
}

// unknowable models a function that has no effect on the program, and whose
// results cannot be told.
func unknowable(m *Machine, fn *ssa.Function, _ []Value) Value {
	return m.opaqueResults(fn, "the result of "+fn.String())
}

// something is like unknowable, for a function whose one result is never nil.
func something(m *Machine, fn *ssa.Function, _ []Value) Value {
	return m.opaque("the result of " + fn.String()).something()
}

func environmentModels() table {
	exits := func(m *Machine, fn *ssa.Function, _ []Value) Value {
		m.stopf("the code may end the process by a call of %s", fn)
		return nil
	}
	t := table{"os.Exit": exits}
	for _, prefix := range []string{"log.", "(*log.Logger)."} {
		t.add(prefix, []string{"Fatal", "Fatalf", "Fatalln", "Panic", "Panicf", "Panicln"}, exits)
	}
	t.add("os.", []string{"Getenv", "LookupEnv", "Getpid", "Hostname"}, unknowable)
	t.add("runtime.", []string{"NumCPU", "KeepAlive", "Gosched"}, unknowable)
	t.add("flag.", []string{"Bool", "Int", "Float64", "String", "Duration"}, func(m *Machine, fn *ssa.Function, args []Value) Value {
		if !m.initialising {
			m.stopf("%s panics if it is called again for the same flag", fn)
		}
		return something(m, fn, args)
	})
	t.add("context.", []string{"Background", "TODO"}, something)
	t["testing.Testing"] = unknowable
	for _, prefix := range []string{"math/rand.", "math/rand/v2."} {
		t.add(prefix, []string{"Float32", "Float64", "NormFloat64", "Int", "Uint32", "Uint64"}, unknowable)
	}
	return t
}
