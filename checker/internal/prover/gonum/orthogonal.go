package gonum

import (
	"math"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/spec/arith"
)

// qrFactors is A = Q R, where Q is square and R has the shape of A. Q is worked out
// on demand, as it needs one more divisor than R.
type qrFactors struct {
	q func() block
	r block
}

// decompose factors a matrix that has no more columns than rows. In a proof the rows
// of R get the given signs, or positive ones for nil.
func (k *routineCall) decompose(a block, signs []interp.Value) qrFactors {
	k.covered(!k.Initialising) // where no choice can be made
	for _, v := range a.entries() {
		if f := interp.As[interp.Float](k.Machine, v); f.Special() {
			k.covered(!k.Proving())
		}
	}
	if k.Oracle == nil {
		return k.householder(a)
	}
	return k.gramSchmidt(a, signs)
}

// householder makes the reflections that LAPACK makes, on values that are known.
func (m machine) householder(a block) qrFactors {
	r, qt := a.clone(), m.identity(len(a))
	for j := range a.cols() {
		column := r.transposed()[j][j:]
		if !slices.ContainsFunc(column[1:], func(v interp.Value) bool { return v.(interp.Float).Machine != 0 }) {
			continue
		}
		alpha, beta := column[0], m.euclidean(column)
		if !math.Signbit(alpha.(interp.Float).Machine) {
			beta = m.minus(nil, beta)
		}
		// With v = column − beta e₁, the reflection is I + v vᵀ / (beta v₁).
		column[0] = m.minus(alpha, beta)
		v := block{column}
		scaled := m.scaled(m.over(m.Exactly(1), m.times(beta, column[0])), v.transposed())
		for _, b := range []block{r, qt} {
			copy(b[j:], m.added(b[j:], m.product(scaled, m.product(v, b[j:]))))
		}
	}
	for i, row := range r {
		clear(row[:min(i, len(row))])
	}
	return qrFactors{qt.transposed, r}
}

// gramSchmidt gives the factors over the reals. If the columns of A are independent, R and
// the first columns of Q are unique but for signs. AᵀA = L D Lᵀ gives R = ±√D Lᵀ, in
// which no root lies under another.
func (m machine) gramSchmidt(a block, signs []interp.Value) qrFactors {
	// The machine's values would be those of another algorithm.
	a = a.mapped(func(i, j int) interp.Value { return interp.Float{Node: a[i][j].(interp.Float).Node} })
	n, gram, r := a.cols(), m.product(a.transposed(), a), newBlock(len(a), a.cols())
	dependent := m.Opaque("the QR factors of a matrix whose columns may not be independent")
	// reciprocal returns 1/Dᵢ.
	reciprocal := func(i int) interp.Value {
		if d, ok := gram[i][i].(interp.Float); ok && m.InDomain(interp.NonZero, d) {
			return interp.Float{Node: m.Graph.Div(m.Exactly(1).Node, d.Node)}
		}
		return dependent
	}
	lt := newBlock(n, n)
	for i, row := range gram {
		if r[i][i] = row[i]; interp.FirstOpaque(row[i]) == nil {
			// Dᵢ is a squared distance, so it is never negative.
			r[i][i] = interp.Float{Node: m.Graph.Apply(arith.Sqrt, row[i].(interp.Float).Node)}
		}
		if signs != nil {
			r[i][i] = m.times(signs[i], r[i][i])
		}
		if i == n-1 {
			break
		}
		scale := reciprocal(i)
		for j := i + 1; j < n; j++ {
			lt[i][j] = m.times(row[j], scale)
			r[i][j] = m.times(r[i][i], lt[i][j])
			for c := j; c < n; c++ {
				gram[j][c] = m.minus(gram[j][c], m.times(lt[i][j], row[c]))
			}
		}
	}
	return qrFactors{r: r, q: func() block {
		rest := m.Opaque("the columns of Q beyond those of the matrix that was factored")
		columns, qt := a.transposed(), newBlock(len(a), len(a)).filled(rest)
		for i, column := range columns {
			for j := i + 1; j < n; j++ {
				for row, v := range column {
					columns[j][row] = m.minus(columns[j][row], m.times(lt[i][j], v))
				}
			}
			qt[i] = m.scaled(m.times(r[i][i], reciprocal(i)), block{column})[0]
		}
		return qt.transposed()
	}}
}
