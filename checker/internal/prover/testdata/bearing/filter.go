// Package bearing is a right extended filter. Tests put code in place of its comments.
package bearing

import "math"

const pi, turn = math.Pi, 2 * math.Pi

type Filter struct {
	x, y, a, b, c float64
	residual      [1]float64
	laps          int
}

//kalcert:filter model.yaml
func NewBearing() *Filter { return &Filter{x: 3, y: 4, a: 1, c: 1} }

func (f *Filter) Predict() {
	sin, cos := math.Sincos(f.y)
	//trigonometry
	slope := cos / 10
	f.x += sin / 10
	f.a, f.b, f.c = f.a+2*slope*f.b+slope*slope*f.c+1, f.b+slope*f.c, f.c+1
}

func (f *Filter) Update(z float64) {
	//guard
	square := f.x*f.x + f.y*f.y
	h0, h1 := -f.y/square, f.x/square
	//jacobian
	r := z - math.Atan2(f.y, f.x)
	//wrap
	p0, p1 := f.a*h0+f.b*h1, f.b*h0+f.c*h1
	s := h0*p0 + h1*p1 + 0.01
	f.x, f.y = f.x+p0/s*r, f.y+p1/s*r
	f.a, f.b, f.c = f.a-p0*p0/s, f.b-p0*p1/s, f.c-p1*p1/s
}

func (f *Filter) State() [2]float64      { return [2]float64{f.x, f.y} }
func (f *Filter) Covariance() [4]float64 { return [4]float64{f.a, f.b, f.b, f.c} }
