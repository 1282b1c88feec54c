// Right but for the rounding of a float32 setting, which another package holds.
package filter

import (
	"example.com/filters/r-config32/config"
)

const q = 0.3

var sigma = config.Sigma()

type Filter struct {
	pos, vel      float64
	p00, p01, p11 float64
}

//kalcert:filter model.yaml
func New() *Filter { return &Filter{vel: 1, p00: 4, p11: 9} }

func (f *Filter) Predict(dt, u float64) {
	f.pos += dt*f.vel + 0.5*dt*dt*u
	f.vel += dt * u
	f.p00 += dt*(2*f.p01+dt*f.p11) + q*dt*dt*dt/3
	f.p01 += dt*f.p11 + q*dt*dt/2
	f.p11 += q * dt
}

func (f *Filter) Update(z float64) {
	y, s := z-f.pos, f.p00+sigma*sigma
	k0, k1 := f.p00/s, f.p01/s
	f.pos += k0 * y
	f.vel += k1 * y
	f.p11 -= k1 * f.p01
	f.p01 -= k0 * f.p01
	f.p00 -= k0 * f.p00
}

func (f *Filter) State() [2]float64 { return [2]float64{f.pos, f.vel} }

func (f *Filter) Covariance() [2][2]float64 { return [2][2]float64{{f.p00, f.p01}, {f.p01, f.p11}} }
