// Package kalman is a linear filter whose models are interfaces.
package kalman

import "gonum.org/v1/gonum/mat"

type Process interface {
	Transition() (f, b, q mat.Matrix)
}

type Sensor interface {
	Observation() (h, r mat.Matrix)
}

type Estimator interface {
	Propagate(p Process, u mat.Vector)
	Observe(s Sensor, z mat.Vector) error
	Estimate() (mat.Vector, mat.Matrix)
}

type linear struct {
	x mat.VecDense
	p mat.Dense
}

func New(x mat.Vector, p mat.Matrix) Estimator {
	l := &linear{}
	l.x.CloneFromVec(x)
	l.p.CloneFrom(p)
	return l
}

func (l *linear) Estimate() (mat.Vector, mat.Matrix) { return &l.x, &l.p }

func (l *linear) Propagate(p Process, u mat.Vector) {
	f, b, q := p.Transition()
	var fx, bu mat.VecDense
	fx.MulVec(f, &l.x)
	bu.MulVec(b, u)
	l.x.AddVec(&fx, &bu)
	var fpf mat.Dense
	fpf.Product(f, &l.p, f.T())
	l.p.Add(&fpf, q)
}

func (l *linear) Observe(sensor Sensor, z mat.Vector) error {
	h, r := sensor.Observation()
	var s, k, khp mat.Dense
	s.Product(h, &l.p, h.T())
	s.Add(&s, r)
	if err := s.Inverse(&s); err != nil {
		return err
	}
	k.Product(&l.p, h.T(), &s)
	var y, dx mat.VecDense
	y.MulVec(h, &l.x)
	y.SubVec(z, &y)
	dx.MulVec(&k, &y)
	l.x.AddVec(&l.x, &dx)
	khp.Product(&k, h, &l.p)
	l.p.Sub(&l.p, &khp)
	return nil
}
