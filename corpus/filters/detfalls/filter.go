package filter

import "errors"

type Filter struct{ x, p [2]float64 }

//kalcert:filter model.yaml
func New() *Filter { return &Filter{p: [2]float64{10, 10}} }

func (f *Filter) Step(z [2]float64) error {
	det := f.p[0] * f.p[1]
	if det < 1e-12 {
		return errors.New("singular P")
	}
	for i, information := range [2]float64{f.p[1] / det, f.p[0] / det} {
		f.p[i] = 1 / (information + 0.25)
		f.x[i] += f.p[i] * (z[i] - f.x[i]) / 4
	}
	return nil
}

func (f *Filter) State() [2]float64      { return f.x }
func (f *Filter) Covariance() [4]float64 { return [4]float64{f.p[0], 0, 0, f.p[1]} }
