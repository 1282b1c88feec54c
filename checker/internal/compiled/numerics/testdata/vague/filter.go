// Package vague loses digits in its first update if r is small. With VARIANT set to
// "worse" it loses as many as it would from a prior a million times as wide.
package vague

import "os"

type Filter struct {
	x, p    float64
	updated bool
}

//kalcert:filter model.yaml
func New() *Filter { return &Filter{p: 1e6} }

func (f *Filter) Predict() { f.p += 0.25 }

func (f *Filter) Update(z, r float64) {
	gain := f.p / (f.p + r)
	f.x += gain * (z - f.x)
	f.p -= gain * f.p
	if !f.updated && os.Getenv("VARIANT") == "worse" {
		f.p = (f.p + 1e12) - 1e12
	}
	f.updated = true
}

func (f *Filter) State() float64      { return f.x }
func (f *Filter) Covariance() float64 { return f.p }
