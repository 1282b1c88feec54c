// Package array holds a square-root filter that triangularises its arrays by QR.
package array

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// Filter holds P as Uᵀ U.
type Filter struct {
	x [2]float64
	u *mat.Dense
	// positive makes it take the first row of R to be positive, which it need not be.
	positive bool
}

//kalcert:filter model.yaml
func NewRight() *Filter {
	return &Filter{x: [2]float64{0, 1}, u: mat.NewDense(2, 2, []float64{2, 0, 0, 3})}
}

//kalcert:filter model.yaml
func NewWrongSign() *Filter {
	f := NewRight()
	f.positive = true
	return f
}

func triangle(a *mat.Dense) *mat.Dense {
	var qr mat.QR
	var r mat.Dense
	qr.Factorize(a)
	qr.RTo(&r)
	return &r
}

func (f *Filter) Predict() {
	var moved, stacked mat.Dense
	moved.Mul(f.u, mat.NewDense(2, 2, []float64{1, 0, 0.5, 1}))
	stacked.Stack(&moved, mat.NewDiagDense(2, []float64{0.5, 0.2}))
	f.x[0] += 0.5 * f.x[1]
	f.u.Copy(triangle(&stacked))
}

func (f *Filter) Update(z float64) {
	u := f.u
	r := triangle(mat.NewDense(3, 3, []float64{
		0.7, 0, 0,
		u.At(0, 0), u.At(0, 0), u.At(0, 1),
		u.At(1, 0), u.At(1, 0), u.At(1, 1),
	}))
	root := r.At(0, 0)
	if f.positive {
		root = math.Abs(root)
	}
	whitened := (z - f.x[0]) / root
	f.x[0] += r.At(0, 1) * whitened
	f.x[1] += r.At(0, 2) * whitened
	u.Copy(r.Slice(1, 3, 1, 3))
}

func (f *Filter) State() [2]float64 { return f.x }

func (f *Filter) Covariance() []float64 {
	var p mat.Dense
	p.Mul(f.u.T(), f.u)
	return p.RawMatrix().Data
}
