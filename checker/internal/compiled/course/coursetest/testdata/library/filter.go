package filter

type Filter struct{ x0, p0, x, p, h, r float64 }

//kalcert:filter model.yaml
func New(x0, P0, H, R float64) *Filter { return &Filter{x0: x0, p0: P0, x: x0, p: P0, h: H, r: R} }

func (f *Filter) Reset() { f.x, f.p = f.x0, f.p0 }

func (f *Filter) Predict(F, Q float64) {
	f.x, f.p = F*f.x, F*f.p*F+Q
}

func (f *Filter) Update(z float64) {
	s := f.h*f.p*f.h + f.r
	k := f.p * f.h / s
	f.x += k * (z - f.h*f.x)
	f.p *= f.r / s
}

func (f *Filter) State() float64 { return f.x }

func (f *Filter) Covariance() float64 { return f.p }

// Forget is no part of the contract.
func (f *Filter) Forget() { f.p = widened(f.p) }

func widened(p float64) float64 { return 100 * p }
