// Package filter keeps P in a gonum SymDense and solves for the gain by Cholesky.
package filter

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"
)

const dt = 0.1

type Tracker struct {
	x           *mat.VecDense
	p, q, r     *mat.SymDense
	f, h        *mat.Dense
	nis, logLik float64
}

//kalcert:filter ../../models/cv6.yaml
func NewTracker() *Tracker {
	t := &Tracker{
		x: mat.NewVecDense(6, nil),
		p: mat.NewSymDense(6, nil), q: mat.NewSymDense(6, nil), r: mat.NewSymDense(3, nil),
		f: mat.NewDense(6, 6, nil), h: mat.NewDense(3, 6, nil),
	}
	for axis, variance := range []float64{0.25, 0.35, 0.45} {
		i, j := 2*axis, 2*axis+1
		t.p.SetSym(i, i, 1)
		t.p.SetSym(j, j, 1)
		t.f.Set(i, i, 1)
		t.f.Set(j, j, 1)
		t.f.Set(i, j, dt)
		t.q.SetSym(i, i, dt*dt*dt/3)
		t.q.SetSym(i, j, dt*dt/2)
		t.q.SetSym(j, j, dt)
		t.h.Set(axis, i, 1)
		t.r.SetSym(axis, axis, variance)
	}
	return t
}

// sandwich returns A S Aᵀ.
func sandwich(a mat.Matrix, s mat.Symmetric) *mat.SymDense {
	var m mat.Dense
	m.Product(a, s, a.T())
	n, _ := m.Dims()
	out := mat.NewSymDense(n, nil)
	for i := range n {
		for j := i; j < n; j++ {
			out.SetSym(i, j, (m.At(i, j)+m.At(j, i))/2)
		}
	}
	return out
}

func (t *Tracker) Predict() {
	t.x.MulVec(t.f, t.x)
	t.p.AddSym(sandwich(t.f, t.p), t.q)
}

func (t *Tracker) Update(z []float64) error {
	s := sandwich(t.h, t.p)
	s.AddSym(s, t.r)
	var chol mat.Cholesky
	if !chol.Factorize(s) {
		return errors.New("the matrix S is not positive definite")
	}
	var hp, kt mat.Dense
	hp.Mul(t.h, t.p)
	if err := chol.SolveTo(&kt, &hp); err != nil {
		return err
	}
	var y, w, dx mat.VecDense
	y.MulVec(t.h, t.x)
	y.SubVec(mat.NewVecDense(3, z), &y)
	if err := chol.SolveVecTo(&w, &y); err != nil {
		return err
	}
	t.nis = mat.Dot(&y, &w)
	t.logLik = -0.5 * (t.nis + chol.LogDet() + 3*math.Log(2*math.Pi))
	dx.MulVec(kt.T(), &y)
	t.x.AddVec(t.x, &dx)
	drop := sandwich(kt.T(), s)
	drop.ScaleSym(-1, drop)
	t.p.AddSym(t.p, drop)
	return nil
}

func (t *Tracker) State() []float64       { return mat.Col(nil, 0, t.x) }
func (t *Tracker) Covariance() []float64  { return mat.DenseCopyOf(t.p).RawMatrix().Data }
func (t *Tracker) NIS() float64           { return t.nis }
func (t *Tracker) LogLikelihood() float64 { return t.logLik }
