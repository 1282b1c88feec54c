// Two terms of the series under 1e-2; error 1e-10.
package filter

import "math"

type KF struct{ x, y, p float64 }

//kalcert:filter model.yaml
func New() *KF { return &KF{p: 1} }

// Predict moves along an arc; u is speed and turn rate.
func (k *KF) Predict(u [2]float64, dt float64) {
	v, w := u[0], u[1]
	var fwd, side float64
	if math.Abs(w) < 1e-2 {
		t := w * dt
		fwd, side = dt*(1-t*t/6), dt*t*(0.5-t*t/24)
	} else {
		h := math.Sin(w * dt / 2)
		fwd, side = math.Sin(w*dt)/w, 2*h*h/w
	}
	k.x += v * fwd
	k.y += v * side
	k.p += 0.01 * dt
}
func (k *KF) Update(z [2]float64) {
	g := k.p / (k.p + 0.25)
	k.x += g * (z[0] - k.x)
	k.y += g * (z[1] - k.y)
	k.p = g * 0.25
}
func (k *KF) State() []float64      { return []float64{k.x, k.y} }
func (k *KF) Covariance() []float64 { return []float64{k.p, 0, 0, k.p} }
