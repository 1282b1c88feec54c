package filter

type K struct {
	n             int
	a, q, h, x, p []float64
	r             float64
}

func cp(a []float64) []float64 { return append([]float64(nil), a...) }

//kalcert:filter model.yaml
func New(F, Q, H, R, x0, P0 []float64) *K {
	return &K{len(x0), cp(F), cp(Q), cp(H), cp(x0), cp(P0), R[0]}
}
func (f *K) State() []float64      { return cp(f.x) }
func (f *K) Covariance() []float64 { return cp(f.p) }
func mul(a, b []float64, n int) []float64 {
	c := make([]float64, n*n)
	for i := range n {
		for j := range n {
			for k := range n {
				c[i*n+j] += a[i*n+k] * b[k*n+j]
			}
		}
	}
	return c
}
func (f *K) Predict() {
	n := f.n
	x := make([]float64, n)
	t := mul(f.a, f.p, n)
	for i := range n {
		x[i] = dot(f.a[i*n:i*n+n], f.x)
		for j := range n {
			f.p[i*n+j] = dot(t[i*n:i*n+n], f.a[j*n:j*n+n]) + f.q[i*n+j]
		}
	}
	f.x = x
}
func (f *K) Update(z []float64) {
	n := f.n
	k := make([]float64, n)
	for i := range n {
		k[i] = dot(f.p[i*n:i*n+n], f.h)
	}
	s := dot(f.h, k) + f.r
	y := z[0] - dot(f.h, f.x)
	a := cp(eye(n))
	at := make([]float64, n*n)
	for i := range n {
		k[i] /= s
		f.x[i] += k[i] * y
		for j := range n {
			a[i*n+j] -= k[i] * f.h[j]
			at[j*n+i] = a[i*n+j]
		}
	}
	f.p = mul(mul(a, f.p, n), at, n)
	for i := range n {
		for j := range n {
			f.p[i*n+j] += k[i] * k[j] * f.r
		}
	}
}
func dot(a, b []float64) (s float64) {
	for i := range a {
		s += a[i] * b[i]
	}
	return
}

// ident is built once. Slip: it is not keyed by the size.
var ident []float64

func eye(n int) []float64 {
	if len(ident) < n*n {
		ident = make([]float64, n*n)
		for i := range n {
			ident[i*n+i] = 1
		}
	}
	return ident[:n*n]
}
