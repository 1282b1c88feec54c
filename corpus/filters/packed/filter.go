// Package filter stores packed triangles, and discretizes its spring in closed form at start-up.
package filter

import "math"

const (
	n                        = 2
	mass, stiffness, damping = 2.0, 8.0, 0.6
	period, density, r       = 0.1, 4.0, 0.01
)

type tri [n * (n + 1) / 2]float64

func at(i, j int) int {
	if j > i {
		i, j = j, i
	}
	return i*(i+1)>>1 + j
}

var (
	phi   [n][n]float64
	gamma [n]float64
	q     tri
)

func init() {
	w2, a := stiffness/mass, damping/(2*mass)
	w := math.Sqrt(w2 - a*a)
	sin, cos := math.Sincos(w * period)
	e := math.Exp(-a * period)
	phi = [n][n]float64{{e * (cos + a*sin/w), e * sin / w}, {-e * w2 * sin / w, e * (cos - a*sin/w)}}
	gamma = [n]float64{(1 - phi[0][0]) / stiffness, -phi[1][0] / stiffness}
	// Q is what a step takes away from the stationary covariance.
	steady := tri{density / (4 * a * w2), 0, density / (4 * a)}
	for i, v := range steady.transformed() {
		q[i] = steady[i] - v
	}
}

func (t *tri) transformed() (out tri) {
	for i := range n {
		for j := range i + 1 {
			for k := range n * n {
				out[at(i, j)] += phi[i][k/n] * t[at(k/n, k%n)] * phi[j][k%n]
			}
		}
	}
	return out
}

type Filter struct {
	x [n]float64
	p tri
}

//kalcert:filter ../../models/spring.yaml
func New() *Filter { return &Filter{[n]float64{1, 0}, tri{0.5, 0, 0.5}} }

func (f *Filter) Predict(u float64) {
	old := f.x
	for i, row := range phi {
		f.x[i] = row[0]*old[0] + row[1]*old[1] + gamma[i]*u
	}
	for i, v := range f.p.transformed() {
		f.p[i] = v + q[i]
	}
}

func (f *Filter) Update(z float64) {
	old, y := f.p, z-f.x[0]
	for i := range n {
		k := old[at(i, 0)] / (old[0] + r)
		f.x[i] += k * y
		for j := range i + 1 {
			f.p[at(i, j)] -= k * old[at(0, j)]
		}
	}
}

func (f *Filter) State() [n]float64 { return f.x }

func (f *Filter) Covariance() (p [n * n]float64) {
	for k := range p {
		p[k] = f.p[at(k/n, k%n)]
	}
	return p
}
