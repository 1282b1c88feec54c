package filter

import "errors"

type M = [2][2]float64
type Filter struct {
	x [2]float64
	p M
}

func (f *Filter) State() [2]float64 { return f.x }
func (f *Filter) Covariance() M     { return f.p }

//kalcert:filter model.yaml
func New() *Filter { return &Filter{p: M{{4, 0}, {0, 9}}} }
func (f *Filter) Predict() {
	f.x[0] += 0.1 * f.x[1]
	f.p = prop(M{{1, 0.1}, {0, 1}}, f.p, M{{0.01, 0}, {0, 0.04}})
}
func (f *Filter) Update(z float64) error {
	y := inv(f.p)
	y[0][0] += 1.0 / 4
	if det(y) < 1e-9 {
		return errors.New("singular information")
	}
	f.p = inv(y)
	e := (z - f.x[0]) / 4
	f.x[0] += f.p[0][0] * e
	f.x[1] += f.p[0][1] * e
	return nil
}
func (f *Filter) Reset(x [2]float64, P M) { f.x, f.p = x, P }

func prop(a, p, q M) (o M) {
	for i := range 2 {
		for j := i; j < 2; j++ {
			s := q[i][j]
			for k := range 2 {
				for l := range 2 {
					s += a[i][k] * p[k][l] * a[j][l]
				}
			}
			o[i][j], o[j][i] = s, s
		}
	}
	return
}
func det(a M) float64 { return a[0][0]*a[1][1] - a[0][1]*a[0][1] }
func inv(a M) M       { d := det(a); return M{{a[1][1] / d, -a[0][1] / d}, {-a[0][1] / d, a[0][0] / d}} }
