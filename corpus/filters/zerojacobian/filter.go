package filter

type Filter struct{ x, p float64 }

//kalcert:filter model.yaml
func New() *Filter                  { return &Filter{1, 1} }
func (f *Filter) Predict(u float64) { f.p += 0.001 }
func (f *Filter) Update(z, u float64) {
	h := u - 25
	c := f.p * h
	v := h * c
	w := v / (v + 0.25)
	k := w * c / v
	f.x += k * (z - h*f.x)
	f.p *= 1 - w
}
func (f *Filter) State() [1]float64      { return [1]float64{f.x} }
func (f *Filter) Covariance() [1]float64 { return [1]float64{f.p} }
