package interp

import (
	"go/types"
	"math"

	"golang.org/x/tools/go/ssa"
	"gonum.org/v1/gonum/blas"

	"github.com/kalcert/kalcert/checker/internal/subject/load"
)

const matPath = load.Gonum + "mat"

// gonumModels covers what lies beneath gonum's mat, floats, blas64 and lapack64.
// Those are interpreted, so views, aliasing and shape panics are gonum's own.
func gonumModels() table {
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
	}, func(*Machine, *ssa.Function, []Value) Value { return nil })
	t["(*"+matPath+".Cholesky).Det"] = choleskyDet
	t["encoding/binary.Size"] = unknowable // in mat's initialiser
	return t
}

// unmodelled runs the code of a function that has a model.
func (m *Machine) unmodelled(fn *ssa.Function, args []Value) Value {
	return m.enter(Func{fn: fn}, m.codeOf(fn), args)
}

// libraryCalls yields the calls in progress beneath user code, innermost first.
func (m *Machine) libraryCalls(yield func(*code) bool) {
	for fr := m.frame; fr != nil && fr.code.treatment != load.User; fr = fr.caller {
		if fr.code.pkg != nil && !yield(fr.code) {
			return
		}
	}
}

// written returns the name of the call that user code made on the way to a callee.
func (m *Machine) written(callee string) string {
	for c := range m.libraryCalls {
		callee = c.name
	}
	return callee
}

func (m *Machine) withinMat() bool {
	for c := range m.libraryCalls {
		if c.pkg.Path() == matPath {
			return true
		}
	}
	return false
}

// record is a variable of a library's type, whose fields are found by name.
type record struct {
	m *Machine
	Pointer
	t types.Type
}

func (m *Machine) receiver(fn *ssa.Function, args []Value) record {
	return record{m, m.nonNil(args[0]), pointee(fn.Signature.Recv().Type())}
}

func (r record) field(name string) record {
	fields := r.t.Underlying().(*types.Struct)
	for i := range fields.NumFields() {
		if f := fields.Field(i); f.Name() == name {
			return record{r.m, r.plus(r.m.layoutOf(r.t).offsets[i]), f.Type()}
		}
	}
	r.m.stopf("this version of the library is not modelled: %s has no field %s", r.t, name)
	return record{}
}

func (r record) value() Value   { return r.m.load(r.t, r.Pointer) }
func (r record) set(v Value)    { r.m.write(r.Pointer, v) }
func (r record) integer() int   { return int(as[Int](r.m, r.value())) }
func (r record) target() record { return record{r.m, r.m.nonNil(r.value()), pointee(r.t)} }
func (r record) clone() record  { return record{r.m, r.m.NewPointer(r.t, r.value()), r.t} }

// region returns the cells of one of blas64's matrices, which is n×n.
func (r record) region(n int) region {
	return region{origin: as[Slice](r.m, r.field("Data").value()).Pointer, rows: n, cols: n, down: r.field("Stride").integer(), across: 1}
}

// leftovers fills a workspace that gonum does not clear.
var leftovers = &Opaque{Why: "what an earlier call left in a workspace of gonum"}

// recycled returns the memory of a workspace from one of mat's pools.
func (m *Machine) recycled(slice types.Type, length int, cleared Value) Slice {
	s := m.makeSlice(elementOf(slice), Int(length), Int(length))
	if !as[Bool](m, cleared) {
		m.Overwrite(s, leftovers)
	}
	return s
}

func sliceWorkspace(m *Machine, fn *ssa.Function, args []Value) Value {
	return m.recycled(fn.Signature.Results().At(0).Type(), int(as[Int](m, args[0])), args[1])
}

// workspace returns a matrix from a pool, with the given fields set in itself and
// in the blas64 matrix that it wraps. The last argument says whether to clear it.
func (m *Machine) workspace(fn *ssa.Function, args []Value, length Int, own, raw map[string]Value) Value {
	t := pointee(fn.Signature.Results().At(0).Type())
	w := record{m, m.allocate(t, 1), t}
	for name, v := range own {
		w.field(name).set(v)
	}
	for name, v := range raw {
		w.field("mat").field(name).set(v)
	}
	data := w.field("mat").field("Data")
	data.set(m.recycled(data.t, int(length), args[len(args)-1]))
	return w.Pointer
}

