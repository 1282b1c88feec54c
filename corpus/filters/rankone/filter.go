// Package filter takes one measurement at a time, with gonum's RankOne and views of rows and columns.
package filter

import "gonum.org/v1/gonum/mat"

type Filter struct {
	x             *mat.VecDense
	p, f, q, h, k *mat.Dense
}

var noise = [...]float64{0.25, 0.35, 0.45}

// perAxis repeats a block for each of the three axes.
func perAxis(r, c int, block ...float64) *mat.Dense {
	var m mat.Dense
	m.Kronecker(mat.NewDiagDense(3, []float64{1, 1, 1}), mat.NewDense(r, c, block))
	return &m
}

//kalcert:filter ../../models/cv6.yaml
func New() *Filter {
	const T = 0.1
	return &Filter{
		x: mat.NewVecDense(6, nil),
		p: perAxis(2, 2, 1, 0, 0, 1),
		f: perAxis(2, 2, 1, T, 0, 1),
		q: perAxis(2, 2, T*T*T/3, T*T/2, T*T/2, T),
		h: perAxis(1, 2, 1, 0),
		k: mat.NewDense(6, 3, nil),
	}
}

func (f *Filter) Update(z []float64) {
	for i, zi := range z {
		h := f.h.RowView(i)
		s := mat.Inner(h, f.p, h) + noise[i]
		k := f.k.ColView(i).(*mat.VecDense)
		k.MulVec(f.p, h)
		k.ScaleVec(1/s, k)
		f.x.AddScaledVec(f.x, zi-mat.Dot(h, f.x), k)
		f.p.RankOne(f.p, -s, k, k)
	}
}

func (f *Filter) Predict() {
	f.x.MulVec(f.f, f.x)
	var next mat.Dense
	next.Product(f.f, f.p, f.f.T())
	f.p.Add(&next, f.q)
}

func (f *Filter) State() []float64      { return f.x.RawVector().Data }
func (f *Filter) Covariance() []float64 { return f.p.RawMatrix().Data }
