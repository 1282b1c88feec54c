// Package filter works on flat slices, solves by Gauss-Jordan with pivoting, and logs its errors.
package filter

import (
	"errors"
	"log"
	"math"
	"slices"
)

var ErrSingular = errors.New("singular matrix")

var (
	matF = []float64{0.9, 0.2, 0, -0.1, 0.8, 0.3, 0.05, 0, 0.7}
	matQ = []float64{0.2, 0.05, 0, 0.05, 0.3, 0.1, 0, 0.1, 0.4}
	matH = []float64{1, 0.5, 0, 0, 1, -2}
	matR = []float64{0.5, 0.2, 0.2, 0.8}
)

// gemm returns c + alpha a b, where a has k columns.
func gemm(c []float64, alpha float64, a, b []float64, k int) []float64 {
	m, n := len(a)/k, len(b)/k
	out := make([]float64, m*n)
	copy(out, c)
	for i := range out {
		for l := 0; l < k; l++ {
			out[i] += alpha * a[i/n*k+l] * b[l*n+i%n]
		}
	}
	return out
}

func transpose(a []float64, cols int) (t []float64) {
	for j := 0; j < cols; j++ {
		for i := j; i < len(a); i += cols {
			t = append(t, a[i])
		}
	}
	return t
}

// solve returns a⁻¹ b, where a is n by n.
func solve(a, b []float64, n int) ([]float64, error) {
	m := len(b) / n
	rows := make([][]float64, n)
	for i := range rows {
		rows[i] = slices.Concat(a[i*n:(i+1)*n], b[i*m:(i+1)*m])
	}
	for c := range rows {
		best := c
		for i := c + 1; i < n; i++ {
			if math.Abs(rows[i][c]) > math.Abs(rows[best][c]) {
				best = i
			}
		}
		rows[c], rows[best] = rows[best], rows[c]
		pivot := rows[c][c]
		if math.Abs(pivot) < 1e-12 {
			return nil, ErrSingular
		}
		for j := range rows[c] {
			rows[c][j] /= pivot
		}
		for i, row := range rows {
			if i != c {
				rows[i] = gemm(row, -1, row[c:c+1], rows[c], 1)
			}
		}
	}
	var x []float64
	for _, row := range rows {
		x = append(x, row[n:]...)
	}
	return x, nil
}

type Filter struct{ x, p []float64 }

//kalcert:filter ../../models/trio.yaml
func New() *Filter { return &Filter{[]float64{1, -1, 0.5}, []float64{2, 0, 0, 0, 3, 0, 0, 0, 5}} }

func (f *Filter) Predict() {
	f.x = gemm(nil, 1, matF, f.x, 3)
	f.p = gemm(matQ, 1, gemm(nil, 1, matF, f.p, 3), transpose(matF, 3), 3)
}

func (f *Filter) Update(z []float64) error {
	hp := gemm(nil, 1, matH, f.p, 3)
	kt, err := solve(gemm(matR, 1, hp, transpose(matH, 3), 3), hp, 2)
	if err != nil {
		log.Printf("kalman: dropping %v: %v", z, err)
		return errors.Join(errors.New("update failed"), err)
	}
	k := transpose(kt, 3)
	f.x = gemm(f.x, 1, k, gemm(z, -1, matH, f.x, 3), 2)
	f.p = gemm(f.p, -1, k, hp, 2)
	return nil
}

func (f *Filter) State() []float64      { return slices.Clone(f.x) }
func (f *Filter) Covariance() []float64 { return slices.Clone(f.p) }
