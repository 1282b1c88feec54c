// Package filter caches Q. Fault: the cache is kept when dt is within a microsecond of its key.
package filter

import "math"

type Filter struct {
	pos, vel, pp, pv, vv float64
	key                  float64
	q                    [3]float64
}

//kalcert:filter ../../models/cart.yaml
func New() *Filter { return &Filter{vel: 1, pp: 4, vv: 9} }

func (f *Filter) Predict(dt, u float64) {
	if math.Abs(dt-f.key) > 1e-6 {
		f.key, f.q = dt, [3]float64{0.1 * dt * dt * dt, 0.15 * dt * dt, 0.3 * dt}
	}
	f.pos += dt * (f.vel + dt*u/2)
	f.vel += dt * u
	f.pp += dt*(2*f.pv+dt*f.vv) + f.q[0]
	f.pv += dt*f.vv + f.q[1]
	f.vv += f.q[2]
}

func (f *Filter) Update(z float64) {
	s, y := f.pp+0.49, z-f.pos
	f.pos += f.pp / s * y
	f.vel += f.pv / s * y
	f.pp, f.pv, f.vv = f.pp*0.49/s, f.pv*0.49/s, f.vv-f.pv*f.pv/s
}

func (f *Filter) State() []float64      { return []float64{f.pos, f.vel} }
func (f *Filter) Covariance() []float64 { return []float64{f.pp, f.pv, f.pv, f.vv} }
