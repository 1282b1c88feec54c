package gonum

import "github.com/kalcert/kalcert/checker/internal/prover/interp"

// blasRoutines models the real, dense part of gonum's BLAS.
func blasRoutines() map[string]routine {
	return map[string]routine{
		"Ddot": func(k *routineCall) interp.Value {
			n := k.dimension()
			return k.dot(k.vector(n), k.vector(n))
		},
		"Dnrm2": func(k *routineCall) interp.Value { return k.euclidean(k.input(k.forward(k.dimension())).entries()) },
		"Dasum": func(k *routineCall) interp.Value {
			return k.reordered(k.summed(k.magnitudes(k.input(k.forward(k.dimension())).entries())))
		},
		"Idamax": func(k *routineCall) interp.Value {
			return interp.Int(k.largest(k.input(k.forward(k.dimension())).entries()))
		},
		"Dscal": func(k *routineCall) interp.Value {
			n, alpha := k.dimension(), k.arg()
			x := k.forward(n)
			return k.accumulate(x, newBlock(n, 1), alpha)
		},
		"Daxpy": func(k *routineCall) interp.Value {
			n, alpha := k.dimension(), k.arg()
			x, y := k.vector(n), k.vector(n)
			return k.axpy(y, alpha, x, y)
		},
		"Dcopy": dcopy, "Drotg": drotg, "Drot": drot,
		"Dgemv": dgemv, "Dsymv": dsymv, "Dtrmv": dtrmv, "Dger": dger, "Dsyr": dsyr, "Dsyr2": dsyr2,
		"Dgemm": dgemm, "Dsymm": dsymm, "Dsyrk": dsyrk,
		"Dtrmm": triangular(func(k *routineCall, t region, b block) block { return k.product(k.input(t), b) }),
		"Dtrsm": triangular(func(k *routineCall, t region, b block) block { return k.substitute(k.input(t), t.half, b) }),
	}
}

// accumulate sets C = A + beta C. If beta is zero, C is not read.
func (k *routineCall) accumulate(c region, a block, beta interp.Value) interp.Value {
	if !k.isConstant(beta, 0) {
		a = k.added(a, k.scaled(beta, k.current(c)))
	}
	k.output(c, a)
	return nil
}

func (k *routineCall) dot(x, y region) interp.Value {
	k.covered(x.rows == y.rows)
	return k.reordered(k.orZero(k.inner(k.input(x).entries(), k.input(y).entries())))
}

// axpy sets dst = alpha x + y.
func (k *routineCall) axpy(dst region, alpha interp.Value, x, y region) interp.Value {
	k.output(dst, k.added(k.scaled(alpha, k.aligned(x, dst)), k.aligned(y, dst)))
	return nil
}

// largest returns the first index of the greatest magnitude, or -1 if there is none.
func (m machine) largest(values []interp.Value) int {
	sizes, best := m.magnitudes(values), -1
	for i, size := range sizes {
		if best < 0 || m.exceeds(size, sizes[best]) {
			best = i
		}
	}
	return best
}

// dcopy follows the real order, on which mat relies when vectors overlap.
func dcopy(k *routineCall) interp.Value {
	n := k.dimension()
	x, y := k.vector(n), k.vector(n)
	if x.down == 1 && y.down == 1 {
		k.WriteAll(y.origin, k.current(x).entries())
		return nil
	}
	for i := range n {
		k.Write(y.cell(i, 0), x.cell(i, 0).Cells(1)[0])
	}
	return nil
}

// drotg gives the rotation whose r is positive, as mat turns every other into it.
func drotg(k *routineCall) interp.Value {
	k.covered(k.withinMat())
	a, b := k.arg(), k.arg()
	r := k.euclidean([]interp.Value{a, b})
	return interp.Tuple{k.over(a, r), k.over(b, r), r, k.Opaque("the code of a rotation")}
}

func drot(k *routineCall) interp.Value {
	n := k.dimension()
	x, y, c, s := k.vector(n), k.vector(n), k.arg(), k.arg()
	a, b := k.input(x), k.current(y)
	k.output(y, a.mapped(func(i, _ int) interp.Value { return k.minus(k.times(c, b[i][0]), k.times(s, a[i][0])) }))
	k.inputs = nil // x and y are now known to be apart
	k.output(x, k.added(k.scaled(c, a), k.scaled(s, b)))
	return nil
}

// dgemv sets y = alpha A x + beta y.
func dgemv(k *routineCall) interp.Value {
	t, rows, cols, alpha := k.transposed(), k.dimension(), k.dimension(), k.arg()
	a := k.matrix(rows, cols).transposedIf(t)
	x, beta, room := k.vector(a.cols), k.arg(), interp.As[interp.Slice](k.Machine, k.args[0]).Len
	y := k.vector(a.rows)
	k.accumulate(y, k.scaled(alpha, k.product(k.input(a), k.input(x))), beta)
	if factor, _ := beta.(interp.Float); t && y.down == 1 && (!factor.Known || factor.Machine == 0) {
		beyond := region{origin: y.cell(y.rows, 0), rows: room - y.rows, cols: 1, down: 1}
		k.output(beyond, newBlock(beyond.rows, 1).filled(maybeCleared))
	}
	return nil
}

