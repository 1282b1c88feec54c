package filter

import "math"

type vec [3]float64

// quat has its scalar part first.
type quat [4]float64

func (a quat) mul(b quat) quat {
	return quat{
		a[0]*b[0] - a[1]*b[1] - a[2]*b[2] - a[3]*b[3],
		a[0]*b[1] + a[1]*b[0] + a[2]*b[3] - a[3]*b[2],
		a[0]*b[2] - a[1]*b[3] + a[2]*b[0] + a[3]*b[1],
		a[0]*b[3] + a[1]*b[2] - a[2]*b[1] + a[3]*b[0],
	}
}

// toBody turns a vector of the world's frame into the body's.
func (a quat) toBody(v vec) vec {
	b := quat{a[0], -a[1], -a[2], -a[3]}.mul(quat{0, v[0], v[1], v[2]}).mul(a)
	return vec{b[1], b[2], b[3]}
}

func rotation(v vec) quat {
	angle := math.Sqrt(v[0]*v[0] + v[1]*v[1] + v[2]*v[2])
	if angle == 0 {
		return quat{1, 0, 0, 0}
	}
	s := math.Sin(angle/2) / angle
	return quat{math.Cos(angle / 2), s * v[0], s * v[1], s * v[2]}
}

func skew(v vec) matrix { return matrix{{0, -v[2], v[1]}, {v[2], 0, -v[0]}, {-v[1], v[0], 0}} }

type Filter struct {
	q     quat
	bias  vec
	delta [6]float64 // the error state, which is zero between calls
	p     matrix
}

//kalcert:filter ../../models/orientation.yaml
func New() *Filter {
	return &Filter{q: quat{1, 0, 0, 0}, p: diagonal(0.01, 0.02, 0.04, 0.0025, 0.0025, 0.0025)}
}

func (f *Filter) Predict(u [3]float64, dt float64) {
	var turn vec
	for i := range turn {
		turn[i] = (u[i] - f.bias[i]) * dt
	}
	f.q = f.q.mul(rotation(turn))

	phi := identity(6)
	phi.put(0, 0, 1, identity(3).plus(-1, skew(turn)))
	phi.put(0, 3, -dt, identity(3))
	f.p = phi.carry(f.p).plus(dt, diagonal(1e-3, 1e-3, 1e-3, 1e-5, 1e-5, 1e-5))
}

func (f *Filter) UpdateAccel(z [3]float64) { f.correct(z, vec{0, 0, 9.81}, 0.25) }

func (f *Filter) UpdateCompass(z [3]float64) { f.correct(z, vec{0.6, 0, -0.8}, 0.0025) }

func (f *Filter) correct(z, world vec, variance float64) {
	want := f.q.toBody(world)
	h := zeros(3, 6)
	h.put(0, 0, 1, skew(want))
	k := f.p.mul(h.t()).mul(h.carry(f.p).plus(variance, identity(3)).inverse3())
	for i := range f.delta {
		for j := range z {
			f.delta[i] += k[i][j] * (z[j] - want[j])
		}
	}
	f.p = identity(6).plus(-1, k.mul(h)).carry(f.p).plus(variance, k.mul(k.t()))
	f.inject()
	f.reset()
}

func (f *Filter) inject() {
	f.q = rotation(vec(f.delta[:3])).mul(f.q)
	for i := range f.bias {
		f.bias[i] += f.delta[3+i]
	}
}

func (f *Filter) reset() {
	g := identity(6)
	g.put(0, 0, 1, identity(3).plus(-0.5, skew(vec(f.delta[:3]))))
	f.p = g.carry(f.p)
	f.delta = [6]float64{}
}

func (f *Filter) State() [7]float64 {
	return [7]float64{f.q[0], f.q[1], f.q[2], f.q[3], f.bias[0], f.bias[1], f.bias[2]}
}

func (f *Filter) Covariance() [][]float64 { return f.p }
