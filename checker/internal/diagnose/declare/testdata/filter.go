// Package filter is right for its model, until a test replaces its comments by code.
package filter

const q, r = 0.3, 0.49

type Filter struct {
	pos, vel, p00, p01, p11 float64
	started                 bool
}

//kalcert:filter ../../../../../corpus/models/cart.yaml
func New() *Filter { return &Filter{vel: 1, p00: 4, p11: 9} }

func (f *Filter) Predict(dt, u float64) {
	f.pos += dt*f.vel + dt*dt*u/2
	f.vel += dt * u
	f.p00 += dt*(2*f.p01+dt*f.p11) + q*dt*dt*dt/3
	f.p01 += dt*f.p11 + q*dt*dt/2
	f.p11 += q * dt
	//predicted
}

func (f *Filter) Update(z float64) {
	y, s := z-f.pos, f.p00+r
	//residual
	k0, k1 := f.p00/s, f.p01/s
	f.pos += k0 * y
	f.vel += k1 * y
	f.p00, f.p01, f.p11 = k0*r, k1*r, f.p11-k1*f.p01
	//corrected
}

func (f *Filter) State() [2]float64 { return [2]float64{f.pos, f.vel} }

func (f *Filter) Covariance() [4]float64 { return [4]float64{f.p00, f.p01, f.p01, f.p11} }

// Stepper shows nothing between the halves of a step.
type Stepper struct{ f *Filter }

//kalcert:filter ../../../../../corpus/models/cart.yaml
func NewStepper() Stepper { return Stepper{New()} }

func (s Stepper) Step(dt, u, z float64) {
	s.f.Predict(dt, u)
	s.f.Update(z)
}

func (s Stepper) State() [2]float64 { return s.f.State() }

func (s Stepper) Covariance() [4]float64 { return s.f.Covariance() }
