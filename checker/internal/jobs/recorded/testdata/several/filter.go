// Package several marks filters for two models, one in each order.
package several

// Nile has only Step.
type Nile struct{ x, p float64 }

//kalcert:filter ../../../../../../corpus/models/nile.yaml
func NewNile() *Nile { return &Nile{p: 1e7} }

func (f *Nile) Step(z float64) {
	k := f.p / (f.p + 15099)
	f.x, f.p = f.x+k*(z-f.x), (1-k)*f.p+1469.1
}

func (f *Nile) State() float64      { return f.x }
func (f *Nile) Covariance() float64 { return f.p }

// Cart has the two halves, and no optional accessor.
type Cart struct{ pos, vel, a, b, c float64 }

//kalcert:filter ../../../../../../corpus/models/cart.yaml
func NewCart() *Cart { return &Cart{vel: 1, a: 4, c: 9} }

func (f *Cart) Predict(dt, u float64) {
	f.pos, f.vel = f.pos+dt*f.vel+dt*dt/2*u, f.vel+dt*u
	f.a, f.b, f.c = f.a+dt*(2*f.b+dt*f.c)+0.1*dt*dt*dt, f.b+dt*f.c+0.15*dt*dt, f.c+0.3*dt
}

func (f *Cart) Update(z float64) {
	k0, k1, y := f.a/(f.a+0.49), f.b/(f.a+0.49), z-f.pos
	*f = Cart{f.pos + k0*y, f.vel + k1*y, f.a - k0*f.a, f.b - k0*f.b, f.c - k1*f.b}
}

func (f *Cart) State() []float64      { return []float64{f.pos, f.vel} }
func (f *Cart) Covariance() []float64 { return []float64{f.a, f.b, f.b, f.c} }
