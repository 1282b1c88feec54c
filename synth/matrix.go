package synth

import (
	"slices"

	"github.com/kalcert/kalcert/synth/internal/ir"
)

type (
	vector = []*ir.Node
	matrix []vector
)

// newMatrix calls entry row by row, which is then the order of the code.
func newMatrix(rows, cols int, entry func(i, j int) *ir.Node) matrix {
	a := make(matrix, rows)
	for i := range a {
		a[i] = newVector(cols, func(j int) *ir.Node { return entry(i, j) })
	}
	return a
}

func newVector(n int, entry func(i int) *ir.Node) vector {
	v := make(vector, n)
	for i := range v {
		v[i] = entry(i)
	}
	return v
}

// rowwise prepares row i of a matrix, and returns what gives its entries. What a
// row needs is thus computed just before it, while there are registers for it.
type rowwise func(i int) (entry func(j int) *ir.Node)

// newSymmetric asks only for the entries on and above the diagonal.
func newSymmetric(n int, row rowwise) matrix {
	a := newMatrix(n, n, func(int, int) *ir.Node { return nil })
	for i := range n {
		entry := row(i)
		for j := i; j < n; j++ {
			a[i][j] = entry(j)
			a[j][i] = a[i][j]
		}
	}
	return a
}

// newTriangle is newSymmetric for rows that need no preparation.
func newTriangle(n int, entry func(i, j int) *ir.Node) matrix {
	return newSymmetric(n, func(i int) func(int) *ir.Node {
		return func(j int) *ir.Node { return entry(i, j) }
	})
}

func (a matrix) transposed() matrix {
	return newMatrix(len(a[0]), len(a), func(i, j int) *ir.Node { return a[j][i] })
}

func (a matrix) entries() vector { return slices.Concat(a...) }

// density returns the share of the entries that are not zero.
func (a matrix) density() float64 {
	all := a.entries()
	return float64(len(slices.DeleteFunc(a.entries(), (*ir.Node).IsZero))) / float64(len(all))
}
