// Package filter is generic in its float type, and runs in float32.
package filter

type Float interface{ ~float32 | ~float64 }

type Vec[T Float] [2]T
type Mat[T Float] [2]Vec[T]

func (v Vec[T]) Dot(w Vec[T]) T            { return v[0]*w[0] + v[1]*w[1] }
func (v Vec[T]) Axpy(a T, w Vec[T]) Vec[T] { return Vec[T]{v[0] + a*w[0], v[1] + a*w[1]} }
func (m Mat[T]) Apply(v Vec[T]) Vec[T]     { return Vec[T]{m[0].Dot(v), m[1].Dot(v)} }

// MulT returns m nᵀ.
func (m Mat[T]) MulT(n Mat[T]) Mat[T] { return Mat[T]{n.Apply(m[0]), n.Apply(m[1])} }

type Filter[T Float] struct {
	x, k     Vec[T]
	p        Mat[T]
	q, noise T
}

//kalcert:filter ../../models/cart.yaml
func New() *Filter[float32] {
	return &Filter[float32]{x: Vec[float32]{0, 1}, p: Mat[float32]{{4, 0}, {0, 9}}, q: 0.3, noise: 0.7}
}

func (f *Filter[T]) Predict(dt, u T) {
	a := Mat[T]{{1, dt}, {0, 1}}
	f.x = a.Apply(f.x).Axpy(u, Vec[T]{dt * dt / 2, dt})
	f.p = a.MulT(a.MulT(f.p))
	f.p[0] = f.p[0].Axpy(f.q, Vec[T]{dt * dt * dt / 3, dt * dt / 2})
	f.p[1] = f.p[1].Axpy(f.q, Vec[T]{dt * dt / 2, dt})
}

func (f *Filter[T]) Update(z T) {
	h := Vec[T]{1, 0}
	ph := f.p.Apply(h)
	f.k = Vec[T]{}.Axpy(1/(h.Dot(ph)+f.noise*f.noise), ph)
	f.x = f.x.Axpy(z-h.Dot(f.x), f.k)
	top := f.p[0]
	for i, k := range f.k {
		f.p[i] = f.p[i].Axpy(-k, top)
	}
}

func (f *Filter[T]) State() Vec[T]      { return f.x }
func (f *Filter[T]) Covariance() Mat[T] { return f.p }
func (f *Filter[T]) Gain() Vec[T]       { return f.k }
