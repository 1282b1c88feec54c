// Package filter uses gonum. Fault: it fills the lower triangle of S, and SymDense reads the upper one.
package filter

import (
	"errors"

	"gonum.org/v1/gonum/mat"
)

var (
	f = mat.NewDense(3, 3, []float64{0.9, 0.2, 0, -0.1, 0.8, 0.3, 0.05, 0, 0.7})
	q = mat.NewDense(3, 3, []float64{0.2, 0.05, 0, 0.05, 0.3, 0.1, 0, 0.1, 0.4})
	h = mat.NewDense(2, 3, []float64{1, 0.5, 0, 0, 1, -2})
	r = mat.NewDense(2, 2, []float64{0.5, 0.2, 0.2, 0.8})
)

type Filter struct{ x, p *mat.Dense }

//kalcert:filter ../../models/trio.yaml
func New() *Filter {
	return &Filter{mat.NewDense(3, 1, []float64{1, -1, 0.5}), mat.NewDense(3, 3, []float64{2, 0, 0, 0, 3, 0, 0, 0, 5})}
}

func (k *Filter) Predict() {
	k.x.Mul(f, k.x)
	k.p.Mul(f, k.p)
	k.p.Mul(k.p, f.T())
	k.p.Add(k.p, q)
}

func (k *Filter) Update(z []float64) error {
	s := make([]float64, 4)
	for i := range 2 {
		for j := 0; j <= i; j++ {
			s[2*i+j] = mat.Inner(h.RowView(i), k.p, h.RowView(j)) + r.At(i, j)
		}
	}
	var chol mat.Cholesky
	if !chol.Factorize(mat.NewSymDense(2, s)) {
		return errors.New("the matrix S is not positive definite")
	}
	var hp, kt, y, dx, dp mat.Dense
	hp.Mul(h, k.p)
	if err := chol.SolveTo(&kt, &hp); err != nil {
		return err
	}
	y.Mul(h, k.x)
	y.Sub(mat.NewVecDense(2, z), &y)
	dx.Mul(kt.T(), &y)
	dp.Mul(kt.T(), &hp)
	k.x.Add(k.x, &dx)
	k.p.Sub(k.p, &dp)
	return nil
}

func (k *Filter) State() []float64      { return k.x.RawMatrix().Data }
func (k *Filter) Covariance() []float64 { return k.p.RawMatrix().Data }
