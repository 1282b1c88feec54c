// Package frictionzero follows a speed through a sensor that saturates.
package frictionzero

import "math"

type Filter struct{ v, p float64 }

//kalcert:filter ../friction/model.yaml
func New() *Filter { return &Filter{v: 1, p: 1} }

func (f *Filter) Predict() {
	if f.v > 0 {
		f.v -= 0.01
	} else if f.v <= 0 {
		f.v += 0.01
	}
	f.p += 0.1
}

func (f *Filter) Update(z float64) {
	t := math.Tanh(f.v / 5)
	h := 1 - t*t
	gain := f.p * h / (h*h*f.p + 0.25)
	f.v += gain * (z - 5*t)
	f.p *= 1 - gain*h
}

func (f *Filter) State() float64      { return f.v }
func (f *Filter) Covariance() float64 { return f.p }
