// Package single works in float32, where the noise of the bias is lost unless
// VARIANT is "wide".
package single

import "os"

type Filter struct {
	x, p, bias float32
	wideBias   float64
}

//kalcert:filter model.yaml
func New() *Filter { return &Filter{p: 1, bias: 1, wideBias: 1} }

var wide = os.Getenv("VARIANT") == "wide"

func (f *Filter) Predict(dt float32) {
	f.p += dt
	f.bias += 1e-9
	f.wideBias += 1e-9
}

func (f *Filter) Update(z float32) {
	gain := f.p / (f.p + 2)
	f.x += gain * (z - f.x)
	f.p -= gain * f.p
}

func (f *Filter) State() [2]float32 { return [2]float32{f.x, 0} }

func (f *Filter) Covariance() [2][2]float32 {
	if wide {
		return [2][2]float32{{f.p, 0}, {0, float32(f.wideBias)}}
	}
	return [2][2]float32{{f.p, 0}, {0, f.bias}}
}
