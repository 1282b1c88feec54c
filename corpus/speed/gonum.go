package main

import (
	"slices"
	"time"

	"gonum.org/v1/gonum/mat"
)

// runGonum filters with gonum. Each matrix is allocated at its first use.
func (p *problem) runGonum(passes int) (run, error) {
	x, cov := mat.DenseCopyOf(p.x0), mat.DenseCopyOf(p.p0)
	ht, ft := mat.DenseCopyOf(p.h.T()), mat.DenseCopyOf(p.f.T())
	m, n := p.h.Dims()
	z := mat.NewDense(m, 1, nil)
	var ph, s, inverse, gain, y, xhat, pplus, fp mat.Dense
	phT := ph.T()
	start := time.Now()
	for range passes {
		for values := range slices.Chunk(p.z, m) {
			z.SetCol(0, values)
			ph.Mul(cov, ht)
			s.Mul(p.h, &ph)
			s.Add(&s, p.r)
			if err := inverse.Inverse(&s); err != nil {
				return run{}, err
			}
			gain.Mul(&ph, &inverse)
			y.Mul(p.h, x)
			y.Sub(z, &y)
			xhat.Mul(&gain, &y)
			xhat.Add(x, &xhat)
			pplus.Mul(&gain, phT)
			pplus.Sub(cov, &pplus)
			x.Mul(p.f, &xhat)
			fp.Mul(p.f, &pplus)
			cov.Mul(&fp, ft)
			cov.Add(cov, p.q)
			for i := range n { // as for Eigen
				for j := range i {
					cov.Set(i, j, cov.At(j, i))
				}
			}
		}
	}
	return run{time.Since(start).Seconds(), slices.Concat(x.RawMatrix().Data, cov.RawMatrix().Data)}, nil
}
