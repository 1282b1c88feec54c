package stdlib

import (
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/prover/interp"
)

// The function that sync.OnceValue and its kin return is a closure over a struct. That holds
// the progress of the call, the function to call, and then each of its results.

const (
	notCalled interp.Int = iota
	beingCalled
	called
)

func onceModels() table {
	t := table{interp.ClosureModel("sync"): callOnce}
	t.add("sync.", []string{"OnceFunc", "OnceValue", "OnceValues"}, func(m machine, fn *ssa.Function, args []interp.Value) interp.Value {
		signature := fn.Signature.Params().At(0).Type().Underlying().(*types.Signature)
		field := func(name string, t types.Type) *types.Var { return types.NewField(token.NoPos, nil, name, t, false) }
		fields := []*types.Var{field("progress", interp.IntType), field("f", signature)}
		for i, result := range slices.Collect(signature.Results().Variables()) {
			fields = append(fields, field([]string{"first", "second"}[i], result.Type()))
		}
		memo := m.Allocate(types.NewStruct(fields, nil), 1)
		m.Write(memo.Plus(1), args[0])
		return m.Closure("sync", memo)
	})
	return t
}

func callOnce(m machine, _ *ssa.Function, args []interp.Value) interp.Value {
	p := m.NonNil(args[0])
	memo, fields := m.RecordAt(p, p.Allocated()), p.Allocated().(*types.Struct)
	var results []interp.Record
	for i := 2; i < fields.NumFields(); i++ {
		results = append(results, memo.Field(fields.Field(i).Name()))
	}
	switch progress := memo.Field("progress"); interp.As[interp.Int](m.Machine, progress.Value()) {
	case beingCalled:
		m.Stopf(waits)
	case notCalled:
		progress.Set(beingCalled)
		var returned interp.Value
		if m.Try(func() { returned = m.Invoke(interp.As[interp.Func](m.Machine, memo.Field("f").Value()), nil) }) != nil {
			m.Stopf("a function that sync calls once may panic, and then every later call panics")
		}
		values, several := returned.(interp.Tuple)
		if !several {
			values = interp.Tuple{returned}
		}
		for i, result := range results {
			m.Store(result.Type(), result.Pointer, values[i])
		}
		progress.Set(called)
	}
	var values interp.Tuple
	for _, result := range results {
		values = append(values, result.Value())
	}
	if len(values) == 1 {
		return values[0]
	}
	return values
}
