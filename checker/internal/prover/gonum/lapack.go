package gonum

import (
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/lapack"
	native "gonum.org/v1/gonum/lapack/gonum"

	"github.com/kalcert/kalcert/checker/internal/algebra/interval"
	"github.com/kalcert/kalcert/checker/internal/algebra/term"
	"github.com/kalcert/kalcert/checker/internal/prover/interp"
)

// lapackRoutines models what mat needs of LAPACK for square systems and least squares.
func lapackRoutines() map[string]routine {
	return map[string]routine{
		"Dlange": func(k *routineCall) interp.Value {
			return k.norm(k.normKind(), k.input(k.matrix(k.dimension(), k.dimension())))
		},
		"Dlansy": func(k *routineCall) interp.Value {
			return k.norm(k.normKind(), k.input(k.triangle(k.half(), false, k.dimension())).mirrored())
		},
		"Dlantr": func(k *routineCall) interp.Value {
			kind, h, unit, rows, cols := k.normKind(), k.half(), k.unit(), k.dimension(), k.dimension()
			k.covered(rows == cols)
			return k.norm(kind, k.input(k.triangle(h, unit, rows)))
		},
		"Dlapmr": permutation(false), "Dlapmt": permutation(true),
		"Dpotrf": dpotrf, "Dpotrs": dpotrs, "Dpotri": dpotri, "Dpocon": dpocon,
		"Dtrtrs": dtrtrs, "Dtrtri": dtrtri, "Dtrcon": dtrcon,
		"Dgetrf": dgetrf, "Dgetrs": dgetrs, "Dgetri": dgetri, "Dgecon": dgecon,
		"Dgeqrf": dgeqrf, "Dorgqr": dorgqr, "Dormqr": dormqr,
	}
}

func (k *routineCall) normKind() lapack.MatrixNorm { return lapack.MatrixNorm(k.integer()) }

// scratch takes a workspace, in which the routine leaves anything.
func (k *routineCall) scratch(least int) {
	s := k.data()
	k.require(s.Len >= least)
	k.WriteAll(s.Pointer, slices.Repeat([]interp.Value{leftovers}, s.Len))
}

func (k *routineCall) norm(kind lapack.MatrixNorm, a block) interp.Value {
	k.covered(k.withinMat()) // which keeps the workspace to itself
	switch kind {
	case lapack.Frobenius:
		return k.euclidean(a.entries())
	case lapack.MaxColumnSum:
		a = a.transposed()
	default:
		k.covered(kind == lapack.MaxRowSum)
	}
	var sums []interp.Value
	for _, row := range a {
		sums = append(sums, k.summed(k.magnitudes(row)))
	}
	return k.reordered(k.greatest(sums))
}

// permutation models the routine that reorders rows, or the one for columns.
func permutation(ofColumns bool) routine {
	return func(k *routineCall) interp.Value {
		forward := bool(interp.As[interp.Bool](k.Machine, k.arg()))
		x := k.matrix(k.dimension(), k.dimension()).transposedIf(ofColumns)
		indices, old, moved := k.data(), k.current(x), make(block, x.rows)
		k.require(indices.Len == x.rows)
		for to, index := range indices.Cells(indices.Len) {
			from := int(interp.As[interp.Int](k.Machine, index))
			if k.covered(0 <= from && from < x.rows); !forward {
				from, to = to, from
			}
			moved[to], old[from] = old[from], nil
		}
		k.covered(!slices.ContainsFunc(moved, func(row []interp.Value) bool { return row == nil }))
		k.output(x, moved)
		return nil
	}
}

// factor takes a Cholesky factor, as the U of Uᵀ U.
func (k *routineCall) factor(h half, n int) region {
	return k.triangle(h, false, n).transposedIf(h == lower)
}

// dpotrf factors A = Uᵀ U, and fails at a pivot that is not positive.
func dpotrf(k *routineCall) interp.Value {
	r := k.factor(k.half(), k.dimension())
	l := k.current(r).transposed()
	for j, row := range l {
		pivot := k.reordered(k.minus(row[j], k.inner(row[:j], row[:j])))
		if !k.exceeds(pivot, interp.Float{Known: true}) {
			k.output(r, l.filled(k.Opaque("what a failed Cholesky factorisation leaves")))
			return interp.Bool(false)
		}
		row[j] = k.Sqrt(pivot)
		reciprocal := k.over(k.Exactly(1), row[j])
		for _, below := range l[j+1:] {
			below[j] = k.times(k.minus(below[j], k.inner(below[:j], row[:j])), reciprocal)
		}
	}
	k.output(r, l.transposed())
	return interp.Bool(true)
}