// Without its assembly, Dgemv clears the whole slice of y, however long it is.
var maybeCleared = &interp.Opaque{Why: "what lies beyond the result of Dgemv, which some builds of gonum clear"}

// dsymv is dgemv for a symmetric A.
func dsymv(k *routineCall) interp.Value {
	h, n, alpha := k.half(), k.dimension(), k.arg()
	a, x, beta, y := k.triangle(h, false, n), k.vector(n), k.arg(), k.vector(n)
	return k.accumulate(y, k.scaled(alpha, k.product(k.input(a).mirrored(), k.input(x))), beta)
}

// dtrmv sets x = T x.
func dtrmv(k *routineCall) interp.Value {
	h, t, unit, n := k.half(), k.transposed(), k.unit(), k.dimension()
	a, x := k.triangle(h, unit, n).transposedIf(t), k.vector(n)
	k.output(x, k.product(k.input(a), k.current(x)))
	return nil
}

// outer returns alpha x yᵀ.
func (k *routineCall) outer(alpha interp.Value, x, y region) block {
	return k.product(k.scaled(alpha, k.input(x)), k.input(y).transposed())
}

// dger adds alpha x yᵀ to A.
func dger(k *routineCall) interp.Value {
	rows, cols, alpha := k.dimension(), k.dimension(), k.arg()
	// The assembly goes wrong on a vector that runs backwards.
	x, y, a := k.forward(rows), k.forward(cols), k.matrix(rows, cols)
	return k.accumulate(a, k.outer(alpha, x, y), k.Exactly(1))
}

// dsyr adds alpha x xᵀ to a symmetric A.
func dsyr(k *routineCall) interp.Value {
	h, n, alpha := k.half(), k.dimension(), k.arg()
	x, a := k.vector(n), k.triangle(h, false, n)
	return k.accumulate(a, k.outer(alpha, x, x), k.Exactly(1))
}

// dsyr2 adds alpha (x yᵀ + y xᵀ) to a symmetric A.
func dsyr2(k *routineCall) interp.Value {
	h, n, alpha := k.half(), k.dimension(), k.arg()
	xy, a := k.outer(alpha, k.vector(n), k.vector(n)), k.triangle(h, false, n)
	return k.accumulate(a, k.added(xy, xy.transposed()), k.Exactly(1))
}

// dgemm sets C = alpha A B + beta C.
func dgemm(k *routineCall) interp.Value {
	ta, tb, rows, cols, inner, alpha := k.transposed(), k.transposed(), k.dimension(), k.dimension(), k.dimension(), k.arg()
	a, b, beta, c := k.operand(ta, rows, inner), k.operand(tb, inner, cols), k.arg(), k.matrix(rows, cols)
	return k.accumulate(c, k.scaled(alpha, k.product(k.input(a), k.input(b))), beta)
}

// order returns that of a square matrix that stands beside a rows×cols one.
func order(left bool, rows, cols int) int {
	if left {
		return rows
	}
	return cols
}

// dsymm is dgemm for a symmetric A on either side. B A is (A Bᵀ)ᵀ.
func dsymm(k *routineCall) interp.Value {
	left, h, rows, cols, alpha := k.left(), k.half(), k.dimension(), k.dimension(), k.arg()
	a, b, beta, c := k.triangle(h, false, order(left, rows, cols)), k.matrix(rows, cols), k.arg(), k.matrix(rows, cols)
	ab := k.product(k.input(a).mirrored(), k.input(b.transposedIf(!left)))
	return k.accumulate(c.transposedIf(!left), k.scaled(alpha, ab), beta)
}

// dsyrk sets one triangle of C = alpha A Aᵀ + beta C.
func dsyrk(k *routineCall) interp.Value {
	h, t, n, inner, alpha := k.half(), k.transposed(), k.dimension(), k.dimension(), k.arg()
	a, beta, c := k.input(k.operand(t, n, inner)), k.arg(), k.triangle(h, false, n)
	update := k.scaled(alpha, k.product(a, a.transposed()))
	if t && h == lower && k.isConstant(beta, 0) { // this case alone multiplies C by zero, which keeps a NaN
		update = k.added(update, k.scaled(beta, k.current(c)))
	}
	return k.accumulate(c, update, beta)
}

// triangular models a routine that applies T or its inverse to alpha B, from
// either side.
func triangular(fromLeft func(k *routineCall, t region, b block) block) routine {
	return func(k *routineCall) interp.Value {
		left, h, transposed, unit := k.left(), k.half(), k.transposed(), k.unit()
		rows, cols, alpha := k.dimension(), k.dimension(), k.arg()
		t := k.triangle(h, unit, order(left, rows, cols)).transposedIf(transposed == left)
		b := k.matrix(rows, cols).transposedIf(!left)
		k.output(b, fromLeft(k, t, k.scaled(alpha, k.current(b))))
		return nil
	}
}
