package filter

import "errors"

type Filter struct{ x, v, a, b, c float64 }

//kalcert:filter model.yaml
func New() *Filter { return &Filter{a: 4, c: 9} }
func (f *Filter) Predict() {
	f.x += 0.5 * f.v
	f.a += f.b + 0.25*f.c + 0.01
	f.b += 0.5 * f.c
	f.c += 0.04
}
func (f *Filter) Reset(x [2]float64, P [4]float64) {
	f.x, f.v, f.a, f.b, f.c = x[0], x[1], P[0], P[1], P[3]
}
func (f *Filter) Update(z float64) error {
	d := f.a*f.c - f.b*f.b
	if d < 1e-12 {
		return errors.New("singular P")
	}
	ia, ib, ic := f.c/d+1, -f.b/d, f.a/d
	e := ia*ic - ib*ib
	f.a, f.b, f.c = ic/e, -ib/e, ia/e
	y := z - f.x
	f.x += f.a * y
	f.v += f.b * y
	return nil
}
func (f *Filter) State() [2]float64      { return [2]float64{f.x, f.v} }
func (f *Filter) Covariance() [4]float64 { return [4]float64{f.a, f.b, f.b, f.c} }
