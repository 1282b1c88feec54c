package w_paramfloor

import "errors"

type Filter struct{ x, p, q float64 }

//kalcert:filter model.yaml
func New(q float64) *Filter { return &Filter{0, 4, q} }
func (f *Filter) Predict()  { f.p += f.q }
func (f *Filter) Update(z float64) error {
	y := z - f.x
	if y*y > 9*(f.p+0.5) {
		return errors.New("outlier")
	}
	if f.p < 1e-6 {
		return errors.New("singular P")
	}
	info := 1/f.p + 2
	f.x = (f.x/f.p + 2*z) / info
	f.p = 1 / info
	return nil
}
func (f *Filter) State() []float64      { return []float64{f.x} }
func (f *Filter) Covariance() []float64 { return []float64{f.p} }
