package gonum

import (
	"maps"
	"math"

	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
)

const (
	matPath      = load.Gonum + "mat"
	lapackPrefix = "(" + load.Gonum + "lapack/gonum.Implementation)."
)

func matModels() table {
	t := table{matPath + ".offset": sliceOffset, matPath + ".Det": matDet}
	for _, more := range []table{workspaceModels(), luModels(), qrModels(), refusals()} {
		maps.Copy(t, more)
	}
	for prefix, routines := range map[string]map[string]routine{
		"(" + load.Gonum + "blas/gonum.Implementation).": blasRoutines(),
		lapackPrefix:                     lapackRoutines(),
		load.Gonum + "internal/asm/f64.": asmRoutines(),
	} {
		for name, r := range routines {
			t[prefix+name] = r.model
		}
	}
	t["(*"+matPath+".Cholesky).Det"] = choleskyDet
	t["encoding/binary.Size"] = func(m machine, fn *ssa.Function, _ []interp.Value) interp.Value { // in mat's initialiser
		return m.Opaque("the result of " + fn.String())
	}
	return t
}

// regionOf returns the cells of one of blas64's matrices.
func (m machine) regionOf(r interp.Record, rows, cols int) region {
	return region{origin: interp.As[interp.Slice](m.Machine, r.Field("Data").Value()).Pointer, rows: rows, cols: cols, down: r.Field("Stride").Integer(), across: 1}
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
	return m.determinant((&routineCall{machine: m}).current(m.regionOf(raw, n, n)))
}

func choleskyDet(m machine, fn *ssa.Function, args []interp.Value) interp.Value {
	factor := m.Receiver(fn, args).Field("chol")
	if factor.Value() == interp.Value(interp.Pointer{}) || factor.Target().Field("mat").Field("Stride").Integer() == 0 {
		return m.Unmodelled(fn, args) // to panic
	}
	raw, det := factor.Target().Field("mat"), interp.Value(m.Exactly(1))
	n := raw.Field("N").Integer()
	u := m.regionOf(raw, n, n)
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
