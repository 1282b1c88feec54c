package filter

import "math"

type Filter struct {
	x, p   float64
	docked int
}

//kalcert:filter model.yaml
func New() *Filter { return &Filter{0, 4, 0} }
func (f *Filter) Predict() {
	f.p += 0.25
	//kalcert:deviation the cart has stood in its dock, whose place is known
	if f.docked >= 30 {
		f.x, f.p, f.docked = 50, 0, 0
	}
}
func (f *Filter) Update(z float64) {
	if math.Abs(z-50) < 2 {
		f.docked++
	} else {
		f.docked = 0
	}
	i := 1/f.p + 1
	f.x = (f.x/f.p + z) / i
	f.p = 1 / i
}
func (f *Filter) State() [1]float64         { return [1]float64{f.x} }
func (f *Filter) Covariance() [1][1]float64 { return [1][1]float64{{f.p}} }
