package reference

import (
	"errors"

	"github.com/kalcert/kalcert/spec/arith"
)

// ErrSingular reports a matrix that had to be positive definite and is not.
var ErrSingular = errors.New("the matrix is not positive definite")

// Factors holds a = L diag(D) Lᵀ, with L unit lower triangular.
type Factors[T any] struct {
	L Matrix[T]
	D []T
}

// Factor factors a symmetric, positive semidefinite matrix from its lower
// triangle. A pivot that does not exceed rounding error becomes zero, and so
// does the column of L below it.
func (a Matrix[T]) Factor() Factors[T] {
	a.mustFit(a, a.rows == a.cols)
	f, n := a.field, a.rows
	l, d, rest := Identity(f, n), make([]T, n), a.Entries()
	for j := range n {
		if d[j] = rest[j*n+j]; !f.Exceeds(d[j], a.At(j, j)) {
			d[j] = arith.Int(f, 0)
			continue
		}
		for i := j + 1; i < n; i++ {
			if f.IsZero(rest[i*n+j]) {
				continue
			}
			l.entries[i*n+j] = f.Div(rest[i*n+j], d[j])
			for k := j + 1; k <= i; k++ {
				rest[i*n+k] = f.Sub(rest[i*n+k], f.Mul(l.At(i, j), rest[k*n+j]))
			}
		}
	}
	return Factors[T]{l, d}
}

// Definite reports whether the factored matrix is positive definite.
func (s Factors[T]) Definite() bool {
	for _, d := range s.D {
		if s.L.field.IsZero(d) {
			return false
		}
	}
	return true
}

// Det returns the determinant of the factored matrix.
func (s Factors[T]) Det() T {
	det := arith.Int(s.L.field, 1)
	for _, d := range s.D {
		det = s.L.field.Mul(det, d)
	}
	return det
}

// Inverse returns L⁻ᵀ D⁻¹ L⁻¹, where a zero pivot stays zero. For a singular
// matrix a that is a generalised inverse g, with a g a = a.
func (s Factors[T]) Inverse() Matrix[T] {
	f, n := s.L.field, len(s.D)
	undo := Identity(f, n) // L⁻¹, by forward substitution
	for i := range n {
		for k := range i {
			for j := 0; j <= k && !f.IsZero(s.L.At(i, k)); j++ {
				undo.entries[i*n+j] = f.Sub(undo.At(i, j), f.Mul(s.L.At(i, k), undo.At(k, j)))
			}
		}
	}
	return undo.T().Mul(NewMatrix(f, n, n, func(i, j int) T {
		if f.IsZero(s.D[i]) || j > i {
			return arith.Int(f, 0)
		}
		return f.Div(undo.At(i, j), s.D[i])
	}))
}

// Inverse returns the inverse of a symmetric matrix, or [ErrSingular] if it is
// not positive definite.
func (a Matrix[T]) Inverse() (Matrix[T], error) {
	s := a.Factor()
	if !s.Definite() {
		return Matrix[T]{}, ErrSingular
	}
	return s.Inverse(), nil
}
