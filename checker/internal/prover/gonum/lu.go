package gonum

import (
	"go/token"
	"go/types"
	"math"
	"slices"

	"gonum.org/v1/gonum/lapack"
	native "gonum.org/v1/gonum/lapack/gonum"

	"github.com/kalcert/kalcert/checker/internal/prover/interp"
)

// An inverse is the same whatever the pivots, but LU factors are not, and their
// choice would cost a path for each order of the rows. So the model of Dgetrf
// leaves the matrix as it is, and the routines that take its factors work from
// that. Only mat may call them, and each method of mat.LU that would show the
// factors has a model that works them out first.

// singularFactors fills a matrix that Dgetrf has found singular.
var singularFactors = &interp.Opaque{Why: "what the factorisation of a singular matrix leaves"}

// unfactored takes the n×n matrix that stands for its factors.
func (k *routineCall) unfactored(n int) region {
	k.covered(k.withinMat())
	return k.matrix(n, n)
}

func dgetrf(k *routineCall) interp.Value {
	n := k.dimension()
	k.covered(k.dimension() == n)
	r, swaps := k.unfactored(n), k.data()
	k.require(swaps.Len == n)
	for i := range n {
		k.Write(swaps.Plus(i), interp.Int(i))
	}
	a := k.current(r)
	if _, _, shown := k.eliminate(a); shown || k.invertible(k.determinant(a)) {
		return interp.Bool(true)
	}
	k.output(r, a.filled(singularFactors))
	return interp.Bool(false)
}

func dgetrs(k *routineCall) interp.Value {
	t, n, cols := k.transposed(), k.dimension(), k.dimension()
	a := k.input(k.unfactored(n).transposedIf(t))
	k.arg() // the swaps
	b := k.matrix(n, cols)
	k.output(b, k.solve(a, k.current(b)))
	return nil
}

func dgetri(k *routineCall) interp.Value {
	r := k.unfactored(k.dimension())
	k.arg() // the swaps
	if work, length := k.data(), k.integer(); length == -1 {
		k.Write(work.Pointer, k.Exactly(float64(r.rows))) // the room that it asks for
		return interp.Bool(true)
	}
	k.output(r, k.solve(k.current(r), k.identity(r.rows)))
	return interp.Bool(true)
}

func dgecon(k *routineCall) interp.Value {
	kind, a, norm := k.normKind(), k.input(k.unfactored(k.dimension())), k.arg()
	n := len(a)
	k.require(kind == lapack.MaxRowSum || kind == lapack.MaxColumnSum)
	k.arg() // the workspace of floats
	// Only the Inverse of v0.8 passes its swaps as the other workspace.
	if _, swaps := k.data().Cells(1)[0].(interp.Int); swaps {
		return k.rcondOfInverse(kind, a, norm)
	}
	return k.rcond(a, norm, func(a []float64, norm float64) float64 {
		native.Implementation{}.Dgetrf(n, n, a, n, make([]int, n))
		return native.Implementation{}.Dgecon(kind, n, a, n, norm, make([]float64, 4*n), make([]int, n))
	})
}

// shownZero reports whether v is zero, if that takes no choice.
func (m machine) shownZero(v interp.Value) bool { return m.shown(token.EQL, v) }

// shownNonzero reports whether v is not zero, if that takes no choice.
func (m machine) shownNonzero(v interp.Value) bool { return m.shown(token.NEQ, v) }

func (m machine) shown(op token.Token, v interp.Value) bool {
	f, ok := v.(interp.Float)
	if !ok {
		return false
	}
	holds, settled := m.CompareIfSettled(op, f, interp.Float{Known: true})
	return holds && settled
}

// factorise returns L and U in one matrix, and the row that was swapped with
// each. It gives up where pivot, given the rest of a column, returns -1.
func (m machine) factorise(a block, pivot func(column []interp.Value) int) (lu block, swaps []int, ok bool) {
	lu = a.clone()
	for j := range lu {
		var column []interp.Value
		for _, row := range lu[j:] {
			column = append(column, row[j])
		}
		p := j + pivot(column)
		if p < j {
			return nil, nil, false
		}
		lu[j], lu[p], swaps = lu[p], lu[j], append(swaps, p)
		reciprocal := m.over(m.Exactly(1), lu[j][j])
		for _, row := range lu[j+1:] {
			row[j] = m.times(row[j], reciprocal)
			for c := j + 1; c < len(row); c++ {
				row[c] = m.minus(row[c], m.times(row[j], lu[j][c]))
			}
		}
	}
	return lu, swaps, true
}

// eliminate factors a matrix if it can do so with no choice, on pivots that are
// shown not to be zero.
func (m machine) eliminate(a block) (lu block, swaps []int, ok bool) {
	return m.factorise(a, func(column []interp.Value) int {
		if slices.ContainsFunc(column, isUnknown) {
			return slices.IndexFunc(column, m.shownNonzero)
		}
		if p := m.largest(column); m.shownNonzero(column[p]) {
			return p
		}
		return -1
	})
}

