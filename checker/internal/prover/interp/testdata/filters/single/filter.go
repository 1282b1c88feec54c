// Package single holds a float32 filter on math32.
package single

import "github.com/chewxy/math32"

type Filter struct {
	x, p float32
	root func(float32) float32
}

//kalcert:filter model.yaml
func NewRight() *Filter { return &Filter{0.25, 0.125, math32.Sqrt} }

//kalcert:filter model.yaml
func NewWrongRoot() *Filter {
	return &Filter{0.25, 0.125, func(x float32) float32 {
		guess := math32.Float32frombits(0x1fbd1df5 + math32.Float32bits(x)>>1)
		return (guess + x/guess) / 2
	}}
}

func (f *Filter) Predict(dt float32) {
	decay := math32.Exp(-math32.Abs(dt))
	f.x, f.p = decay*f.x, decay*decay*f.p+f.root(dt)*math32.Pow(0.9, 0.3)
}

func (f *Filter) Update(z float32) {
	sin, cos := math32.Sincos(f.x)
	k := f.p * cos / (cos*cos*f.p + 0.5)
	f.x, f.p = f.x+k*(z-sin), f.p-k*cos*f.p
}

func (f *Filter) State() float32      { return f.x }
func (f *Filter) Covariance() float32 { return f.p }
