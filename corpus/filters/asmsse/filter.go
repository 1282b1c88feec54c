//go:build amd64

package filter

type T = float64

type Filter struct {
	x [4]T
	p [4][4]T
}

//kalcert:filter model.yaml
func New() *Filter { return &Filter{x: [4]T{0, 1}, p: [4][4]T{{4}, {0, 9}, {0, 0, 2}, {0, 0, 0, 1}}} }

func (f *Filter) Predict(dt T) {
	F := [4][4]T{{1, dt}, {0, 1}, {0, 0, 0.5, dt}, {0, 0, 0, 0.75}}
	var x [4]T
	var fp [4][4]T
	for i := range 4 {
		x[i] = dot(F[i][:], f.x[:])
		for k := range 4 {
			axpy(F[i][k], f.p[k][:], fp[i][:])
		}
	}
	f.x = x
	for i, q := range [4]T{0.25, 0.5, 0.25, 0.125} {
		for j := range 4 {
			f.p[i][j] = dot(fp[i][:], F[j][:])
		}
		f.p[i][i] += q
	}
}

func (f *Filter) Update(z T) {
	h := [4]T{1, 0, 0.5, 0}
	var ph, hp [4]T
	for i := range 4 {
		ph[i] = dot(f.p[i][:], h[:])
		axpy(h[i], f.p[i][:], hp[:])
	}
	s := dot(h[:], ph[:]) + 2
	y := z - dot(h[:], f.x[:])
	axpy(y/s, ph[:], f.x[:])
	for i := range 4 {
		axpy(-ph[i]/s, hp[:], f.p[i][:])
	}
}

func (f *Filter) State() [4]T         { return f.x }
func (f *Filter) Covariance() [4][4]T { return f.p }