// dpotrs solves Uᵀ U X = B.
func dpotrs(k *routineCall) interp.Value {
	h, n, cols := k.half(), k.dimension(), k.dimension()
	u, b := k.input(k.factor(h, n)), k.matrix(n, cols)
	k.output(b, k.substitute(u, upper, k.substitute(u.transposed(), lower, k.current(b))))
	return nil
}

// dpotri turns U into the inverse of Uᵀ U.
func dpotri(k *routineCall) interp.Value {
	r := k.factor(k.half(), k.dimension())
	u := k.current(r)
	if !k.fullRank(u) {
		return interp.Bool(false)
	}
	inverse := k.substitute(u, upper, k.identity(r.rows))
	k.output(r, k.product(inverse, inverse.transposed()))
	return interp.Bool(true)
}

// fullRank decides whether a triangular matrix has an inverse.
func (m machine) fullRank(t block) bool {
	for i := range t {
		if !m.invertible(t[i][i]) {
			return false
		}
	}
	return true
}

// dtrtrs solves T X = B.
func dtrtrs(k *routineCall) interp.Value {
	h, transposed, unit, n, cols := k.half(), k.transposed(), k.unit(), k.dimension(), k.dimension()
	r, b := k.triangle(h, unit, n).transposedIf(transposed), k.matrix(n, cols)
	t := k.input(r)
	if !k.fullRank(t) {
		return interp.Bool(false)
	}
	k.output(b, k.substitute(t, r.half, k.current(b)))
	return interp.Bool(true)
}

// dtrtri inverts T.
func dtrtri(k *routineCall) interp.Value {
	r := k.triangle(k.half(), k.unit(), k.dimension())
	t := k.current(r)
	if !k.fullRank(t) {
		return interp.Bool(false)
	}
	k.output(r, k.substitute(t, r.half, k.identity(r.rows)))
	return interp.Bool(true)
}

func dpocon(k *routineCall) interp.Value {
	u, norm := k.input(k.factor(k.half(), k.dimension())), k.arg()
	n := len(u)
	k.scratch(3 * n)
	k.scratch(n)
	return k.rcond(u, norm, func(a []float64, norm float64) float64 {
		return native.Implementation{}.Dpocon(blas.Upper, n, a, n, norm, make([]float64, 3*n), make([]int, n))
	})
}

func dtrcon(k *routineCall) interp.Value {
	kind, r := k.normKind(), k.triangle(k.half(), k.unit(), k.dimension())
	t, n, uplo := k.input(r), r.rows, map[half]blas.Uplo{upper: blas.Upper, lower: blas.Lower}[r.half]
	k.require(kind == lapack.MaxRowSum || kind == lapack.MaxColumnSum)
	k.scratch(3 * n)
	k.scratch(n)
	return k.rcond(t, k.Exactly(1), func(a []float64, _ float64) float64 {
		return native.Implementation{}.Dtrcon(kind, uplo, blas.NonUnit, n, a, n, make([]float64, 3*n), make([]int, n))
	})
}

// rcond returns the reciprocal of a condition number. That of a constant matrix
// is LAPACK's own estimate. Of any other, a bound is all that can be had.
func (k *routineCall) rcond(a block, norm interp.Value, estimate func(a []float64, norm float64) float64) interp.Value {
	k.covered(k.withinMat()) // which passes the norm of this very matrix
	if x, ok := k.numbers(append(a.clone(), []interp.Value{norm})); ok {
		return k.Exactly(estimate(x[:len(x)-1], x[len(x)-1]))
	}
	if o := interp.FirstOpaque(append(a.entries(), norm)...); o != nil {
		return o
	}
	var nodes []term.Node
	for _, v := range a.entries() {
		f := interp.As[interp.Float](k.Machine, k.orZero(v))
		if f.Special() {
			return k.Opaque("arithmetic on NaN or an infinity")
		}
		nodes = append(nodes, f.Node)
	}
	// Rounding may take an estimate a little past 1.
	if len(a) == 1 && k.shownNonzero(a[0][0]) {
		return interp.Float{Node: k.Oracle.Fresh(interval.Interval{Lo: 0.5, Hi: 2})}
	}
	if !k.Oracle.Conditioned(nodes) {
		return k.Opaque("the condition number of a matrix that depends on data")
	}
	return interp.Float{Node: k.Oracle.Fresh(interval.Interval{Lo: 1 / interp.MaxCondition, Hi: 2})}
}
