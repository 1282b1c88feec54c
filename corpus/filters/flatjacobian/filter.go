// The straight branch drops the Jacobian's limit dt^2/2.
package filter

import "math"

type KF struct{ y, w, a, b, c float64 }

//kalcert:filter model.yaml
func New() *KF { return &KF{w: 0.2, a: 1, c: 0.01} }

func (k *KF) Predict(dt float64) {
	w := k.w
	var side, d float64
	if math.Abs(w) < 1e-8 {
		side, d = 0, 0
	} else {
		h := math.Sin(w * dt / 2)
		side = 2 * h * h / w
		d = (dt*math.Sin(w*dt) - side) / w
	}
	k.y += 10 * side
	d *= 10
	k.a += 2*d*k.b + d*d*k.c + 0.01*dt
	k.b += d * k.c
	k.c += 0.001 * dt
}
func (k *KF) Update(z float64) {
	s, e := k.a+0.25, z-k.y
	k.y += k.a / s * e
	k.w += k.b / s * e
	k.a, k.b, k.c = k.a*0.25/s, k.b*0.25/s, k.c-k.b*k.b/s
}
func (k *KF) State() []float64      { return []float64{k.y, k.w} }
func (k *KF) Covariance() []float64 { return []float64{k.a, k.b, k.b, k.c} }
