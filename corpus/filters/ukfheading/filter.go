package filter

import "math"

const alpha, beta, kappa = 0.5, 2.0, 1.0

type Filter struct {
	x      []float64
	p      [][]float64
	wm, wc []float64
	c      float64
}

func zeros(r, c int) [][]float64 {
	m := make([][]float64, r)
	for i := range m {
		m[i] = make([]float64, c)
	}
	return m
}
func diag(d ...float64) [][]float64 {
	m := zeros(len(d), len(d))
	for i, v := range d {
		m[i][i] = v
	}
	return m
}

//kalcert:filter model.yaml
func New() *Filter {
	f := &Filter{x: []float64{0, 0, 3}, p: diag(0.25, 0.25, 0.04)}
	n := float64(len(f.x))
	lam := alpha*alpha*(n+kappa) - n
	f.c = math.Sqrt(n + lam)
	f.wm = []float64{lam / (n + lam)}
	f.wc = []float64{lam/(n+lam) + 1 - alpha*alpha + beta}
	for range 2 * len(f.x) {
		f.wm = append(f.wm, 0.5/(n+lam))
		f.wc = append(f.wc, 0.5/(n+lam))
	}
	return f
}
func (f *Filter) sigma() [][]float64 {
	n := len(f.x)
	l := zeros(n, n)
	for j := range n {
		d := f.p[j][j]
		for k := range j {
			d -= l[j][k] * l[j][k]
		}
		l[j][j] = math.Sqrt(d)
		for i := j + 1; i < n; i++ {
			s := f.p[i][j]
			for k := range j {
				s -= l[i][k] * l[j][k]
			}
			l[i][j] = s / l[j][j]
		}
	}
	s := zeros(2*n+1, n)
	copy(s[0], f.x)
	for j := range n {
		for i := range n {
			s[1+j][i] = f.x[i] + f.c*l[i][j]
			s[1+n+j][i] = f.x[i] - f.c*l[i][j]
		}
	}
	return s
}
func wrap(a float64) float64 { return math.Atan2(math.Sin(a), math.Cos(a)) }
func (f *Filter) mean(s [][]float64, ang int) []float64 {
	m := make([]float64, len(s[0]))
	for i := range m {
		if i == ang {
			var sn, cs float64
			for k := range s {
				sn += f.wm[k] * math.Sin(s[k][i])
				cs += f.wm[k] * math.Cos(s[k][i])
			}
			m[i] = math.Atan2(sn, cs)
			continue
		}
		for k := range s {
			m[i] += f.wm[k] * s[k][i]
		}
	}
	return m
}
func dev(s [][]float64, m []float64, ang int) [][]float64 {
	d := zeros(len(s), len(m))
	for k := range s {
		for i := range m {
			d[k][i] = s[k][i] - m[i]
			if i == ang {
				d[k][i] = wrap(d[k][i])
			}
		}
	}
	return d
}
func (f *Filter) cov(p, a, b [][]float64) [][]float64 {
	for k := range a {
		for i := range p {
			for j := range p[i] {
				p[i][j] += f.wc[k] * a[k][i] * b[k][j]
			}
		}
	}
	return p
}
func (f *Filter) Predict()           { f.predict() }
func (f *Filter) Update(z []float64) { f.update(f.sigma(), z) }
func (f *Filter) predict() [][]float64 {
	s := f.sigma()
	for _, v := range s {
		v[0] += 0.2 * math.Cos(v[2])
		v[1] += 0.2 * math.Sin(v[2])
		v[2] = wrap(v[2] + 0.05)
	}
	f.x = f.mean(s, 2)
	d := dev(s, f.x, 2)
	f.p = f.cov(diag(0.01, 0.01, 0.001), d, d)
	return s
}
func (f *Filter) update(s [][]float64, z []float64) {
	var zs [][]float64
	for _, v := range s {
		zs = append(zs, []float64{v[0], v[1]})
	}
	zm := f.mean(zs, -1)
	dz := dev(zs, zm, -1)
	S := f.cov(diag(0.25, 0.16), dz, dz)
	C := f.cov(zeros(len(f.x), 2), dev(s, f.x, 2), dz)
	det := S[0][0]*S[1][1] - S[0][1]*S[1][0]
	K := zeros(len(f.x), 2)
	for i, c := range C {
		K[i][0], K[i][1] = (c[0]*S[1][1]-c[1]*S[1][0])/det, (c[1]*S[0][0]-c[0]*S[0][1])/det
		f.x[i] += K[i][0]*(z[0]-zm[0]) + K[i][1]*(z[1]-zm[1])
		if i == 2 {
			f.x[i] = wrap(f.x[i])
		}
	}
	for i := range K {
		for j := range K {
			for a := range 2 {
				for b := range 2 {
					f.p[i][j] -= K[i][a] * S[a][b] * K[j][b]
				}
			}
		}
	}
}
func (f *Filter) State() []float64 { return append([]float64(nil), f.x...) }
func (f *Filter) Covariance() (p []float64) {
	for _, r := range f.p {
		p = append(p, r...)
	}
	return
}
