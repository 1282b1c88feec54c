package interp

import (
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/lapack"
	native "gonum.org/v1/gonum/lapack/gonum"

	"github.com/kalcert/kalcert/checker/internal/algebra/interval"
	"github.com/kalcert/kalcert/checker/internal/algebra/term"
)

// MaxCondition bounds the condition number of a matrix that an oracle takes to
// be well conditioned. Package mat reports an error above 1e16.
const MaxCondition = 1e15

// lapackRoutines models what mat needs of LAPACK for square systems.
func lapackRoutines() map[string]routine {
	return map[string]routine{
		"Dlange": func(k *kernel) Value {
			return k.norm(k.normKind(), k.input(k.matrix(k.dimension(), k.dimension())))
		},
		"Dlansy": func(k *kernel) Value {
			return k.norm(k.normKind(), k.input(k.triangle(k.half(), false, k.dimension())).mirrored())
		},
		"Dlantr": func(k *kernel) Value {
			kind, h, unit, rows, cols := k.normKind(), k.half(), k.unit(), k.dimension(), k.dimension()
			k.covered(rows == cols)
			return k.norm(kind, k.input(k.triangle(h, unit, rows)))
		},
		"Dlapmr": permutation(false), "Dlapmt": permutation(true),
		"Dpotrf": dpotrf, "Dpotrs": dpotrs, "Dpotri": dpotri, "Dpocon": dpocon,
		"Dtrtrs": dtrtrs, "Dtrtri": dtrtri, "Dtrcon": dtrcon,
		"Dgetrf": dgetrf, "Dgetrs": dgetrs, "Dgetri": dgetri, "Dgecon": dgecon,
	}
}

func (k *kernel) normKind() lapack.MatrixNorm { return lapack.MatrixNorm(k.integer()) }

// scratch takes a workspace, in which the routine leaves anything.
func (k *kernel) scratch(least int) {
	s := k.data()
	k.require(s.len >= least)
	k.writeAll(s.Pointer, slices.Repeat([]Value{leftovers}, s.len))
}

func (k *kernel) norm(kind lapack.MatrixNorm, a block) Value {
	k.covered(k.withinMat()) // which keeps the workspace to itself
	switch kind {
	case lapack.Frobenius:
		return k.euclidean(a.entries())
	case lapack.MaxColumnSum:
		a = a.transposed()
	default:
		k.covered(kind == lapack.MaxRowSum)
	}
	var sums []Value
	for _, row := range a {
		sums = append(sums, k.summed(k.magnitudes(row)))
	}
	return k.reordered(k.greatest(sums))
}

// permutation models the routine that reorders rows, or the one for columns.
func permutation(ofColumns bool) routine {
	return func(k *kernel) Value {
		forward := bool(as[Bool](k.Machine, k.arg()))
		x := k.matrix(k.dimension(), k.dimension()).transposedIf(ofColumns)
		indices, old, moved := k.data(), k.current(x), make(block, x.rows)
		k.require(indices.len == x.rows)
		for to, index := range indices.cells(indices.len) {
			from := int(as[Int](k.Machine, index))
			if k.covered(0 <= from && from < x.rows); !forward {
				from, to = to, from
			}
			moved[to], old[from] = old[from], nil
		}
		k.covered(!slices.ContainsFunc(moved, func(row []Value) bool { return row == nil }))
		k.output(x, moved)
		return nil
	}
}

// factor takes a Cholesky factor, as the U of Uᵀ U.
func (k *kernel) factor(h half, n int) region {
	return k.triangle(h, false, n).transposedIf(h == lower)
}

