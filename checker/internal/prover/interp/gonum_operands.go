package interp

import (
	"math/big"

	"golang.org/x/tools/go/ssa"
	"gonum.org/v1/gonum/blas"
)

// kernel is one call of a BLAS, LAPACK or assembly routine. Its methods take the
// arguments in order, and panic where the routine would.
type kernel struct {
	*Machine
	fn     *ssa.Function
	args   []Value
	inputs []region
}

// routine is the model of a kernel.
type routine func(k *kernel) Value

func (r routine) model(m *Machine, fn *ssa.Function, args []Value) Value {
	if fn.Signature.Recv() != nil {
		args = args[1:]
	}
	return r(&kernel{Machine: m, fn: fn, args: args})
}

func (k *kernel) arg() Value {
	v := k.args[0]
	k.args = k.args[1:]
	return v
}

func (k *kernel) integer() int { return int(as[Int](k.Machine, k.arg())) }
func (k *kernel) data() Slice  { return as[Slice](k.Machine, k.arg()) }

func (k *kernel) require(ok bool) {
	if !ok {
		k.panicf("gonum rejects an argument of %s", k.fn.Name())
	}
}

// covered stops at arguments that the routine may take, but its model does not.
func (k *kernel) covered(ok bool) {
	if !ok {
		k.stopf("this use of %s is not modelled", k.written(k.fn.String()))
	}
}

func (k *kernel) dimension() int {
	n := k.integer()
	k.require(n >= 0)
	return n
}

// flag reports whether the next argument is yes, as opposed to no.
func (k *kernel) flag(yes, no byte) bool {
	f := byte(k.integer())
	k.require(f == yes || f == no)
	return f == yes
}

func (k *kernel) left() bool { return k.flag(byte(blas.Left), byte(blas.Right)) }
func (k *kernel) unit() bool { return k.flag(byte(blas.Unit), byte(blas.NonUnit)) }

func (k *kernel) transposed() bool {
	t := blas.Transpose(k.integer())
	k.require(t == blas.NoTrans || t == blas.Trans || t == blas.ConjTrans)
	return t != blas.NoTrans
}

func (k *kernel) half() half {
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
	origin       Pointer
	rows, cols   int
	down, across int
	half         half
	unit         bool // the diagonal is ones, and is not stored
}

func (r region) cell(i, j int) Pointer { return r.origin.plus(i*r.down + j*r.across) }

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
func (k *kernel) matrix(rows, cols int) region {
	s, stride := k.data(), k.integer()
	k.require(stride >= max(1, cols))
	k.covered(rows > 0 && cols > 0)
	k.require((rows-1)*stride+cols <= s.len)
	return region{origin: s.Pointer, rows: rows, cols: cols, down: stride, across: 1}
}

// operand takes a matrix that is rows×cols once it is transposed, if it is.
func (k *kernel) operand(transposed bool, rows, cols int) region {
	if transposed {
		rows, cols = cols, rows
	}
	return k.matrix(rows, cols).transposedIf(transposed)
}

func (k *kernel) triangle(h half, unit bool, n int) region {
	r := k.matrix(n, n)
	r.half, r.unit = h, unit
	return r
}

// vector takes a slice and an increment. A negative one runs backwards.
func (k *kernel) vector(n int) region {
	s, inc := k.data(), k.integer()
	k.require(inc != 0)
	last := (n - 1) * inc
	k.require(n == 0 || max(last, -last) < s.len)
	return region{origin: s.plus(max(0, -last)), rows: n, cols: 1, down: inc}
}

// forward takes a vector for a routine that does not follow one that runs backwards.
func (k *kernel) forward(n int) region {
	r := k.vector(n)
	k.covered(r.down > 0)
	return r
}

// strided returns n elements of a slice. Assembly checks no bounds.
func (k *kernel) strided(s Slice, n, inc, start int) region {
	last := start + (n-1)*inc
	k.covered(n == 0 || inc != 0 && min(start, last) >= 0 && max(start, last) < s.len)
	return region{origin: s.plus(start), rows: n, cols: 1, down: inc}
}

// whole takes a slice as a vector.
func (k *kernel) whole() region {
	s := k.data()
	return k.strided(s, s.len, 1, 0)
}

// current returns the entries of a region that the routine may then overwrite.
func (k *kernel) current(r region) block {
	k.spend(r.rows * r.cols)
	b := newBlock(r.rows, r.cols)
	for i, j := range r.stored {
		b[i][j] = r.cell(i, j).cells(1)[0]
	}
	for i := 0; r.unit && i < min(r.rows, r.cols); i++ {
		b[i][i] = k.Exactly(1)
	}
	return b
}

// input returns the entries of a region that no output may overlap.
func (k *kernel) input(r region) block {
	k.inputs = append(k.inputs, r)
	return k.current(r)
}

// aligned is like input for a routine that works entry by entry, for which the
// output may be the very same vector.
func (k *kernel) aligned(r, out region) block {
	k.covered(r.rows == out.rows)
	if r == out {
		return k.current(r)
	}
	return k.input(r)
}

// output writes a result. Where it overlaps an input, the real result depends on
// the order of the routine's loops, which the models do not follow.
func (k *kernel) output(r region, b block) {
	read := map[int]bool{}
	for _, in := range k.inputs {
		if mayBeOne(in.origin.object, r.origin.object) {
			for i, j := range in.stored {
				read[in.cell(i, j).amongKin()] = true
			}
		}
	}
	for i, j := range r.stored {
		if read[r.cell(i, j).amongKin()] {
			k.stopf("the result of %s overlaps an operand, which is not modelled", k.written(k.fn.String()))
		}
		k.write(r.cell(i, j), k.reordered(k.orZero(b[i][j])))
	}
}

// reordered returns a value that the real routine may round otherwise than its
// model. A proof must not rely on its last bits, so only an exact one stays known.
// The routines also skip products with zero, and so may lose a NaN or an infinity.
func (m *Machine) reordered(v Value) Value {
	f, ok := v.(Float)
	if f.Special() && m.proving() {
		return m.opaque("what gonum makes of NaN or an infinity")
	}
	if !ok || !f.Known || m.Oracle == nil {
		return v
	}
	if exact := m.Graph.Value(f.Node); exact != nil && exact.Cmp(new(big.Rat).SetFloat64(f.Machine)) == 0 {
		return v
	}
	return Float{Node: f.Node}
}
