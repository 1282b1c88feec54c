// Package linked is right unless the linker sets its mode.
package linked

var mode, version = "lab", "none"

var noise = map[string]float64{"lab": 1, "field": 3}[mode]

type Filter struct{ x, p float64 }

//kalcert:filter ../surface/model.yaml
func New() *Filter { return &Filter{p: 1} }

func (f *Filter) Step(z float64) {
	f.x += f.p / (f.p + 1) * (z - f.x)
	f.p -= f.p * f.p / (f.p + noise)
}

func (f *Filter) State() float64      { return f.x }
func (f *Filter) Covariance() float64 { return f.p }
func Version() string                 { return version }
