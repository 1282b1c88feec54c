package filter

import "math"

type V [3]float64
type M [3][3]float64
type Q [4]float64

var eye = M{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}

func (a M) mul(b M) (c M) {
	for i := range 3 {
		for j := range 3 {
			for k := range 3 {
				c[i][j] += a[i][k] * b[k][j]
			}
		}
	}
	return
}
func (a M) t() (c M) {
	for i := range 3 {
		for j := range 3 {
			c[i][j] = a[j][i]
		}
	}
	return
}
func (a M) add(s float64, b M) M {
	for i := range 3 {
		for j := range 3 {
			a[i][j] += s * b[i][j]
		}
	}
	return a
}
func (a M) vec(v V) (c V) {
	for i := range 3 {
		for j := range 3 {
			c[i] += a[i][j] * v[j]
		}
	}
	return
}
func (a M) inv() (c M) {
	for i := range 3 {
		for j := range 3 {
			c[j][i] = a[(i+1)%3][(j+1)%3]*a[(i+2)%3][(j+2)%3] - a[(i+1)%3][(j+2)%3]*a[(i+2)%3][(j+1)%3]
		}
	}
	return M{}.add(1/(a[0][0]*c[0][0]+a[0][1]*c[1][0]+a[0][2]*c[2][0]), c)
}
func skew(v V) M { return M{{0, -v[2], v[1]}, {v[2], 0, -v[0]}, {-v[1], v[0], 0}} }
func (a Q) mul(b Q) Q {
	return Q{a[0]*b[0] - a[1]*b[1] - a[2]*b[2] - a[3]*b[3], a[0]*b[1] + a[1]*b[0] + a[2]*b[3] - a[3]*b[2], a[0]*b[2] - a[1]*b[3] + a[2]*b[0] + a[3]*b[1], a[0]*b[3] + a[1]*b[2] - a[2]*b[1] + a[3]*b[0]}
}
func (a Q) dcm() M { k := skew(V{a[1], a[2], a[3]}); return eye.add(2*a[0], k).add(2, k.mul(k)) }
func exp(v V) Q {
	t := math.Sqrt(v[0]*v[0] + v[1]*v[1] + v[2]*v[2])
	if t < 1e-12 {
		return Q{1, v[0] / 2, v[1] / 2, v[2] / 2}
	}
	s := math.Sin(t/2) / t
	return Q{math.Cos(t / 2), s * v[0], s * v[1], s * v[2]}
}

type Filter struct {
	q Q
	p M
}

//kalcert:filter model.yaml
func New() *Filter { return &Filter{Q{1, 0, 0, 0}, M{{0.01, 0, 0}, {0, 0.02, 0}, {0, 0, 0.04}}} }
func (f *Filter) Predict(u [3]float64, dt float64) {
	w := V{u[0] * dt, u[1] * dt, u[2] * dt}
	f.q = f.q.mul(exp(w))
	F := eye
	f.p = F.mul(f.p).mul(F.t()).add(1e-3*dt, eye)
}
func (f *Filter) Update(z [3]float64) {
	g := V{0, 0, 9.81}
	h := f.q.dcm().t().vec(g)
	H := f.q.dcm().t().mul(skew(g))
	K := f.p.mul(H.t()).mul(H.mul(f.p).mul(H.t()).add(0.25, eye).inv())
	d := K.vec(V{z[0] - h[0], z[1] - h[1], z[2] - h[2]})
	f.q = exp(d).mul(f.q)
	f.p = eye.add(-1, K.mul(H)).mul(f.p)
}
func (f *Filter) State() [4]float64         { return f.q }
func (f *Filter) Covariance() [3][3]float64 { return f.p }
