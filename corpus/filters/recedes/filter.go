package filter

type Filter struct{ x, p float64 }

//kalcert:filter model.yaml
func New() *Filter { return &Filter{x: 2, p: 1e-4} }

func (f *Filter) Step(z float64) {
	f.p += 1e-4
	h := -1 / (f.x * f.x)
	y, s := z-1/f.x, h*h*f.p+1e-8
	if s < 1e-6 || y*y > 9*s {
		return
	}
	f.x += f.p * h / s * y
	f.p *= 1e-8 / s
}

func (f *Filter) State() float64      { return f.x }
func (f *Filter) Covariance() float64 { return f.p }
