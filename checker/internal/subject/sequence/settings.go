package sequence

import (
	"math"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/spec"
)

// Construct returns a call of the constructor with random arguments.
func (d *Drawer) Construct() result.Call {
	c := d.filter.Default()
	for _, p := range d.filter.Params {
		if limits, ok := Limits(d.filter.Model, p); ok {
			d.filter.Pass(&c, p, []float64{d.input(limits.Range())})
		}
	}
	d.passMatrices(&c, d.filter.AsMethod())
	return Received(d.filter, d.filter.AsMethod(), c)
}

// Typical returns a call of the constructor at the default parameters. Its matrices are
// random, as the default ones are too plain to show much.
func (d *Drawer) Typical() result.Call {
	c := d.filter.Default()
	d.Narrowed().passMatrices(&c, d.filter.AsMethod())
	return c
}

// Tunings returns calls of the constructor at the corners of the parameters that it takes,
// and then at each decade of each, with the others at their defaults.
func (d *Drawer) Tunings() (corners, decades []result.Call) {
	var params []contract.Param
	ranges := new(spec.Model)
	for _, p := range d.filter.Params {
		if limits, ok := Limits(d.filter.Model, p); ok {
			params, ranges.Inputs = append(params, p), append(ranges.Inputs, limits)
		}
	}
	at := func(params []contract.Param, values []float64) result.Call {
		c := d.Typical()
		for i, p := range params {
			d.filter.Pass(&c, p, values[i:i+1])
		}
		return Received(d.filter, d.filter.AsMethod(), c)
	}
	for _, corner := range d.cornersOf(ranges.Inputs) {
		corners = append(corners, at(params, corner))
	}
	for _, rung := range Ladder(ranges) {
		decades = append(decades, at(params[rung.Input:][:1], rung.Inputs[rung.Input:]))
	}
	return corners, decades
}

func (d *Drawer) passMatrices(c *result.Call, m contract.Method) {
	for _, p := range m.Params {
		if p.Role == contract.Matrix {
			d.filter.Pass(c, p, d.Matrix(d.filter.Model.Free[p.Index]))
		}
	}
}

// Matrix returns a matrix of the given kind, row by row. Its entries are short binary
// fractions, so that a covariance is exactly one in any precision. A narrowed drawer gives
// dense ones of moderate size, and an F that is stable. Others are also sparse, singular,
// unstable, large or small.
func (d *Drawer) Matrix(a spec.FreeMatrix) []float64 {
	sparse, scale := false, 1.0
	if !d.narrowed {
		if sparse = d.random.IntN(4) == 0; a.Key != "F" && d.random.IntN(3) == 0 {
			scale = math.Ldexp(1, d.random.IntN(21)-10)
		}
	}
	draw := func(n int) []float64 {
		values := make([]float64, n)
		for i := range values {
			if !sparse || d.random.IntN(2) == 0 {
				values[i] = float64((1+d.random.IntN(24))*(2*d.random.IntN(2)-1)) / 16
			}
		}
		return values
	}
	values := draw(a.Rows * a.Cols)
	if a.Definiteness != spec.General {
		rank := a.Rows
		if !d.narrowed && d.random.IntN(4) == 0 {
			rank = d.random.IntN(a.Rows)
		}
		values = gram(draw(a.Rows*rank), a.Rows, rank)
		for i := 0; i < a.Rows && (a.Definiteness == spec.Definite || d.narrowed); i++ {
			values[i*a.Rows+i] += float64(1+d.random.IntN(8)) / 8
		}
	}
	if a.Key == "F" && d.narrowed {
		scale = contraction(values, a.Cols)
	}
	for i := range values {
		values[i] = scale*values[i] + 0 // never −0
	}
	return values
}

// gram returns A Aᵀ.
func gram(a []float64, rows, cols int) []float64 {
	product := make([]float64, rows*rows)
	for i := range product {
		for k := range cols {
			product[i] += a[i/rows*cols+k] * a[i%rows*cols+k]
		}
	}
	return product
}

// contraction returns a short factor that takes the sum of each row's sizes below 1.
func contraction(a []float64, cols int) float64 {
	norm := 1.0
	for row := range slices.Chunk(a, cols) {
		sum := 0.0
		for _, x := range row {
			sum += math.Abs(x)
		}
		norm = max(norm, sum)
	}
	return math.Floor(250/norm) / 256
}
