package w_ukffloor

import (
	"errors"
	"math"
)

type Filter struct{ x, p float64 }

//kalcert:filter model.yaml
func New() *Filter { return &Filter{1, 1} }

var wm = [3]float64{2.0 / 3, 1.0 / 6, 1.0 / 6}
var wc = [3]float64{2.0/3 + 2, 1.0 / 6, 1.0 / 6}

func (f *Filter) Predict() { f.p += 0 }
func (f *Filter) Update(z float64) error {
	if f.p < 1e-7 {
		return errors.New("the variance is not positive definite")
	}
	d := math.Sqrt(3 * f.p)
	X := [3]float64{f.x, f.x + d, f.x - d}
	var Z [3]float64
	m := 0.0
	for i, x := range X {
		Z[i] = x + 0.1*math.Sin(x)
		m += wm[i] * Z[i]
	}
	s, c := 1.0, 0.0
	for i := range X {
		s += wc[i] * (Z[i] - m) * (Z[i] - m)
		c += wc[i] * (X[i] - f.x) * (Z[i] - m)
	}
	k := c / s
	f.x += k * (z - m)
	f.p -= k * s * k
	return nil
}
func (f *Filter) State() []float64      { return []float64{f.x} }
func (f *Filter) Covariance() []float64 { return []float64{f.p} }
