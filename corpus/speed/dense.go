package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/kalcert/kalcert/spec"
)

// load reads a model file, or for an argument such as 8x4 draws a dense model of so many states and measurements.
func load(argument string) (*spec.Model, error) {
	var n, m int
	if _, err := fmt.Sscanf(argument+"\n", "%dx%d\n", &n, &m); err != nil || min(n, m) < 1 {
		return spec.Load(argument)
	}
	random := rand.New(rand.NewPCG(uint64(n), uint64(m)))
	draw := func(rows, cols int) *mat.Dense {
		a := mat.NewDense(rows, cols, nil)
		a.Apply(func(int, int, float64) float64 { return 0.9 * random.NormFloat64() / math.Sqrt(float64(cols)) }, a)
		return a
	}
	covariance := func(size int) mat.Matrix {
		var c mat.SymDense
		c.SymOuterK(1, draw(size, 3*size))
		return &c
	}
	text := fmt.Sprintf("name: dense\nstates: %s\nmeasurements: %s\nF: %s\nQ: %s\nH: %s\nR: %s\nx0: %s\nP0: eye(%d)\n",
		list(n, func(i int) string { return fmt.Sprint("s", i) }), list(m, func(i int) string { return fmt.Sprint("m", i) }),
		rowsOf(draw(n, n)), rowsOf(covariance(n)), rowsOf(draw(m, n)), rowsOf(covariance(m)), list(n, func(int) string { return "0" }), n)
	return spec.Parse("dense.yaml", []byte(text))
}

func list(n int, item func(int) string) string {
	items := make([]string, n)
	for i := range items {
		items[i] = item(i)
	}
	return "[" + strings.Join(items, ", ") + "]"
}

func rowsOf(a mat.Matrix) string {
	rows, cols := a.Dims()
	return list(rows, func(i int) string { return list(cols, func(j int) string { return fmt.Sprintf("%.6f", a.At(i, j)) }) })
}

// multiplyAdds counts those of F P Fᵀ, H P, S and the correction of P, with no use of zeros or symmetry.
func multiplyAdds(m *spec.Model) float64 {
	n, k := float64(len(m.States)), float64(len(m.Measurements()))
	return 2*n*n*n + 2*n*n*k + n*k*k
}
