package gonum

import (
	"go/types"
	"math"

	"golang.org/x/tools/go/ssa"
	"gonum.org/v1/gonum/blas"

	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
)

const matPath = load.Gonum + "mat"

func matModels() table {
	t := luModels()
	for prefix, routines := range map[string]map[string]routine{
		"(" + load.Gonum + "blas/gonum.Implementation).":   blasRoutines(),
		"(" + load.Gonum + "lapack/gonum.Implementation).": lapackRoutines(),
		load.Gonum + "internal/asm/f64.":                   asmRoutines(),
	} {
		for name, r := range routines {
			t[prefix+name] = r.model
		}
	}
	for name, f := range (table{
		"getDenseWorkspace": denseWorkspace, "getSymDenseWorkspace": symmetricWorkspace,
		"getTriDenseWorkspace": triangularWorkspace, "getVecDenseWorkspace": vectorWorkspace,
		"getFloat64s": sliceWorkspace, "getInts": sliceWorkspace,
		"offset": sliceOffset, "Det": matDet,
	}) {
		t[matPath+"."+name] = f
	}
	t.add(matPath+".", []string{
		"putDenseWorkspace", "putSymDenseWorkspace", "putTriWorkspace", "putVecDenseWorkspace", "putFloat64s", "putInts",
	}, func(machine, *ssa.Function, []interp.Value) interp.Value { return nil })
	t["(*"+matPath+".Cholesky).Det"] = choleskyDet
	t["encoding/binary.Size"] = func(m machine, fn *ssa.Function, _ []interp.Value) interp.Value { // in mat's initialiser
		return m.Opaque("the result of " + fn.String())
	}
	return t
}

// regionOf returns the cells of one of blas64's matrices, which is n×n.
func (m machine) regionOf(r interp.Record, n int) region {
	return region{origin: interp.As[interp.Slice](m.Machine, r.Field("Data").Value()).Pointer, rows: n, cols: n, down: r.Field("Stride").Integer(), across: 1}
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

// sliceOffset returns how many elements one slice starts after another. Two
// allocations are further apart than either is long.
func sliceOffset(m machine, _ *ssa.Function, args []interp.Value) interp.Value {
	a, b := interp.As[interp.Slice](m.Machine, args[0]), interp.As[interp.Slice](m.Machine, args[1])
	if a.Len == 0 || b.Len == 0 {
		m.Panicf("index 0 out of range")
	}
	if distance, same := a.DistanceTo(b.Pointer); same {
		return interp.Int(distance)
	}
	if a.MayShareArray(b.Pointer) && a.SharedIndex() < b.SharedIndex()+b.Cap && b.SharedIndex() < a.SharedIndex()+a.Cap {
		m.Stopf("the code depends on %s", interp.MaybeShared.Why)
	}
	return interp.Int(2 * interp.MaxCells)
}

// matDet has a model because gonum's goes by way of logarithms, and because a
// determinant that may be zero needs no path of its own.
func matDet(m machine, fn *ssa.Function, args []interp.Value) interp.Value {
	copyOf := fn.Pkg.Func("DenseCopyOf")
	dense := m.RecordAt(m.NonNil(m.Invoke(interp.FuncOf(copyOf), args)), interp.Pointee(copyOf.Signature.Results().At(0).Type()))
	raw := dense.Field("mat")
	n := raw.Field("Rows").Integer()
	if n == 0 || n != raw.Field("Cols").Integer() {
		return m.Unmodelled(fn, args) // to panic
	}
	return m.determinant((&routineCall{machine: m}).current(m.regionOf(raw, n)))
}

func choleskyDet(m machine, fn *ssa.Function, args []interp.Value) interp.Value {
	factor := m.Receiver(fn, args).Field("chol")
	if factor.Value() == interp.Value(interp.Pointer{}) || factor.Target().Field("mat").Field("Stride").Integer() == 0 {
		return m.Unmodelled(fn, args) // to panic
	}
	raw, det := factor.Target().Field("mat"), interp.Value(m.Exactly(1))
	u := m.regionOf(raw, raw.Field("N").Integer())
	for i := range u.rows {
		d := u.cell(i, i).Cells(1)[0]
		if m.exceeds(interp.Float{Known: true}, d) { // only after SetFromU
			return m.Exactly(math.NaN())
		}
		det = m.times(det, m.times(d, d))
	}
	return m.reordered(det)
}

func (m machine) withinMat() bool { return m.Within(matPath) }
