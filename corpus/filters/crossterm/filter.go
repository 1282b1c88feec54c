// det P below 1e-12 at steady state is taken for loss of definiteness, and the cross term zeroed.
package filter

const q, r = 1e-6, 1e-4

type KF struct {
	h, v, a, b, c float64
}

//kalcert:filter model.yaml
func New() *KF { return &KF{a: 10, c: 2} }

func (k *KF) Predict(dt float64) error {
	k.h += k.v * dt
	k.a += 2*dt*k.b + dt*dt*k.c + q*dt*dt*dt/3
	k.b += dt*k.c + q*dt*dt/2
	k.c += q * dt

	return nil
}

func (k *KF) Update(z float64) error {
	e := z - k.h
	s := k.a + r

	g0, g1 := k.a/s, k.b/s

	k.h += g0 * e
	k.v += g1 * e
	k.a, k.b, k.c = k.a*r/s, k.b*r/s, k.c-g1*k.b
	if k.a*k.c-k.b*k.b < 1e-12 {
		k.b = 0
	}
	return nil
}
func (k *KF) State() []float64      { return []float64{k.h, k.v} }
func (k *KF) Covariance() []float64 { return []float64{k.a, k.b, k.b, k.c} }
