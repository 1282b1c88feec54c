// Package filter uses gonum and keeps the last gain. Fault: the copy of the gain is shallow,
// and Predict reuses the vector, so Gain is right only until the next Predict.
package filter

import "gonum.org/v1/gonum/mat"

type Filter struct {
	x, work *mat.VecDense
	p       *mat.Dense
	gain    mat.VecDense
}

//kalcert:filter ../../models/particle.yaml
func New() *Filter {
	return &Filter{
		x: mat.NewVecDense(2, nil), work: mat.NewVecDense(2, nil), gain: *mat.NewVecDense(2, nil),
		p: mat.NewDense(2, 2, []float64{10, 0, 0, 10}),
	}
}

func (f *Filter) Predict() {
	a := mat.NewDense(2, 2, []float64{1, 0.001, 0, 1})
	f.work.MulVec(a, f.x)
	f.x.CopyVec(f.work)
	var p mat.Dense
	p.Product(a, f.p, a.T())
	f.p.Add(&p, mat.NewDiagDense(2, []float64{1e-6, 1e-6}))
}

func (f *Filter) Update(z float64) {
	s := f.p.At(0, 0) + 1
	f.work.ScaleVec(1/s, f.p.ColView(0))
	f.gain = *f.work
	f.x.AddScaledVec(f.x, z-f.x.AtVec(0), f.work)
	f.p.RankOne(f.p, -s, f.work, f.work)
}

func (f *Filter) State() []float64      { return f.x.RawVector().Data }
func (f *Filter) Covariance() []float64 { return f.p.RawMatrix().Data }
func (f *Filter) Gain() []float64       { return mat.Col(nil, 0, &f.gain) }
