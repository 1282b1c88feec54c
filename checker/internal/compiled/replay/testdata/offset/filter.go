// Package offset magnifies rounding, and counts its step in nanoseconds. It has a
// faint fault where z is 3, and loses most digits where z is negative.
package offset

import "time"

type Filter struct{ x, p float64 }

//kalcert:filter model.yaml
func New() *Filter { return new(Filter) }

func (f *Filter) Predict(dt float64) { f.p += time.Duration(dt * 1e9).Seconds() }

func (f *Filter) Update(z float64) {
	offset, gain := 1e7, f.p/(f.p+2)
	if z < 0 {
		offset = 1e15
	}
	if z == 3 {
		gain *= 1 + 1e-9
	}
	f.x += gain * ((z + offset) - (f.x + offset))
	f.p -= gain * f.p
}

func (f *Filter) State() float64      { return f.x }
func (f *Filter) Covariance() float64 { return f.p }
