package filter

import "math"

type F struct{ x, p float64 }

//kalcert:filter model.yaml
func New() *F { return &F{p: 1} }
func (f *F) Predict(u, dt float64) {
	f.p += 0.1 * dt
	if a := u * dt; math.Abs(u) < 0.03 {
		f.x += dt * (1 - a*a/6)
		return
	}
	f.x += math.Sin(u*dt) / u
}
func (f *F) Update(z float64) {
	k := f.p / (f.p + 1)
	f.x += k * (z - f.x)
	f.p *= 1 - k
}

func (f *F) State() [1]float64      { return [1]float64{f.x} }
func (f *F) Covariance() [1]float64 { return [1]float64{f.p} }
