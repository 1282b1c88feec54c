package filter

import "errors"

type Filter struct{ x, v, a, b, c float64 }

//kalcert:filter model.yaml
func New() *Filter         { return &Filter{x: 1, a: 1, c: 1} }
func (f *Filter) Predict() { f.a += 1e-12; f.c += 1e-12 }
func (f *Filter) Update(z, ref float64) error {
	d := f.a*f.c - f.b*f.b
	if d < 1e-12 {
		return errors.New("singular P")
	}
	ia, ib, ic := f.c/d+ref*ref/0.01, -f.b/d+ref/0.01, f.a/d+1/0.01
	e := ia*ic - ib*ib
	f.a, f.b, f.c = ic/e, -ib/e, ia/e
	y := (z - ref*f.x - f.v) / 0.01
	f.x += (f.a*ref + f.b) * y
	f.v += (f.b*ref + f.c) * y
	return nil
}
func (f *Filter) State() [2]float64      { return [2]float64{f.x, f.v} }
func (f *Filter) Covariance() [4]float64 { return [4]float64{f.a, f.b, f.b, f.c} }
