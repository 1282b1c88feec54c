package reference

import (
	"math"

	"github.com/kalcert/kalcert/spec/arith"
)

// This file has the operations of matrices again for plain float64, where calls through the field
// would take most of the time of a run. They give the same bits as the generic ones.

// plain returns the entries of a, if its field is [arith.Float64].
func (a *Matrix[T]) plain() (*[]float64, bool) {
	entries, ok := any(&a.entries).(*[]float64)
	return entries, ok && arith.IsFloat64(a.field)
}

// mostPlain bounds the inner size of a plain product. Beyond it, skipping zeros gains more.
const mostPlain = 16

// plainProduct returns a b, where a has so many rows and b so many columns.
func plainProduct(a, b []float64, rows, inner, cols int) []float64 {
	product := make([]float64, rows*cols)
	for i := range rows {
		row := a[i*inner:][:inner]
		for j := range cols {
			sum, at := 0.0, j
			for _, x := range row {
				sum += float64(x * b[at]) // the conversion forbids a fused multiply-add
				at += cols
			}
			// A zero keeps an infinity or a NaN out of the sum.
			if math.IsNaN(sum) {
				sum = 0
				for k, x := range row {
					if y := b[k*cols+j]; x != 0 && y != 0 {
						sum += float64(x * y)
					}
				}
			}
			product[i*cols+j] = sum
		}
	}
	return product
}

// plainSum returns a + sign b.
func plainSum(a, b []float64, sign float64) []float64 {
	sum := make([]float64, len(a))
	for i, x := range a {
		if sum[i] = x; b[i] != 0 {
			sum[i] += sign * b[i]
		}
	}
	return sum
}
