package filter

type Filter struct{ x, p float64 }

//kalcert:filter model.yaml
func New() *Filter { return &Filter{100, 25} }
func (f *Filter) Step(z float64) {
	f.p += 0.0025 * f.x * f.x
	s := f.p + 0.0004*f.x*f.x
	y := z - f.x
	if s < 1e-6 {
		return
	}
	if y*y > 16*s {
		return
	}
	k := f.p / s
	f.x += k * y
	f.p -= k * f.p
}
func (f *Filter) State() [1]float64      { return [1]float64{f.x} }
func (f *Filter) Covariance() [1]float64 { return [1]float64{f.p} }
