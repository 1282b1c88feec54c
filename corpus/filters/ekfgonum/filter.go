// Package filter is the textbook extended filter on gonum, with the bearing wrapped by loops.
package filter

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

const dt = 0.5

var (
	phi = mat.NewDense(4, 4, []float64{1, 0, dt, 0, 0, 1, 0, dt, 0, 0, 1, 0, 0, 0, 0, 1})
	q   = mat.NewDiagDense(4, []float64{0, 0, 0.01, 0.01})
	r   = mat.NewDiagDense(2, []float64{4, 0.0001})
)

type Filter struct {
	x *mat.VecDense
	p *mat.Dense
}

//kalcert:filter ../../models/radar.yaml
func New() *Filter {
	return &Filter{
		x: mat.NewVecDense(4, []float64{-1000, 0, -3, 0}),
		p: mat.DenseCopyOf(mat.NewDiagDense(4, []float64{25, 25, 1, 1})),
	}
}

func (f *Filter) Predict() {
	f.x.MulVec(phi, f.x)
	var p mat.Dense
	p.Product(phi, f.p, phi.T())
	f.p.Add(&p, q)
}

func wrap(angle float64) float64 {
	for angle > math.Pi {
		angle -= 2 * math.Pi
	}
	for angle < -math.Pi {
		angle += 2 * math.Pi
	}
	return angle
}

func (f *Filter) Update(z [2]float64) error {
	px, py := f.x.AtVec(0), f.x.AtVec(1)
	rho2 := px*px + py*py
	rho := math.Sqrt(rho2)
	h := mat.NewDense(2, 4, []float64{px / rho, py / rho, 0, 0, -py / rho2, px / rho2, 0, 0})
	var s, inverse, k, drop mat.Dense
	s.Product(h, f.p, h.T())
	s.Add(&s, r)
	if err := inverse.Inverse(&s); err != nil {
		return err
	}
	k.Product(f.p, h.T(), &inverse)
	var dx mat.VecDense
	dx.MulVec(&k, mat.NewVecDense(2, []float64{z[0] - rho, wrap(z[1] - math.Atan2(py, px))}))
	f.x.AddVec(f.x, &dx)
	drop.Product(&k, h, f.p)
	f.p.Sub(f.p, &drop)
	return nil
}

func (f *Filter) State() []float64      { return mat.Col(nil, 0, f.x) }
func (f *Filter) Covariance() []float64 { return mat.DenseCopyOf(f.p).RawMatrix().Data }
