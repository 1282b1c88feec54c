// Package filter watches the wall clock. Fault: after an hour without a call, it forgets its covariance.
package filter

import "time"

type Filter struct {
	pos, vel, pp, pv, vv float64
	seen                 time.Time
}

//kalcert:filter ../../models/cart.yaml
func New() *Filter { return &Filter{vel: 1, pp: 4, vv: 9, seen: time.Now()} }

func (f *Filter) Predict(dt, u float64) {
	if time.Since(f.seen) > time.Hour {
		f.pp, f.pv, f.vv = 4, 0, 9
	}
	f.seen = time.Now()
	f.pos += dt * (f.vel + dt*u/2)
	f.vel += dt * u
	f.pp += dt * (2*f.pv + dt*(f.vv+0.1*dt))
	f.pv += dt * (f.vv + 0.15*dt)
	f.vv += 0.3 * dt
}

func (f *Filter) Update(z float64) {
	s, y := f.pp+0.49, z-f.pos
	f.pos += f.pp / s * y
	f.vel += f.pv / s * y
	f.pp, f.pv, f.vv = f.pp*0.49/s, f.pv*0.49/s, f.vv-f.pv*f.pv/s
}

func (f *Filter) State() []float64      { return []float64{f.pos, f.vel} }
func (f *Filter) Covariance() []float64 { return []float64{f.pp, f.pv, f.pv, f.vv} }
