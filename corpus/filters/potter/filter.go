// Package filter fits a cubic in Potter's square-root form: it stores S, where P = S Sᵀ.
package filter

import "math"

const (
	terms    = 4
	variance = 0.04
)

type Fit struct {
	coef [terms]float64
	root [terms][terms]float64
}

//kalcert:filter ../../models/cubic.yaml
func NewFit() *Fit {
	var f Fit
	for i := range f.root {
		f.root[i][i] = math.Sqrt(1000)
	}
	return &f
}

func (f *Fit) Step(t, z float64) {
	var phi [terms]float64
	power := 1.0
	for i, row := range f.root {
		z -= power * f.coef[i]
		for j, s := range row {
			phi[j] += s * power
		}
		power *= t
	}
	total := variance
	for _, v := range phi {
		total += v * v
	}
	gamma := 1 / (1 + math.Sqrt(variance/total))
	for i := range f.root {
		k := 0.0
		for j, v := range phi {
			k += f.root[i][j] * v / total
		}
		f.coef[i] += k * z
		for j, v := range phi {
			f.root[i][j] -= gamma * k * v
		}
	}
}

func (f *Fit) State() [terms]float64 { return f.coef }

func (f *Fit) Covariance() (p [terms][terms]float64) {
	for i, a := range f.root {
		for j, b := range f.root {
			for k := range a {
				p[i][j] += a[k] * b[k]
			}
		}
	}
	return p
}
