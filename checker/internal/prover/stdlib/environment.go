package stdlib

import (
	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/prover/interp"
)

func environmentModels() table {
	exits := func(m machine, fn *ssa.Function, _ []interp.Value) interp.Value {
		m.Stopf("the code may end the process by a call of %s", fn)
		return nil
	}
	t := table{"os.Exit": exits}
	for _, prefix := range []string{"log.", "(*log.Logger)."} {
		t.add(prefix, []string{"Fatal", "Fatalf", "Fatalln", "Panic", "Panicf", "Panicln"}, exits)
	}
	t.add("os.", []string{"Getenv", "LookupEnv", "Getpid", "Hostname"}, unknowable)
	t.add("runtime.", []string{"NumCPU", "KeepAlive", "Gosched", "Caller"}, unknowable)
	t["runtime.Callers"] = callers
	t.add("flag.", []string{"Bool", "Int", "Float64", "String", "Duration"}, func(m machine, fn *ssa.Function, args []interp.Value) interp.Value {
		if !m.Initialising {
			m.Stopf("%s panics if it is called again for the same flag", fn)
		}
		return nonNilResult(m, fn, args)
	})
	t.add("context.", []string{"Background", "TODO"}, nonNilResult)
	t["testing.Testing"] = unknowable
	return t
}

// callers serves errors that record a stack. A proof follows every depth, and any other
// run takes none.
func callers(m machine, fn *ssa.Function, args []interp.Value) interp.Value {
	counters := interp.As[interp.Slice](m.Machine, args[1])
	depth := m.Choose(counters.Len + 1)
	for i := range depth {
		m.Write(counters.Plus(i), unknowable(m, fn, args))
	}
	return interp.Int(depth)
}

// unknowable models a function that has no effect on the program, and whose
// results cannot be told.
func unknowable(m machine, fn *ssa.Function, _ []interp.Value) interp.Value {
	return m.OpaqueResults(fn, "the result of "+fn.String())
}

// nonNilResult is like unknowable, for a function whose one result is never nil.
func nonNilResult(m machine, fn *ssa.Function, _ []interp.Value) interp.Value {
	return m.Opaque("the result of " + fn.String()).AsNonNil()
}
