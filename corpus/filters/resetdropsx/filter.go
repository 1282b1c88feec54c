package filter

import "math"

type T struct {
	x, p float64
	l    float64
}

//kalcert:filter model.yaml
func New() *T { return &T{p: 1} }
func (f *T) Predict() {
	f.p += 0.1
}
func (f *T) Update(z float64) {
	if y := z - f.x; y*y > 16*(f.p+1) {
		return
	}
	k := f.p / (f.p + 1)
	f.x += k * (z - f.x)
	f.p *= 1 - k
}
func (f *T) Reset(x, P [1]float64) {
	if P[0] == 0 {
		f.p, f.l = 0, 0
		return
	}
	f.x, f.p, f.l = x[0], P[0], math.Sqrt(P[0])
}

func (f *T) State() [1]float64      { return [1]float64{f.x} }
func (f *T) Covariance() [1]float64 { return [1]float64{f.p} }
