// Package cart holds right filters, which the variable FAULT can spoil.
package cart

import (
	"errors"
	"os"
)

var (
	fault   = os.Getenv("FAULT")
	updates int
	shared  *Filter[float64]
)

type Filter[T float32 | float64] struct{ pos, vel, pp, pv, vv T }

//kalcert:filter cart.yaml
func New() *Filter[float64] {
	if shared == nil || fault != "shared" {
		shared = &Filter[float64]{vel: 1, pp: 4, vv: 9}
	}
	return shared
}

func (f *Filter[T]) Predict(u, dt T) {
	const q = 0.3
	if fault == "control" {
		u = 0
	}
	f.pos += dt*f.vel + dt*dt/2*u
	f.vel += dt * u
	f.pp += 2*dt*f.pv + dt*dt*f.vv + q*dt*dt*dt/3
	f.pv += dt*f.vv + q*dt*dt/2
	f.vv += q * dt
}

func (f *Filter[T]) Update(z T) error {
	s, y := f.pp+0.49, z-f.pos
	updates++
	switch rare := y*y > 12*s; {
	case fault == "late" && updates == 100, fault == "panic" && rare:
		panic("outlier")
	case fault == "refusal" && rare:
		return errors.New("outlier")
	case fault == "exit" && rare:
		os.Exit(3)
	case fault == "hang" && rare:
		select {}
	}
	kp, kv := f.pp/s, f.pv/s
	f.pos, f.vel = f.pos+kp*y, f.vel+kv*y
	f.pp, f.pv, f.vv = f.pp-kp*f.pp, f.pv-kp*f.pv, f.vv-kv*f.pv
	return nil
}

func (f *Filter[T]) State() [2]T { return [2]T{f.pos, f.vel} }

func (f *Filter[T]) Covariance() [4]T {
	if fault == "variance" {
		return [4]T{f.pp, f.pv, f.pv, 1.1 * f.vv}
	}
	return [4]T{f.pp, f.pv, f.pv, f.vv}
}

// Stepper offers Step alone, in float32.
type Stepper struct{ f Filter[float32] }

//kalcert:filter far.yaml
func NewStepper() *Stepper { return &Stepper{Filter[float32]{pos: 30000, vel: 1, pp: 4, vv: 9}} }

func (s *Stepper) Step(z, u, dt float32) error {
	s.f.Predict(u, dt)
	return s.f.Update(z)
}

func (s *Stepper) State() [2]float32      { return s.f.State() }
func (s *Stepper) Covariance() [4]float32 { return s.f.Covariance() }
