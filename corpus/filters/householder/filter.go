package filter

import "math"

type Filter struct {
	x [2]float64
	l [2][2]float64
}

//kalcert:filter model.yaml
func New() *Filter { return &Filter{[2]float64{0, 1}, [2][2]float64{{2, 0}, {0, 3}}} }
func (f *Filter) Predict(dt float64) {
	l := f.l
	a := [][]float64{{l[0][0] + dt*l[1][0], l[0][1] + dt*l[1][1], 0.1, 0}, {l[1][0], l[1][1], 0, 0.2}}
	house(a)
	f.x[0] += dt * f.x[1]
	f.l = [2][2]float64{{a[0][0], 0}, {a[1][0], a[1][1]}}
}
func (f *Filter) State() [2]float64 { return f.x }
func (f *Filter) Covariance() (p [2][2]float64) {
	for i := range 2 {
		for j := range 2 {
			for k := range 2 {
				p[i][j] += f.l[i][k] * f.l[j][k]
			}
		}
	}
	return
}
func (f *Filter) Update(z float64) {
	l := f.l
	a := [][]float64{{0.5, l[0][0], l[0][1]}, {0, l[0][0], l[0][1]}, {0, l[1][0], l[1][1]}}
	house(a)
	y := (z - f.x[0]) / a[0][0]
	f.x[0] += a[1][0] * y
	f.x[1] += a[2][0] * y
	f.l = [2][2]float64{{a[1][1], 0}, {a[2][1], a[2][2]}}
}

// house makes a lower triangular by reflections from the right.
func house(a [][]float64) {
	for i := range a {
		s := 0.0
		for _, v := range a[i][i:] {
			s += v * v
		}
		s = math.Sqrt(s)
		if a[i][i] > 0 {
			s = -s
		}
		v := append([]float64(nil), a[i][i:]...)
		v[0] -= s
		vv := 0.0
		for _, e := range v {
			vv += e * e
		}
		for k := i + 1; k < len(a); k++ {
			d := 0.0
			for j, e := range v {
				d += e * a[k][i+j]
			}
			for j, e := range v {
				a[k][i+j] -= 2 * d / vv * e
			}
		}
		clear(a[i][i:])
		a[i][i] = s
	}
}
