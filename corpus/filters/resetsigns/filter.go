package w_esresetneg

import (
	"errors"
	"math"
)

type Filter struct {
	x       [2]float64
	a, b, c float64
}

//kalcert:filter model.yaml
func New() *Filter { return &Filter{a: 1, c: 0.01} }
func (f *Filter) Predict() {
	j := 0.1 * math.Cos(f.x[1])
	f.x[0] += 0.1 * math.Sin(f.x[1])
	f.a += 2*j*f.b + j*j*f.c + 0.01
	f.b += j * f.c
	f.c += 0.0001
}
func (f *Filter) Update(z float64) bool {
	s, y := f.c+0.01, z-f.x[1]
	if y*y > 9*s {
		return false
	}
	k0, k1 := f.b/s, f.c/s
	f.x[0] += k0 * y
	f.x[1] += k1 * y
	f.a -= k0 * f.b
	f.b -= k0 * f.c
	f.c -= k1 * f.c
	return true
}
func (f *Filter) Reset(x [2]float64, P [2][2]float64) error {
	for i := range 2 {
		for j := range 2 {
			if P[i][j] < 0 {
				return errors.New("negative variance")
			}
		}
	}
	f.x, f.a, f.b, f.c = x, P[0][0], P[0][1], P[1][1]
	return nil
}
func (f *Filter) State() [2]float64         { return f.x }
func (f *Filter) Covariance() [2][2]float64 { return [2][2]float64{{f.a, f.b}, {f.b, f.c}} }
