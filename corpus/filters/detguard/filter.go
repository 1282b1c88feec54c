// Update takes a small determinant for a singular P. Every run gets there after some thousand steps.
package filter

import "errors"

type Filter struct{ a, b, p00, p01, p11 float64 }

//kalcert:filter model.yaml
func New() *Filter { return &Filter{p00: 4, p11: 1} }

func (f *Filter) Predict() {
	f.a += f.b
	f.p00 += 2*f.p01 + f.p11
	f.p01 += f.p11
}

func (f *Filter) Update(z float64) error {
	det := f.p00*f.p11 - f.p01*f.p01
	if det < 1e-12 {
		return errors.New("singular covariance")
	}
	y00, y01, y11 := f.p11/det+1, -f.p01/det, f.p00/det
	d := y00*y11 - y01*y01
	f.p00, f.p01, f.p11 = y11/d, -y01/d, y00/d
	e := z - f.a
	f.a, f.b = f.a+f.p00*e, f.b+f.p01*e
	return nil
}

func (f *Filter) State() [2]float64         { return [2]float64{f.a, f.b} }
func (f *Filter) Covariance() [2][2]float64 { return [2][2]float64{{f.p00, f.p01}, {f.p01, f.p11}} }
