package simulator

import (
	"math/big"

	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
)

type matrix = reference.Matrix[*big.Float]

// law is the distribution of linear·x + shift + noise·n, where the entries of n
// are independent, with mean 0 and variance 1.
type law struct {
	linear sparse
	shift  []float64
	noise  sparse

	// In an extended model, each of curves that is not nil replaces its row of linear·x.
	nonlinear []*spec.Expr
	u, inputs []float64
	angles    []int
}

func (l *law) evaluateNonlinear(y, x []float64) {
	at := spec.Evaluator[float64]{Field: arith.Float64, States: x, Controls: l.u, Inputs: l.inputs}
	for i, e := range l.nonlinear {
		if e != nil {
			y[i] = at.Eval(e)
		}
	}
}

// root returns C with C Cᵀ = a, and as many columns as a has rank.
func root(a matrix) matrix {
	p, factors := arith.Precise, a.Factor()
	var pivots []int
	var scales []*big.Float
	for j, d := range factors.D {
		if !p.IsZero(d) {
			pivots, scales = append(pivots, j), append(scales, p.Apply(arith.Sqrt, d))
		}
	}
	return reference.NewMatrix(p, a.Rows(), len(pivots), func(i, j int) *big.Float {
		return p.Mul(factors.L.At(i, pivots[j]), scales[j])
	})
}

// sparse is a matrix in float64 that holds each row from its first entry that
// is not zero to its last. That suits triangular, banded and block matrices.
type sparse struct {
	cols int
	rows []span
}

type span struct {
	first   int
	entries []float64
}

func newSparse(a matrix) sparse {
	s, entries := sparse{a.Cols(), make([]span, a.Rows())}, rounded(a)
	for i := range s.rows {
		row := span{0, entries[i*s.cols : (i+1)*s.cols]}
		for len(row.entries) > 0 && row.entries[0] == 0 {
			row = span{row.first + 1, row.entries[1:]}
		}
		for len(row.entries) > 0 && row.entries[len(row.entries)-1] == 0 {
			row.entries = row.entries[:len(row.entries)-1]
		}
		s.rows[i] = row
	}
	return s
}

// addProduct adds s x to y.
func (s sparse) addProduct(y, x []float64) {
	for i, row := range s.rows {
		sum, x := 0.0, x[row.first:][:len(row.entries)]
		for j, a := range row.entries {
			sum += a * x[j]
		}
		y[i] += sum
	}
}

func rounded(a matrix) []float64 {
	values := make([]float64, a.Rows()*a.Cols())
	for i, x := range a.Entries() {
		values[i] = arith.Precise.Float(x)
	}
	return values
}

func lift(values []float64) []*big.Float {
	lifted := make([]*big.Float, len(values))
	for i, x := range values {
		lifted[i] = arith.Precise.FromFloat(x)
	}
	return lifted
}
