package filter

type Filter struct{ x, p float64 }

//kalcert:filter model.yaml
func New() *Filter { return &Filter{x: 1, p: 1} }

func (f *Filter) Predict(u float64) {}

func (f *Filter) Update(z, u float64) {
	if y := z - f.x*u; f.p < 1e-6 || y*y > 9*(u*u*f.p+1) {
		return
	}
	f.p = 1 / (1/f.p + u*u)
	f.x += f.p * u * (z - f.x*u)
}

func (f *Filter) State() float64      { return f.x }
func (f *Filter) Covariance() float64 { return f.p }
