package filter

import "math"

type F struct {
	q [4]float64
	p float64
}

//kalcert:filter model.yaml
func New() *F { return &F{q: [4]float64{1}, p: 0.01} }
func (f *F) mul(c, s float64) {
	q := f.q
	f.q = [4]float64{q[0]*c - q[3]*s, q[1]*c + q[2]*s, q[2]*c - q[1]*s, q[3]*c + q[0]*s}
}
func (f *F) full(a float64) { t := math.Sqrt(a * a); f.mul(math.Cos(t/2), a*math.Sin(t/2)/t) }
func (f *F) turn(a float64) {
	if math.Abs(a) < 1e-6 {
		f.mul(1, a)
		return
	}
	f.full(a)
}
func (f *F) Predict(u, dt float64) {
	a := u * dt
	f.p += 0.001 * dt
	f.turn(a)
}
func (f *F) Update(z float64) {
	h := f.q[0] / 2
	k := f.p * h / (h*h*f.p + 0.01)
	f.turn(k * (z - f.q[3]))
	f.p *= 1 - k*h
}
func (f *F) State() [4]float64      { return f.q }
func (f *F) Covariance() [1]float64 { return [1]float64{f.p} }
