package filter

import "gonum.org/v1/gonum/mat"

type T struct {
	x, p  float64
	a, aa float64
}

//kalcert:filter model.yaml
func New() *T { return &T{p: 1} }
func (f *T) Predict(F *mat.Dense) {
	if a := F.At(0, 0); a != f.a {
		f.a, f.aa = a, a*a
	}
	f.x *= f.a
	f.p = f.aa*f.p + 0.1
}
func (f *T) Update(z float64) {
	k := f.p / (f.p + 1)
	f.x += k * (z - f.x)
	f.p *= 1 - k
}

func (f *T) State() [1]float64      { return [1]float64{f.x} }
func (f *T) Covariance() [1]float64 { return [1]float64{f.p} }