// dpotrf factors A = Uᵀ U, and fails at a pivot that is not positive.
func dpotrf(k *kernel) Value {
	r := k.factor(k.half(), k.dimension())
	l := k.current(r).transposed()
	for j, row := range l {
		pivot := k.reordered(k.minus(row[j], k.inner(row[:j], row[:j])))
		if !k.exceeds(pivot, Float{Known: true}) {
			k.output(r, l.filled(k.opaque("what a failed Cholesky factorisation leaves")))
			return Bool(false)
		}
		row[j] = k.sqrt(pivot)
		reciprocal := k.over(k.Exactly(1), row[j])
		for _, below := range l[j+1:] {
			below[j] = k.times(k.minus(below[j], k.inner(below[:j], row[:j])), reciprocal)
		}
	}
	k.output(r, l.transposed())
	return Bool(true)
}

// dpotrs solves Uᵀ U X = B.
func dpotrs(k *kernel) Value {
	h, n, cols := k.half(), k.dimension(), k.dimension()
	u, b := k.input(k.factor(h, n)), k.matrix(n, cols)
	k.output(b, k.substitute(u, upper, k.substitute(u.transposed(), lower, k.current(b))))
	return nil
}

// dpotri turns U into the inverse of Uᵀ U.
func dpotri(k *kernel) Value {
	r := k.factor(k.half(), k.dimension())
	u := k.current(r)
	if !k.fullRank(u) {
		return Bool(false)
	}
	inverse := k.substitute(u, upper, k.identity(r.rows))
	k.output(r, k.product(inverse, inverse.transposed()))
	return Bool(true)
}

// fullRank decides whether a triangular matrix has an inverse.
func (m *Machine) fullRank(t block) bool {
	for i := range t {
		if !m.invertible(t[i][i]) {
			return false
		}
	}
	return true
}

// dtrtrs solves T X = B.
func dtrtrs(k *kernel) Value {
	h, transposed, unit, n, cols := k.half(), k.transposed(), k.unit(), k.dimension(), k.dimension()
	r, b := k.triangle(h, unit, n).transposedIf(transposed), k.matrix(n, cols)
	t := k.input(r)
	if !k.fullRank(t) {
		return Bool(false)
	}
	k.output(b, k.substitute(t, r.half, k.current(b)))
	return Bool(true)
}

// dtrtri inverts T.
func dtrtri(k *kernel) Value {
	r := k.triangle(k.half(), k.unit(), k.dimension())
	t := k.current(r)
	if !k.fullRank(t) {
		return Bool(false)
	}
	k.output(r, k.substitute(t, r.half, k.identity(r.rows)))
	return Bool(true)
}

func dpocon(k *kernel) Value {
	u, norm := k.input(k.factor(k.half(), k.dimension())), k.arg()
	n := len(u)
	k.scratch(3 * n)
	k.scratch(n)
	return k.rcond(u, norm, func(a []float64, norm float64) float64 {
		return native.Implementation{}.Dpocon(blas.Upper, n, a, n, norm, make([]float64, 3*n), make([]int, n))
	})
}

func dtrcon(k *kernel) Value {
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
func (k *kernel) rcond(a block, norm Value, estimate func(a []float64, norm float64) float64) Value {
	k.covered(k.withinMat()) // which passes the norm of this very matrix
	if x, ok := k.numbers(append(a.clone(), []Value{norm})); ok {
		return k.Exactly(estimate(x[:len(x)-1], x[len(x)-1]))
	}
	if o := firstOpaque(append(a.entries(), norm)...); o != nil {
		return o
	}
	var nodes []term.Node
	for _, v := range a.entries() {
		f := as[Float](k.Machine, k.orZero(v))
		if f.Special() {
			return k.opaque("arithmetic on NaN or an infinity")
		}
		nodes = append(nodes, f.Node)
	}
	// Rounding may take an estimate a little past 1.
	if len(a) == 1 && k.shownNonzero(a[0][0]) {
		return Float{Node: k.Oracle.Fresh(interval.Interval{Lo: 0.5, Hi: 2})}
	}
	if !k.Oracle.Conditioned(nodes) {
		return k.opaque("the condition number of a matrix that depends on data")
	}
	return Float{Node: k.Oracle.Fresh(interval.Interval{Lo: 1 / MaxCondition, Hi: 2})}
}
