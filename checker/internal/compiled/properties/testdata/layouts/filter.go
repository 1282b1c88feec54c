// Package layouts takes its matrices in every layout of arrays and slices. It is right
// unless VARIANT names one of its faults.
package layouts

import "os"

func variant() string { return os.Getenv("VARIANT") }

type Filter struct {
	x    []float64
	p, f [2][2]float64
	used bool
}

//kalcert:filter model.yaml
func New(x0 []float64, P0 [2][2]float64) Filter {
	if variant() == "borrows" {
		return Filter{x: x0, p: P0}
	}
	return Filter{x: []float64{x0[0], x0[1]}, p: P0}
}

func (k *Filter) Predict(F [][2]float64, Q [2][]float64) {
	if !k.used || variant() != "stale" {
		k.f, k.used = [2][2]float64(F), true
	}
	f, p := k.f, k.p
	k.x = []float64{f[0][0]*k.x[0] + f[0][1]*k.x[1], f[1][0]*k.x[0] + f[1][1]*k.x[1]}
	for i := range f {
		for j := range f {
			k.p[i][j] = Q[i][j] + f[i][0]*(p[0][0]*f[j][0]+p[0][1]*f[j][1]) + f[i][1]*(p[1][0]*f[j][0]+p[1][1]*f[j][1])
		}
	}
}

func (k *Filter) Update(z float64, H [][]float64, R float32) {
	h := H[0]
	c := [2]float64{k.p[0][0]*h[0] + k.p[0][1]*h[1], k.p[1][0]*h[0] + k.p[1][1]*h[1]}
	y, s := z-h[0]*k.x[0]-h[1]*k.x[1], h[0]*c[0]+h[1]*c[1]+float64(R)
	for i := range c {
		k.x[i] += c[i] * y / s
		k.p[i][0], k.p[i][1] = k.p[i][0]-c[i]*c[0]/s, k.p[i][1]-c[i]*c[1]/s
	}
	if variant() == "replaces" {
		H[0] = c[:]
	}
}

func (k *Filter) State() [2]float64         { return [2]float64(k.x) }
func (k *Filter) Covariance() [2][2]float64 { return k.p }
