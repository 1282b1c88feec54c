// Package markov follows a gyro's bias, with the closed form of its step.
package markov

import "math"

const tau, variance, r = 3600, 0.25, 0.04

type Filter struct{ x, p float64 }

//kalcert:filter model.yaml
func New() *Filter { return &Filter{p: variance} }

func (f *Filter) Predict(dt float64) {
	phi := math.Exp(-dt / tau)
	f.x *= phi
	f.p = phi*phi*f.p - variance*math.Expm1(-2*dt/tau)
}

func (f *Filter) Update(z float64) {
	gain := f.p / (f.p + r)
	f.x += gain * (z - f.x)
	f.p *= 1 - gain
}

func (f *Filter) State() float64      { return f.x }
func (f *Filter) Covariance() float64 { return f.p }
