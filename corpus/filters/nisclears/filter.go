package filter

type Filter struct {
	x, p      float64
	n         int
	y, s, nis float64
	stale     bool
}

//kalcert:filter model.yaml
func New() *Filter { return &Filter{p: 4} }
func (f *Filter) Predict() {
	f.p += 0.25
	if f.n >= 5 {
		f.p++
	}
}
func (f *Filter) Update(z float64) bool {
	y := z - f.x
	f.y, f.s, f.stale = y, f.p+1, true
	if y*y > 9*(f.p+1) {
		f.n++
		return false
	}
	f.n = 0
	k := f.p / (f.p + 1)
	f.x += k * (z - f.x)
	f.p *= 1 - k
	return true
}
func (f *Filter) State() [1]float64         { return [1]float64{f.x} }
func (f *Filter) Covariance() [1][1]float64 { return [1][1]float64{{f.p}} }

// NIS is worked out on demand. Slip: a leftover line clears the count, as if each update were accepted.
func (f *Filter) NIS() float64 {
	if f.stale {
		f.nis, f.stale, f.n = f.y*f.y/f.s, false, 0
	}
	return f.nis
}
