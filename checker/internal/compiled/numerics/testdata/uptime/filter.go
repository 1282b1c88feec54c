// Package uptime is right, as nothing depends on its float32 clock.
package uptime

type Filter struct{ x, p, now float32 }

//kalcert:filter model.yaml
func New() *Filter { return &Filter{p: 4} }

func (f *Filter) Predict(dt float32) {
	f.now += dt
	f.p += dt
}

func (f *Filter) Update(z float32) {
	gain := f.p / (f.p + 2)
	f.x += gain * (z - f.x)
	f.p -= gain * f.p
}

func (f *Filter) State() float32      { return f.x }
func (f *Filter) Covariance() float32 { return f.p }
