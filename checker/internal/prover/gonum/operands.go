package gonum

import (
	"math/big"

	"golang.org/x/tools/go/ssa"
	"gonum.org/v1/gonum/blas"

	"github.com/kalcert/kalcert/checker/internal/prover/interp"
)

// routineCall is one call of a BLAS, LAPACK or assembly routine. Its methods take the
// arguments in order, and panic where the routine would.
type routineCall struct {
	machine
	fn     *ssa.Function
	args   []interp.Value
	inputs []region
}

// routine is the model of a kernel.
type routine func(k *routineCall) interp.Value

func (r routine) model(m machine, fn *ssa.Function, args []interp.Value) interp.Value {
	if fn.Signature.Recv() != nil {
		args = args[1:]
	}
	return r(&routineCall{machine: m, fn: fn, args: args})
}

func (k *routineCall) arg() interp.Value {
	v := k.args[0]
	k.args = k.args[1:]
	return v
}

func (k *routineCall) integer() int       { return int(interp.As[interp.Int](k.Machine, k.arg())) }
func (k *routineCall) data() interp.Slice { return interp.As[interp.Slice](k.Machine, k.arg()) }

func (k *routineCall) require(ok bool) {
	if !ok {
		k.Panicf("gonum rejects an argument of %s", k.fn.Name())
	}
}

// covered stops at arguments that the routine may take, but its model does not.
func (k *routineCall) covered(ok bool) {
	if !ok {
		k.Stopf("this use of %s is not modelled", k.Written(k.fn.String()))
	}
}

func (k *routineCall) dimension() int {
	n := k.integer()
	k.require(n >= 0)
	return n
}

// flag reports whether the next argument is yes, as opposed to no.
func (k *routineCall) flag(yes, no byte) bool {
	f := byte(k.integer())
	k.require(f == yes || f == no)
	return f == yes
}

func (k *routineCall) left() bool { return k.flag(byte(blas.Left), byte(blas.Right)) }
func (k *routineCall) unit() bool { return k.flag(byte(blas.Unit), byte(blas.NonUnit)) }

func (k *routineCall) transposed() bool {
	t := blas.Transpose(k.integer())
	k.require(t == blas.NoTrans || t == blas.Trans || t == blas.ConjTrans)
	return t != blas.NoTrans
}

func (k *routineCall) half() half {
	if k.flag(byte(blas.Upper), byte(blas.Lower)) {
		return upper
	}
	return lower
}

// half is the side of the diagonal that a matrix stores, or 0 for both.
type half int

const (
	upper half = 1
	lower half = -1
)

// region is the cells of a matrix. A vector has one column.
type region struct {
	origin       interp.Pointer
	rows, cols   int
	down, across int
	half         half
	unit         bool // the diagonal is ones, and is not stored
}

func (r region) cell(i, j int) interp.Pointer { return r.origin.Plus(i*r.down + j*r.across) }

func (r region) stored(yield func(i, j int) bool) {
	for i := range r.rows {
		for j := range r.cols {
			if int(r.half)*(j-i) >= 0 && !(r.unit && i == j) && !yield(i, j) {
				return
			}
		}
	}
}

func (r region) transposedIf(t bool) region {
	if t {
		r.rows, r.cols, r.down, r.across, r.half = r.cols, r.rows, r.across, r.down, -r.half
	}
	return r
}

// matrix takes a slice and a stride.
func (k *routineCall) matrix(rows, cols int) region {
	s, stride := k.data(), k.integer()
	k.require(stride >= max(1, cols))
	k.covered(rows > 0 && cols > 0)
	k.require((rows-1)*stride+cols <= s.Len)
	return region{origin: s.Pointer, rows: rows, cols: cols, down: stride, across: 1}
}

// operand takes a matrix that is rows×cols once it is transposed, if it is.
func (k *routineCall) operand(transposed bool, rows, cols int) region {
	if transposed {
		rows, cols = cols, rows
	}
	return k.matrix(rows, cols).transposedIf(transposed)
}

func (k *routineCall) triangle(h half, unit bool, n int) region {
	r := k.matrix(n, n)
	r.half, r.unit = h, unit
	return r
}

// vector takes a slice and an increment. A negative one runs backwards.
func (k *routineCall) vector(n int) region {
	s, inc := k.data(), k.integer()
	k.require(inc != 0)
	last := (n - 1) * inc
	k.require(n == 0 || max(last, -last) < s.Len)
	return region{origin: s.Plus(max(0, -last)), rows: n, cols: 1, down: inc}
}

// forward takes a vector for a routine that does not follow one that runs backwards.
func (k *routineCall) forward(n int) region {
	r := k.vector(n)
	k.covered(r.down > 0)
	return r
}

// strided returns n elements of a slice. Assembly checks no bounds.
func (k *routineCall) strided(s interp.Slice, n, inc, start int) region {
	last := start + (n-1)*inc
	k.covered(n == 0 || inc != 0 && min(start, last) >= 0 && max(start, last) < s.Len)
	return region{origin: s.Plus(start), rows: n, cols: 1, down: inc}
}

// whole takes a slice as a vector.
func (k *routineCall) whole() region {
	s := k.data()
	return k.strided(s, s.Len, 1, 0)
}

// current returns the entries of a region that the routine may then overwrite.
func (k *routineCall) current(r region) block {
	k.Spend(r.rows * r.cols)
	b := newBlock(r.rows, r.cols)
	for i, j := range r.stored {
		b[i][j] = r.cell(i, j).Cells(1)[0]
	}
	for i := 0; r.unit && i < min(r.rows, r.cols); i++ {
		b[i][i] = k.Exactly(1)
	}
	return b
}

// input returns the entries of a region that no output may overlap.
func (k *routineCall) input(r region) block {
	k.inputs = append(k.inputs, r)
	return k.current(r)
}

// aligned is like input for a routine that works entry by entry, for which the
// output may be the very same vector.
func (k *routineCall) aligned(r, out region) block {
	k.covered(r.rows == out.rows)
	if r == out {
		return k.current(r)
	}
	return k.input(r)
}

// output writes a result. Where it overlaps an input, the real result depends on
// the order of the routine's loops, which the models do not follow.
func (k *routineCall) output(r region, b block) {
	read := map[int]bool{}
	for _, in := range k.inputs {
		if in.origin.MayShareArray(r.origin) {
			for i, j := range in.stored {
				read[in.cell(i, j).SharedIndex()] = true
			}
		}
	}
	for i, j := range r.stored {
		if read[r.cell(i, j).SharedIndex()] {
			k.Stopf("the result of %s overlaps an operand, which is not modelled", k.Written(k.fn.String()))
		}
		k.Write(r.cell(i, j), k.reordered(k.orZero(b[i][j])))
	}
}

// reordered returns a value that the real routine may round otherwise than its
// model. A proof must not rely on its last bits, so only an exact one stays known.
// The routines also skip products with zero, and so may lose a NaN or an infinity.
func (m machine) reordered(v interp.Value) interp.Value {
	f, ok := v.(interp.Float)
	if f.Special() && m.Proving() {
		return m.Opaque("what gonum makes of NaN or an infinity")
	}
	if !ok || !f.Known || m.Oracle == nil {
		return v
	}
	if exact := m.Graph.Value(f.Node); exact != nil && exact.Cmp(new(big.Rat).SetFloat64(f.Machine)) == 0 {
		return v
	}
	return interp.Float{Node: f.Node}
}
