// Package filter never forms F or H: it works on gonum views of P's blocks, and solves by LU.
package filter

import "gonum.org/v1/gonum/mat"

const gravity = 9.81

type Ball struct {
	x *mat.VecDense
	p *mat.Dense
}

//kalcert:filter ../../models/ball.yaml
func Throw() *Ball {
	b := &Ball{mat.NewVecDense(6, []float64{0, 0, 0, 5, 5, 5}), mat.NewDense(6, 6, nil)}
	for i := 0; i < 6; i++ {
		b.p.Set(i, i, 1)
	}
	return b
}

func (b *Ball) block(i, k, j, l int) *mat.Dense { return b.p.Slice(i, k, j, l).(*mat.Dense) }

func (b *Ball) Predict(dt float64) {
	pos := b.x.SliceVec(0, 3).(*mat.VecDense)
	pos.AddScaledVec(pos, dt, b.x.SliceVec(3, 6))
	pos.SetVec(2, pos.AtVec(2)-gravity*dt*dt/2)
	b.x.SetVec(5, b.x.AtVec(5)-gravity*dt)

	var rows, cols mat.Dense
	top, left := b.block(0, 3, 0, 6), b.block(0, 6, 0, 3)
	rows.Scale(dt, b.block(3, 6, 0, 6))
	top.Add(top, &rows)
	cols.Scale(dt, b.block(0, 6, 3, 6))
	left.Add(left, &cols)
	for i := 3; i < 6; i++ {
		b.p.Set(i, i, b.p.At(i, i)+dt*dt)
	}
}

func (b *Ball) Update(z [3]float64) error {
	s := mat.DenseCopyOf(b.block(0, 3, 0, 3))
	s.Add(s, mat.NewDiagDense(3, []float64{0.25, 0.25, 0.25}))
	var lu mat.LU
	lu.Factorize(s)
	var kt, khp mat.Dense
	if err := lu.SolveTo(&kt, true, b.block(0, 6, 0, 3).T()); err != nil {
		return err
	}
	var y, dx mat.VecDense
	y.SubVec(mat.NewVecDense(3, z[:]), b.x.SliceVec(0, 3))
	dx.MulVec(kt.T(), &y)
	b.x.AddVec(b.x, &dx)
	khp.Mul(kt.T(), b.block(0, 3, 0, 6))
	b.p.Sub(b.p, &khp)
	return nil
}

func (b *Ball) State() []float64 { return b.x.RawVector().Data }

func (b *Ball) Covariance() (rows [][]float64) {
	for i := 0; i < 6; i++ {
		rows = append(rows, mat.Row(nil, i, b.p))
	}
	return rows
}
