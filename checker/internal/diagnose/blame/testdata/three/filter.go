// Package three has three faults, each of which is wrong on its own.
package three

type Filter struct{ pos, vel, p00, p01, p11 float64 }

const q, r = 0.3, 0.49

//kalcert:filter ../../../../../../corpus/models/cart.yaml
func New() *Filter { return &Filter{vel: 1, p00: 4, p11: 9} }

func (f *Filter) Predict(dt, u float64) {
	f.pos += dt*f.vel + dt*dt*u/2
	f.vel += dt * u
	f.p00 += dt*(2*f.p01+dt*f.p11) + q*dt*dt*dt/3
	f.p01 += dt*f.p11 + q*dt*dt/2
	f.p11 += q // covariance
}

func (f *Filter) Update(z float64) {
	y, s := z-f.pos, f.p00+r
	if y > 1000 { // branch
		return
	}
	k0, k1 := f.p00/s, f.p01/s
	f.pos += k0 * y
	f.vel -= k1 * y // state
	f.p11 -= k1 * f.p01
	f.p00, f.p01 = k0*r, k1*r
}

func (f *Filter) State() [2]float64 { return [2]float64{f.pos, f.vel} }

func (f *Filter) Covariance() [4]float64 { return [4]float64{f.p00, f.p01, f.p01, f.p11} }
