// Package filter uses gonum views. Fault: H P is a view of P's first row, which the loop reduces first.
package filter

import "gonum.org/v1/gonum/mat"

type Filter struct {
	x *mat.VecDense
	p *mat.Dense
}

var (
	transition = mat.NewDense(2, 2, []float64{1, 0.001, 0, 1})
	noise      = mat.NewDiagDense(2, []float64{1e-6, 1e-6})
)

//kalcert:filter ../../models/particle.yaml
func New() *Filter {
	return &Filter{mat.NewVecDense(2, nil), mat.NewDense(2, 2, []float64{10, 0, 0, 10})}
}

func (f *Filter) Predict() {
	f.x.MulVec(transition, f.x)
	var p mat.Dense
	p.Product(transition, f.p, transition.T())
	f.p.Add(&p, noise)
}

func (f *Filter) Update(z float64) {
	hp := f.p.RowView(0)
	var k mat.VecDense
	k.ScaleVec(1/(hp.AtVec(0)+1), f.p.ColView(0))
	f.x.AddScaledVec(f.x, z-f.x.AtVec(0), &k)
	for i := range 2 {
		var row mat.VecDense
		row.AddScaledVec(f.p.RowView(i), -k.AtVec(i), hp)
		f.p.SetRow(i, row.RawVector().Data)
	}
}

func (f *Filter) State() []float64      { return f.x.RawVector().Data }
func (f *Filter) Covariance() []float64 { return f.p.RawMatrix().Data }
