package filter

const (
	q, r = 0.3, 0.49
)

type Filter struct {
	pos, vel      float64
	p00, p01, p11 float64
}

//kalcert:filter model.yaml
func New() *Filter { return &Filter{vel: 1, p00: 4, p11: 9} }

func (f *Filter) Predict(dt, u float64) {
	f.pos += dt*f.vel + dt*dt*u/2
	f.vel += dt * u
	f.p00 += dt*(2*f.p01+dt*f.p11) + q*dt*dt*dt/3
	f.p01 += dt*f.p11 + q*dt*dt/2
	f.p11 += q * dt
}

func (f *Filter) Update(z float64) {
	y := z - f.pos
	//kalcert:deviation the cart has long been out of sight, so the track begins again
	if f.p00 > 1e40 {
		*f = Filter{pos: z, p00: r, p11: 9}
		return
	}
	s := f.p00 + r
	k0, k1 := f.p00/s, f.p01/s
	f.pos += k0 * y
	f.vel += k1 * y
	f.p11 -= k1 * f.p01
	f.p01 -= k0 * f.p01
	f.p00 -= k0 * f.p00
}

func (f *Filter) State() [2]float64 { return [2]float64{f.pos, f.vel} }

func (f *Filter) Covariance() [2][2]float64 {
	return [2][2]float64{{f.p00, f.p01}, {f.p01, f.p11}}
}