func denseWorkspace(m *Machine, fn *ssa.Function, args []Value) Value {
	r, c := as[Int](m, args[0]), as[Int](m, args[1])
	return m.workspace(fn, args, r*c, map[string]Value{"capRows": r, "capCols": c}, map[string]Value{"Rows": r, "Cols": c, "Stride": c})
}

func symmetricWorkspace(m *Machine, fn *ssa.Function, args []Value) Value {
	n := as[Int](m, args[0])
	return m.workspace(fn, args, n*n, map[string]Value{"cap": n}, map[string]Value{"N": n, "Stride": n, "Uplo": Int(blas.Upper)})
}

func triangularWorkspace(m *Machine, fn *ssa.Function, args []Value) Value {
	n, uplo := as[Int](m, args[0]), Int(blas.Lower)
	if as[Bool](m, args[1]) {
		uplo = Int(blas.Upper)
	}
	return m.workspace(fn, args, n*n, map[string]Value{"cap": n}, map[string]Value{"N": n, "Stride": n, "Uplo": uplo, "Diag": Int(blas.NonUnit)})
}

func vectorWorkspace(m *Machine, fn *ssa.Function, args []Value) Value {
	n := as[Int](m, args[0])
	return m.workspace(fn, args, n, nil, map[string]Value{"N": n, "Inc": Int(1)})
}

// sliceOffset returns how many elements one slice starts after another. Two
// allocations are further apart than either is long.
func sliceOffset(m *Machine, _ *ssa.Function, args []Value) Value {
	a, b := as[Slice](m, args[0]), as[Slice](m, args[1])
	if a.len == 0 || b.len == 0 {
		m.panicf("index 0 out of range")
	}
	if a.object == b.object {
		return Int(b.offset - a.offset)
	}
	if mayBeOne(a.object, b.object) && a.amongKin() < b.amongKin()+b.cap && b.amongKin() < a.amongKin()+a.cap {
		m.stopf("the code depends on %s", maybeShared.Why)
	}
	return Int(2 * maxCells)
}

// matDet has a model because gonum's goes by way of logarithms, and because a
// determinant that may be zero needs no path of its own.
func matDet(m *Machine, fn *ssa.Function, args []Value) Value {
	copyOf := fn.Pkg.Func("DenseCopyOf")
	dense := record{m, m.nonNil(m.call(Func{fn: copyOf}, args)), pointee(copyOf.Signature.Results().At(0).Type())}
	raw := dense.field("mat")
	n := raw.field("Rows").integer()
	if n == 0 || n != raw.field("Cols").integer() {
		return m.unmodelled(fn, args) // to panic
	}
	return m.determinant((&kernel{Machine: m}).current(raw.region(n)))
}

func choleskyDet(m *Machine, fn *ssa.Function, args []Value) Value {
	factor := m.receiver(fn, args).field("chol")
	if factor.value() == Value(Pointer{}) || factor.target().field("mat").field("Stride").integer() == 0 {
		return m.unmodelled(fn, args) // to panic
	}
	raw, det := factor.target().field("mat"), Value(m.Exactly(1))
	u := raw.region(raw.field("N").integer())
	for i := range u.rows {
		d := u.cell(i, i).cells(1)[0]
		if m.exceeds(Float{Known: true}, d) { // only after SetFromU
			return m.Exactly(math.NaN())
		}
		det = m.times(det, m.times(d, d))
	}
	return m.reordered(det)
}

// checkFormattedMatrix makes sure that printing the result of mat.Formatted, which
// is not followed, runs no code of the user's.
func (m *Machine) checkFormattedMatrix(t types.Type, v Value) {
	c := m.newCopier(Visitor{})
	c.value(Interface{t, v}, Place{label: "matrix"})
	for _, t := range c.dynamicTypes {
		for method := range m.ssa.MethodSets.MethodSet(t).Methods() {
			if f := method.Obj(); (f.Name() == "At" || f.Name() == "Dims") && m.treatments[f.Pkg()] == load.User {
				m.stopf("the printing of %s.Formatted is not modelled for a %s", matPath, t)
			}
		}
	}
}
