package filter

import "math"

type Filter struct{ x, p float64 }

//kalcert:filter model.yaml
func New() *Filter { return &Filter{p: 4} }

func (f *Filter) Step(z [3]float64) {
	f.p += 0.25
	for i, reading := range z {
		if math.IsNaN(reading) {
			continue
		}
		k := f.p / (f.p + float64(i+1))
		f.x += k * (reading - f.x)
		f.p -= k * f.p
	}
}

func (f *Filter) State() float64 { return f.x }

func (f *Filter) Covariance() float64 { return f.p }

func (f *Filter) Corrected() float64 { return f.x }
