package reference

import (
	"fmt"
	"slices"

	"github.com/kalcert/kalcert/spec/arith"
)

// Matrix is an immutable matrix over a field. A vector is a matrix of one
// column. Its methods panic if the shapes do not fit.
type Matrix[T any] struct {
	field      arith.Field[T]
	rows, cols int
	entries    []T
}

// NewMatrix returns the matrix with the given entries.
func NewMatrix[T any](f arith.Field[T], rows, cols int, entry func(i, j int) T) Matrix[T] {
	a := Matrix[T]{f, rows, cols, make([]T, 0, rows*cols)}
	for i := range rows {
		for j := range cols {
			a.entries = append(a.entries, entry(i, j))
		}
	}
	return a
}

// Vector returns a matrix of one column.
func Vector[T any](f arith.Field[T], entries ...T) Matrix[T] {
	return Matrix[T]{f, len(entries), 1, slices.Clone(entries)}
}

func zeros[T any](f arith.Field[T], rows, cols int) Matrix[T] {
	a, zero := Matrix[T]{f, rows, cols, make([]T, rows*cols)}, arith.Int(f, 0)
	for i := range a.entries {
		a.entries[i] = zero
	}
	return a
}

// Identity returns I.
func Identity[T any](f arith.Field[T], n int) Matrix[T] {
	a, one := zeros(f, n, n), arith.Int(f, 1)
	for i := range n {
		a.entries[i*n+i] = one
	}
	return a
}

// Field returns the arithmetic of the entries.
func (a Matrix[T]) Field() arith.Field[T] { return a.field }

// Rows returns the number of rows.
func (a Matrix[T]) Rows() int { return a.rows }

// Cols returns the number of columns.
func (a Matrix[T]) Cols() int { return a.cols }

// At returns the entry in row i and column j, counted from 0.
func (a Matrix[T]) At(i, j int) T { return a.entries[i*a.cols : (i+1)*a.cols][j] }

// Entries returns a copy of the entries, row by row.
func (a Matrix[T]) Entries() []T { return slices.Clone(a.entries) }

// T returns aᵀ.
func (a Matrix[T]) T() Matrix[T] {
	t := Matrix[T]{a.field, a.cols, a.rows, a.entries}
	if a.rows > 1 && a.cols > 1 {
		t.entries = make([]T, len(a.entries))
		for i := range a.rows {
			for j, x := range a.entries[i*a.cols:][:a.cols] {
				t.entries[j*a.rows+i] = x
			}
		}
	}
	return t
}

// Add returns a + b.
func (a Matrix[T]) Add(b Matrix[T]) Matrix[T] { return a.combine(b, 1) }

// Sub returns a − b.
func (a Matrix[T]) Sub(b Matrix[T]) Matrix[T] { return a.combine(b, -1) }

func (a Matrix[T]) combine(b Matrix[T], sign float64) Matrix[T] {
	a.mustFit(b, a.rows == b.rows && a.cols == b.cols)
	if x, ok := a.plain(); ok {
		y, _ := b.plain()
		*x = plainSum(*x, *y, sign)
		return a
	}
	op := a.field.Add
	if sign < 0 {
		op = a.field.Sub
	}
	a.entries = a.Entries()
	for i, y := range b.entries {
		if !a.field.IsZero(y) {
			a.entries[i] = op(a.entries[i], y)
		}
	}
	return a
}

// dotter is a field that sums products faster than one by one, and skips zeros.
type dotter[T any] interface{ Dot(a, b []T) T }

// Mul returns a b. Zeros are skipped, so a sparse model costs little.
func (a Matrix[T]) Mul(b Matrix[T]) Matrix[T] {
	a.mustFit(b, a.cols == b.rows)
	if x, ok := a.plain(); ok && a.cols <= mostPlain {
		y, _ := b.plain()
		*x, a.cols = plainProduct(*x, *y, a.rows, a.cols, b.cols), b.cols
		return a
	}
	f := a.field
	if fast, ok := f.(dotter[T]); ok {
		columns := b.T().entries
		return NewMatrix(f, a.rows, b.cols, func(i, j int) T { return fast.Dot(a.entries[i*a.cols:][:a.cols], columns[j*a.cols:][:a.cols]) })
	}
	product := zeros(f, a.rows, b.cols)
	nonzero := make([]int, 0, b.cols)
	for k := range a.cols {
		row := b.entries[k*b.cols : (k+1)*b.cols]
		nonzero = nonzero[:0]
		for j, y := range row {
			if !f.IsZero(y) {
				nonzero = append(nonzero, j)
			}
		}
		for i := range a.rows {
			if x, sums := a.entries[i*a.cols+k], product.entries[i*b.cols:]; !f.IsZero(x) {
				for _, j := range nonzero {
					sums[j] = f.Add(sums[j], f.Mul(x, row[j]))
				}
			}
		}
	}
	return product
}

// Select returns the given rows and columns, in that order. Nil selects all.
func (a Matrix[T]) Select(rows, cols []int) Matrix[T] {
	if rows == nil {
		rows = upTo(a.rows)
	}
	if cols == nil {
		cols = upTo(a.cols)
	}
	return NewMatrix(a.field, len(rows), len(cols), func(i, j int) T { return a.At(rows[i], cols[j]) })
}

// symmetric returns (a + aᵀ)/2. A covariance is unchanged in exact arithmetic.
// In floating point this removes the skew part of the rounding error, which no
// measurement damps and an unstable F would amplify without limit.
func (a Matrix[T]) symmetric() Matrix[T] {
	f, two := a.field, arith.Int(a.field, 2)
	a.entries = a.Entries()
	for i := range a.rows {
		for j := range i {
			mean := f.Div(f.Add(a.At(i, j), a.At(j, i)), two)
			a.entries[i*a.cols+j], a.entries[j*a.cols+i] = mean, mean
		}
	}
	return a
}

func (a Matrix[T]) mustFit(b Matrix[T], fits bool) {
	if !fits {
		panic(misfit{a.rows, a.cols, b.rows, b.cols})
	}
}

// misfit formats its message late, so that mustFit is small enough to be inlined.
type misfit [4]int

func (m misfit) Error() string {
	return fmt.Sprintf("reference: a %d×%d matrix does not fit a %d×%d one", m[0], m[1], m[2], m[3])
}

func upTo(n int) []int {
	indices := make([]int, n)
	for i := range indices {
		indices[i] = i
	}
	return indices
}
