// Package turn is a right extended filter. Tests put code in place of its comments.
package turn

import "math"

type Filter struct{ x, w, a, b, c float64 }

//kalcert:filter model.yaml
func NewTurn() *Filter { return &Filter{w: 0.1, a: 1, c: 1} }

func (f *Filter) Predict(u [2]float64) {
	along := math.Sin(f.w) / f.w
	slope := (math.Cos(f.w) - along) / f.w
	//straight
	angle := math.Sqrt(u[0]*u[0] + u[1]*u[1])
	sinc := math.Sin(angle) / angle
	//still
	f.x, f.w = f.x+along, f.w+u[0]*sinc
	f.a, f.b, f.c = f.a+2*slope*f.b+slope*slope*f.c+1, f.b+slope*f.c, f.c+1
}

func (f *Filter) Update(z float64) {
	s, y := f.a+1, z-f.x
	f.x, f.w = f.x+f.a/s*y, f.w+f.b/s*y
	f.a, f.b, f.c = f.a/s, f.b/s, f.c-f.b*f.b/s
}

func (f *Filter) State() [2]float64      { return [2]float64{f.x, f.w} }
func (f *Filter) Covariance() [4]float64 { return [4]float64{f.a, f.b, f.b, f.c} }
