package gonum

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"
	"gonum.org/v1/gonum/lapack"

	"github.com/kalcert/kalcert/checker/internal/prover/interp"
)

// The model of Dgeqrf leaves the matrix as it is, like that of Dgetrf. In tau it keeps
// the sign of each row of R, or zero until the program first sees a factor. A solution
// is the same whatever the signs, and so costs no paths.

func qrModels() table {
	const qr = "(*" + matPath + ".QR)."
	return table{
		qr + "updateCond": func(m machine, fn *ssa.Function, args []interp.Value) interp.Value {
			m.Receiver(fn, args).Field("cond").Set(conditionOfQR)
			return nil
		},
		qr + "RTo": ofFactored("qr", func(k *routineCall, qr interp.Record, a region) interp.Value {
			signs := k.signs(interp.As[interp.Slice](k.Machine, qr.Field("tau").Value()))
			return k.runOn(k.twin(qr, "qr", k.decompose(k.current(a), signs).r))
		}),
		qr + "At": ofFactored("qr", func(k *routineCall, qr interp.Record, a region) interp.Value {
			signs := k.signs(interp.As[interp.Slice](k.Machine, qr.Field("tau").Value()))
			return k.runOn(k.withQ(qr, k.decompose(k.current(a), signs)))
		}),
		qr + "SolveTo": ofFactored("qr", func(k *routineCall, qr interp.Record, a region) interp.Value {
			twin := k.withQ(qr, k.decompose(k.current(a), nil))
			estimate := k.fn.Prog.LookupMethod(types.NewPointer(qr.Type()), k.fn.Pkg.Pkg, "updateCond")
			k.Unmodelled(estimate, []interp.Value{twin.Pointer, interp.Int(lapack.MaxRowSum)})
			return k.runOn(twin)
		}),
	}
}

// conditionOfQR spares code that only wants the factors an assumption about it.
var conditionOfQR = &interp.Opaque{Why: "the condition number of a QR factorisation"}

// withQ returns a twin that holds R, and all of Q in the first cell of tau.
func (k *routineCall) withQ(qr interp.Record, f qrFactors) interp.Record {
	twin := k.twin(qr, "qr", f.r)
	k.setSlice(twin.Field("tau"), slices.Repeat([]interp.Value{interp.Tuple(f.q().entries())}, f.r.cols()))
	return twin
}

// signs returns those of the rows of R. LAPACK takes each from an entry that rounding may
// have turned, so a proof follows both. A run on known values needs none.
func (m machine) signs(tau interp.Slice) []interp.Value {
	for i, sign := range tau.Cells(tau.Len) {
		if m.Oracle != nil && !m.isConstant(sign, 1) && !m.isConstant(sign, -1) {
			m.Write(tau.Plus(i), m.Exactly(float64(1-2*m.Choose(2))))
		}
	}
	return tau.Cells(tau.Len)
}

// asksForRoom takes a workspace and its length, and answers if the call only asks how
// long that must be.
func (k *routineCall) asksForRoom() bool {
	k.covered(k.withinMat())
	work, length := k.data(), k.integer()
	if length == -1 {
		k.Write(work.Pointer, k.Exactly(1))
	}
	return length == -1
}

func dgeqrf(k *routineCall) interp.Value {
	k.matrix(k.dimension(), k.dimension())
	if tau := k.data(); !k.asksForRoom() {
		k.WriteAll(tau.Pointer, slices.Repeat([]interp.Value{k.Exactly(0)}, tau.Len))
	}
	return nil
}

// orthogonal returns the Q that a matrix and its tau stand for.
func (k *routineCall) orthogonal(a region, tau interp.Slice) block {
	if q, ok := tau.Cells(1)[0].(interp.Tuple); ok {
		return slices.Collect(slices.Chunk([]interp.Value(q), a.rows))
	}
	return k.decompose(k.current(a), k.signs(tau)).q()
}

// dorgqr overwrites a square matrix, whose first columns stand for the factors, with Q.
func dorgqr(k *routineCall) interp.Value {
	rows, cols, reflections := k.dimension(), k.dimension(), k.dimension()
	k.covered(rows == cols && reflections <= cols)
	q, tau := k.matrix(rows, cols), k.data()
	if a := q; !k.asksForRoom() {
		a.cols = reflections
		k.output(q, k.orthogonal(a, tau))
	}
	return nil
}

// dormqr multiplies C by Q or its transpose, from either side.
func dormqr(k *routineCall) interp.Value {
	left, transposed, rows, cols, reflections := k.left(), k.transposed(), k.dimension(), k.dimension(), k.dimension()
	a, tau, c := k.matrix(order(left, rows, cols), reflections), k.data(), k.matrix(rows, cols).transposedIf(!left)
	if k.asksForRoom() {
		return nil
	}
	q, operand := k.orthogonal(a, tau), k.current(c)
	if transposed == left {
		q = q.transposed()
	}
	// A column of Q that is not known does no harm where it meets a zero.
	k.output(c, k.product(q, operand.mapped(func(i, j int) interp.Value {
		if k.isConstant(operand[i][j], 0) {
			return nil
		}
		return operand[i][j]
	})))
	return nil
}
