// Package needle keeps a root of P (Potter's form), or P itself if VARIANT is
// "plain". Both are right in exact arithmetic.
package needle

import (
	"math"
	"os"
)

const d = 1.0 / (1 << 25)

type Filter struct {
	variant string
	x       [3]float64
	a       [3][3]float64
}

//kalcert:filter needle.yaml
func New() Filter {
	return Filter{variant: os.Getenv("VARIANT"), a: [3][3]float64{{1}, {1: 1}, {2: 1}}}
}

func dot(a, b [3]float64) float64 { return a[0]*b[0] + a[1]*b[1] + a[2]*b[2] }

func (f *Filter) Step(z [2]float64) {
	for k, h := range [2][3]float64{{1, 1, 1}, {1, 1, 1 + d}} {
		var v, u [3]float64
		for j := range 3 {
			v[j] = dot(h, [3]float64{f.a[0][j], f.a[1][j], f.a[2][j]})
		}
		for i := range 3 {
			u[i] = dot(f.a[i], v)
		}
		s := dot(v, v) + d*d
		divisor := s + d*math.Sqrt(s)
		if f.variant == "plain" {
			s = dot(h, v) + d*d
			u, divisor = v, s
		}
		y := z[k] - dot(h, f.x)
		for i := range 3 {
			f.x[i] += u[i] / s * y
			for j := range 3 {
				f.a[i][j] -= u[i] * v[j] / divisor
			}
		}
	}
}

func (f Filter) State() [3]float64 { return f.x }

func (f Filter) Covariance() (p [3][3]float64) {
	if f.variant == "plain" {
		return f.a
	}
	for i := range 3 {
		for j := range 3 {
			p[i][j] = dot(f.a[i], f.a[j])
		}
		if f.variant == "indefinite" {
			// Each entry stays within 1e-4, but the thin direction does not.
			for j := range 3 {
				p[i][j] -= 0.9e-4 * math.Sqrt(dot(f.a[i], f.a[i])*dot(f.a[j], f.a[j]))
			}
		}
	}
	return p
}
