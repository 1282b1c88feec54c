package filter

import "math"

type Filter struct {
	x [2]float64
	l [2][2]float64
}

var wt = [5]float64{1.0 / 3, 1.0 / 6, 1.0 / 6, 1.0 / 6, 1.0 / 6}

//kalcert:filter model.yaml
func New() *Filter {
	return &Filter{[2]float64{0.5, 0}, [2][2]float64{{math.Sqrt(0.1), 0}, {0, math.Sqrt(0.2)}}}
}
func (f *Filter) sigma() (s [5][2]float64) {
	s[0] = f.x
	for j := range 2 {
		for i := range 2 {
			d := math.Sqrt(3) * f.l[i][j]
			s[1+j][i], s[3+j][i] = f.x[i]+d, f.x[i]-d
		}
	}
	return
}
func (f *Filter) cholupdate(v [2]float64, sign float64) {
	for k := range 2 {
		r := math.Sqrt(f.l[k][k]*f.l[k][k] + sign*v[k]*v[k])
		c, s := r/f.l[k][k], v[k]/f.l[k][k]
		f.l[k][k] = r
		for i := k + 1; i < 2; i++ {
			f.l[i][k] = (f.l[i][k] + sign*s*v[i]) / c
			v[i] = c*v[i] - s*f.l[i][k]
		}
	}
}
func (f *Filter) Predict() {
	s := f.sigma()
	var m [2]float64
	for k, v := range s {
		s[k] = [2]float64{v[0] + 0.05*v[1], v[1] - 0.2*math.Sin(v[0])}
		m[0] += wt[k] * s[k][0]
		m[1] += wt[k] * s[k][1]
	}
	a := [][]float64{{0.01, 0}, {0, math.Sqrt(1e-3)}}
	for i := range a {
		for k := 1; k < 5; k++ {
			a[i] = append(a[i], math.Sqrt(wt[k])*(s[k][i]-m[i]))
		}
	}
	givens(a)
	f.x, f.l = m, [2][2]float64{{a[0][0], 0}, {a[1][0], a[1][1]}}
	f.cholupdate([2]float64{math.Sqrt(wt[0]) * (s[0][0] - m[0]), math.Sqrt(wt[0]) * (s[0][1] - m[1])}, 1)
}
func (f *Filter) Update(z float64) {
	s := f.sigma()
	zm, sz := 0.0, 0.01
	for k, v := range s {
		zm += wt[k] * math.Sin(v[0])
	}
	var c [2]float64
	for k, v := range s {
		d := math.Sin(v[0]) - zm
		sz += wt[k] * d * d
		for i := range c {
			c[i] += wt[k] * d * (v[i] - f.x[i])
		}
	}
	for i := range c {
		f.x[i] += c[i] / sz * (z - zm)
		c[i] /= math.Sqrt(sz)
	}
	f.cholupdate(c, -1)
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

func givens(a [][]float64) {
	for i := range a {
		for j := i + 1; j < len(a[i]); j++ {
			r := math.Sqrt(a[i][i]*a[i][i] + a[i][j]*a[i][j])
			c, s := a[i][i]/r, a[i][j]/r
			for k := i; k < len(a); k++ {
				a[k][i], a[k][j] = c*a[k][i]+s*a[k][j], c*a[k][j]-s*a[k][i]
			}
		}
	}
}
