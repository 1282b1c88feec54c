// Package filter commits each prediction in a defer, and halves long steps.
// Fault: the deferred write undoes the two halves, which only the longest dt takes.
package filter

const longStep = 0.5

type Filter struct{ pos, vel, pp, pv, vv float64 }

//kalcert:filter ../../models/cart.yaml
func New() *Filter { return &Filter{vel: 1, pp: 4, vv: 9} }

func (f *Filter) Predict(dt, u float64) {
	next := *f
	defer func() { *f = next }()
	if dt >= longStep {
		f.Predict(dt/2, u)
		f.Predict(dt/2, u)
		return
	}
	next.pos += dt * (f.vel + dt*u/2)
	next.vel += dt * u
	next.pp += dt * (2*f.pv + dt*(f.vv+0.1*dt))
	next.pv += dt * (f.vv + 0.15*dt)
	next.vv += 0.3 * dt
}

func (f *Filter) Update(z float64) {
	s, y := f.pp+0.49, z-f.pos
	f.pos += f.pp / s * y
	f.vel += f.pv / s * y
	f.pp, f.pv, f.vv = f.pp*0.49/s, f.pv*0.49/s, f.vv-f.pv*f.pv/s
}

func (f *Filter) State() []float64      { return []float64{f.pos, f.vel} }
func (f *Filter) Covariance() []float64 { return []float64{f.pp, f.pv, f.pv, f.vv} }
