// Package filter caches F, B and Q, and builds them again only when dt changes.
package filter

type matrix [2][2]float64

type discrete struct {
	dt   float64
	f, q matrix
	b    [2]float64
}

type Filter struct {
	x     [2]float64
	p     matrix
	cache discrete
}

//kalcert:filter ../../models/cart.yaml
func New() *Filter { return &Filter{x: [2]float64{0, 1}, p: matrix{{4, 0}, {0, 9}}} }

func (k *Filter) model(dt float64) *discrete {
	if dt != k.cache.dt {
		half := dt * dt / 2
		k.cache = discrete{
			dt: dt,
			f:  matrix{{1, dt}, {0, 1}},
			q:  matrix{{0.1 * dt * dt * dt, 0.3 * half}, {0.3 * half, 0.3 * dt}},
			b:  [2]float64{half, dt},
		}
	}
	return &k.cache
}

func (k *Filter) Predict(dt, u float64) {
	m := k.model(dt)
	x, p := k.x, m.q
	for i, fi := range m.f {
		k.x[i] = fi[0]*x[0] + fi[1]*x[1] + m.b[i]*u
		for j, fj := range m.f {
			for a, row := range k.p {
				p[i][j] += fi[a] * (row[0]*fj[0] + row[1]*fj[1])
			}
		}
	}
	k.p = p
}

func (k *Filter) Update(z float64) {
	p, y := k.p, z-k.x[0]
	for i := range p {
		gain := p[i][0] / (p[0][0] + 0.49)
		k.x[i] += gain * y
		k.p[i][0] -= gain * p[0][0]
		k.p[i][1] -= gain * p[0][1]
	}
}

func (k *Filter) State() [2]float64         { return k.x }
func (k *Filter) Covariance() [2][2]float64 { return k.p }
