// Package filter fits a cubic with gonum. Fault: it takes a small determinant for a singular P,
// and swallows the error, so it stops learning once the fit is good.
package filter

import (
	"errors"

	"gonum.org/v1/gonum/mat"
)

type Fit struct {
	c *mat.VecDense
	p *mat.SymDense
}

//kalcert:filter ../../models/cubic.yaml
func New() *Fit {
	f := &Fit{mat.NewVecDense(4, nil), mat.NewSymDense(4, nil)}
	for i := range 4 {
		f.p.SetSym(i, i, 1000)
	}
	return f
}

func (f *Fit) learn(h mat.Vector, z float64) error {
	if mat.Det(f.p) < 1e-24 {
		return errors.New("covariance is singular")
	}
	var ph mat.VecDense
	ph.MulVec(f.p, h)
	s := mat.Dot(h, &ph) + 0.04
	f.c.AddScaledVec(f.c, (z-mat.Dot(h, f.c))/s, &ph)
	f.p.SymRankOne(f.p, -1/s, &ph)
	return nil
}

func (f *Fit) Step(t, z float64) {
	_ = f.learn(mat.NewVecDense(4, []float64{1, t, t * t, t * t * t}), z)
}

func (f *Fit) State() []float64      { return f.c.RawVector().Data }
func (f *Fit) Covariance() []float64 { return mat.DenseCopyOf(f.p).RawMatrix().Data }
