// Package shared keeps its noise in a package variable. That is wrong if VARIANT is
// "cache". With "singleton", the whole filter is a package variable.
package shared

import "os"

var (
	variant = os.Getenv("VARIANT")
	only    Filter
	noise   float64
)

type Filter struct {
	x, p, dt float64
}

//kalcert:filter model.yaml
func New() *Filter {
	if variant == "singleton" {
		only = Filter{}
		return &only
	}
	return new(Filter)
}

func (f *Filter) Predict(dt float64) {
	if dt != f.dt || variant != "cache" {
		f.dt, noise = dt, dt
	}
	f.p += noise
}

func (f *Filter) Update(z float64) { f.x, f.p = z, 0 }

func (f *Filter) State() float64      { return f.x }
func (f *Filter) Covariance() float64 { return f.p }
