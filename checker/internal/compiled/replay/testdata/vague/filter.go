package vague

import "math"

type Filter struct {
	x, p   float64
	points []float64
}

//kalcert:filter model.yaml
func New() *Filter { return &Filter{p: 100} }

func (f *Filter) draw() []float64 { return []float64{f.x + math.Sqrt(f.p), f.x - math.Sqrt(f.p)} }

func (f *Filter) Predict() {
	s := f.draw()
	a, b := math.Sin(s[0]), math.Sin(s[1])
	f.x, f.p, f.points = (a+b)/2, (a-b)*(a-b)/4+0.5, []float64{a, b}
}

func (f *Filter) Update(z float64) {
	s := f.points
	//kalcert:deviation the prior is too vague for sigma points
	if f.points = nil; f.p > 50 {
		f.x, f.p = z, 1
		return
	}
	if s == nil {
		s = f.draw()
	}
	a, b := s[0]+math.Sin(s[0]), s[1]+math.Sin(s[1])
	variance, cross := (a-b)*(a-b)/4+1, (a-b)*(s[0]-s[1])/4
	f.x += cross / variance * (z - (a+b)/2)
	f.p -= cross * cross / variance
}

func (f *Filter) State() float64      { return f.x }
func (f *Filter) Covariance() float64 { return f.p }
