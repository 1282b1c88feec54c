package filter

type Filter struct{ x, p, t float64 }

//kalcert:filter model.yaml
func New() *Filter { return &Filter{p: 4} }

func (f *Filter) Predict() {
	f.p += 0.01
	if f.t += 0.1; f.t >= 1 {
		f.t, f.p = 0, f.p+2
	}
}

func (f *Filter) Update(z float64) {
	k := f.p / (f.p + 1)
	f.x, f.p = f.x+k*(z-f.x), (1-k)*f.p
}

func (f *Filter) State() float64      { return f.x }
func (f *Filter) Covariance() float64 { return f.p }
