package gonum

import (
	"go/types"

	"golang.org/x/tools/go/ssa"
	"gonum.org/v1/gonum/blas"

	"github.com/kalcert/kalcert/checker/internal/prover/interp"
)

// workspaceModels stands in for mat's pools. In each list the second half holds the
// names that the same functions had up to v0.9.
func workspaceModels() table {
	const prefix = matPath + "."
	t := table{prefix + "getInts": sliceWorkspace}
	t.add(prefix, []string{"getFloat64s", "getFloats"}, sliceWorkspace)
	t.add(prefix, []string{"getDenseWorkspace", "getWorkspace"}, denseWorkspace)
	t.add(prefix, []string{"getSymDenseWorkspace", "getWorkspaceSym"}, symmetricWorkspace)
	t.add(prefix, []string{"getTriDenseWorkspace", "getWorkspaceTri"}, triangularWorkspace)
	t.add(prefix, []string{"getVecDenseWorkspace", "getWorkspaceVec"}, vectorWorkspace)
	t.add(prefix, []string{
		"putInts", "putFloat64s", "putDenseWorkspace", "putSymDenseWorkspace", "putTriWorkspace", "putVecDenseWorkspace",
		"putFloats", "putWorkspace", "putWorkspaceSym", "putWorkspaceTri", "putWorkspaceVec",
	}, func(machine, *ssa.Function, []interp.Value) interp.Value { return nil })
	return t
}

// leftovers fills a workspace that gonum does not clear.
var leftovers = &interp.Opaque{Why: "what an earlier call left in a workspace of gonum"}

// recycled returns the memory of a workspace from one of mat's pools.
func (m machine) recycled(slice types.Type, length int, cleared interp.Value) interp.Slice {
	s := m.MakeSlice(interp.ElementOf(slice), interp.Int(length), interp.Int(length))
	if !interp.As[interp.Bool](m.Machine, cleared) {
		m.Overwrite(s, leftovers)
	}
	return s
}

func sliceWorkspace(m machine, fn *ssa.Function, args []interp.Value) interp.Value {
	return m.recycled(fn.Signature.Results().At(0).Type(), int(interp.As[interp.Int](m.Machine, args[0])), args[1])
}

// workspace returns a matrix from a pool, with the given fields set in itself and
// in the blas64 matrix that it wraps. The last argument says whether to clear it.
func (m machine) workspace(fn *ssa.Function, args []interp.Value, length interp.Int, own, raw map[string]interp.Value) interp.Value {
	t := interp.Pointee(fn.Signature.Results().At(0).Type())
	w := m.RecordAt(m.Allocate(t, 1), t)
	for name, v := range own {
		w.Field(name).Set(v)
	}
	for name, v := range raw {
		w.Field("mat").Field(name).Set(v)
	}
	data := w.Field("mat").Field("Data")
	data.Set(m.recycled(data.Type(), int(length), args[len(args)-1]))
	return w.Pointer
}

func denseWorkspace(m machine, fn *ssa.Function, args []interp.Value) interp.Value {
	r, c := interp.As[interp.Int](m.Machine, args[0]), interp.As[interp.Int](m.Machine, args[1])
	return m.workspace(fn, args, r*c, map[string]interp.Value{"capRows": r, "capCols": c}, map[string]interp.Value{"Rows": r, "Cols": c, "Stride": c})
}

func symmetricWorkspace(m machine, fn *ssa.Function, args []interp.Value) interp.Value {
	n := interp.As[interp.Int](m.Machine, args[0])
	return m.workspace(fn, args, n*n, map[string]interp.Value{"cap": n}, map[string]interp.Value{"N": n, "Stride": n, "Uplo": interp.Int(blas.Upper)})
}

func triangularWorkspace(m machine, fn *ssa.Function, args []interp.Value) interp.Value {
	n, uplo := interp.As[interp.Int](m.Machine, args[0]), interp.Int(blas.Lower)
	if interp.As[interp.Bool](m.Machine, args[1]) {
		uplo = interp.Int(blas.Upper)
	}
	return m.workspace(fn, args, n*n, map[string]interp.Value{"cap": n}, map[string]interp.Value{"N": n, "Stride": n, "Uplo": uplo, "Diag": interp.Int(blas.NonUnit)})
}

func vectorWorkspace(m machine, fn *ssa.Function, args []interp.Value) interp.Value {
	n := interp.As[interp.Int](m.Machine, args[0])
	return m.workspace(fn, args, n, nil, map[string]interp.Value{"N": n, "Inc": interp.Int(1)})
}
