package filter

import "math"

type Filter struct{ x, p float64 }

//kalcert:filter model.yaml
func New() *Filter { return &Filter{p: 1} }

func (f *Filter) Predict() { f.p += 0.01 }

func (f *Filter) Update(z, angle float64) bool {
	h := math.Cos(angle)
	y, s := z-h*f.x, h*h*f.p+1e-8
	if s < 1e-7 || y*y > 25*s {
		return false
	}
	f.x += f.p * h / s * y
	f.p *= 1e-8 / s
	return true
}

func (f *Filter) State() float64      { return f.x }
func (f *Filter) Covariance() float64 { return f.p }