func isUnknown(v interp.Value) bool {
	f, _ := v.(interp.Float)
	return !f.Known
}

// adjugate returns det(A) A⁻¹ and det(A) by the method of Faddeev and LeVerrier,
// which divides by no entry. It serves where a pivot may be zero.
func (m machine) adjugate(a block) (adjugate block, det interp.Value) {
	adjugate = m.identity(len(a))
	for step := 1; ; step++ {
		next, trace := m.product(a, adjugate), interp.Value(nil)
		for i := range next {
			trace = m.plus(trace, next[i][i])
		}
		if det = m.over(trace, m.Exactly(float64(step))); step == len(a) {
			return adjugate, det
		}
		adjugate = m.added(m.scaled(det, m.identity(len(a))), m.scaled(m.Exactly(-1), next))
	}
}

func (m machine) determinant(a block) interp.Value {
	lu, swaps, ok := m.eliminate(a)
	switch {
	case !ok && !slices.ContainsFunc(a.entries(), isUnknown):
		return m.Exactly(0)
	case !ok:
		_, det := m.adjugate(a)
		return m.reordered(det)
	}
	det := interp.Value(m.Exactly(1))
	for i, p := range swaps {
		if det = m.times(det, lu[i][i]); p != i {
			det = m.minus(nil, det)
		}
	}
	return m.reordered(det)
}

// solve returns A⁻¹ B.
func (m machine) solve(a, b block) block {
	lu, swaps, ok := m.eliminate(a)
	if !ok {
		adjugate, det := m.adjugate(a)
		return m.scaled(m.over(m.Exactly(1), det), m.product(adjugate, b))
	}
	l, u := m.identity(len(a)), newBlock(len(a), len(a))
	for i, p := range swaps {
		b[i], b[p] = b[p], b[i]
		copy(l[i], lu[i][:i])
		copy(u[i][i:], lu[i][i:])
	}
	return m.substitute(u, upper, m.substitute(l, lower, b))
}

// logDeterminant returns log |det| and the sign of det.
func (m machine) logDeterminant(det interp.Value) interp.Value {
	switch {
	case interp.FirstOpaque(det) != nil:
		return interp.Tuple{det, det}
	case !m.invertible(det):
		return interp.Tuple{m.Exactly(math.Inf(-1)), singularFactors}
	case m.exceeds(det, interp.Float{Known: true}):
		return interp.Tuple{m.Log(det), m.Exactly(1)}
	}
	return interp.Tuple{m.Log(m.minus(nil, det)), m.Exactly(-1)}
}

func luDet(k *routineCall, _ interp.Record, r region) interp.Value {
	switch a := k.current(r); interp.FirstOpaque(a[0][0]) {
	case nil:
		return k.determinant(a)
	case singularFactors:
		return k.Exactly(0)
	}
	return k.Unmodelled(k.fn, k.args) // which gives something opaque
}

// withFactors runs a method of mat.LU on a copy that holds the true factors.
// Each comparison of two pivots may be a choice.
func withFactors(k *routineCall, lu interp.Record, r region) interp.Value {
	factors, swaps, _ := k.factorise(k.current(r), k.largest)
	k.covered(interp.FirstOpaque(factors.entries()...) == nil)
	twin, rows := k.twin(lu, "lu", factors), make([]interp.Value, len(swaps))
	if keepsOnlySwaps(lu) {
		for i, p := range swaps {
			rows[i] = interp.Int(p)
		}
		k.setSlice(twin.Field("pivot"), rows)
		return k.runOn(twin)
	}
	for i := range rows {
		rows[i] = interp.Int(i)
	}
	for i, p := range slices.Backward(swaps) {
		rows[i], rows[p] = rows[p], rows[i]
	}
	k.setSlice(twin.Field("piv"), rows)
	return k.runOn(twin)
}

// keepsOnlySwaps reports whether an LU is that of v0.14 or earlier. Later ones keep
// the permutation too.
func keepsOnlySwaps(lu interp.Record) bool {
	for field := range lu.Type().Underlying().(*types.Struct).Fields() {
		if field.Name() == "pivot" {
			return true
		}
	}
	return false
}

func luModels() table {
	const lu = "(*" + matPath + ".LU)."
	t := table{
		lu + "Det": ofFactored("lu", luDet),
		lu + "LogDet": ofFactored("lu", func(k *routineCall, _ interp.Record, a region) interp.Value {
			return k.logDeterminant(k.determinant(k.current(a)))
		}),
		lu + "Pivot": ofFactored("lu", func(k *routineCall, lu interp.Record, a region) interp.Value {
			if keepsOnlySwaps(lu) {
				return withFactors(k, lu, a)
			}
			return k.Unmodelled(k.fn, k.args) // which calls RowPivots
		}),
	}
	t.add(lu, []string{"At", "LTo", "UTo", "RowPivots"}, ofFactored("lu", withFactors))
	return t
}
