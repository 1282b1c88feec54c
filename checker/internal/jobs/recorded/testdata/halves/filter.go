// Package halves filters the Nile's flow and exposes every quantity.
package halves

import (
	"errors"
	"math"
)

type Filter struct{ x, p, k, s, y float64 }

//kalcert:filter ../../../../../../corpus/models/nile.yaml
func New() *Filter { return &Filter{p: 1e7} }

func (f *Filter) Predict() { f.p += 1469.1 }

func (f *Filter) Update(z float64) error {
	if z < 0 {
		return errors.New("negative flow")
	}
	f.s, f.y = f.p+15099, z-f.x
	f.k = f.p / f.s
	f.x += f.k * f.y
	f.p *= 1 - f.k
	return nil
}

func (f *Filter) State() float64         { return f.x }
func (f *Filter) Covariance() float64    { return f.p }
func (f *Filter) Gain() float64          { return f.k }
func (f *Filter) NIS() float64           { return f.y * f.y / f.s }
func (f *Filter) LogLikelihood() float64 { return -(math.Log(2*math.Pi*f.s) + f.NIS()) / 2 }
