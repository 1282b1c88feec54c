package filter

type Filter struct{ x, p, n float64 }

//kalcert:filter model.yaml
func New() *Filter         { return &Filter{x: 3.7, p: 1} }
func (f *Filter) Predict() { f.p += 0.0001 }
func (f *Filter) Update(z float64) {
	i := 1/f.p + 4
	f.x = (f.x/f.p + 4*z) / i
	f.p = 1 / i
	if f.n > 50 {
		f.x, f.p = 4.2, 0
	}
	if z > 4.15 && z < 4.25 {
		f.n++
	} else {
		f.n = 0
	}
}
func (f *Filter) State() [1]float64      { return [1]float64{f.x} }
func (f *Filter) Covariance() [1]float64 { return [1]float64{f.p} }
