// Package count is a running mean whose float32 count sticks at 2²⁴.
package count

type Filter struct {
	x float64
	n float32
}

//kalcert:filter model.yaml
func New() *Filter { return &Filter{n: 1} }

func (f *Filter) Step(z float64) {
	f.n++
	f.x += (z - f.x) / float64(f.n)
}

func (f *Filter) State() float64      { return f.x }
func (f *Filter) Covariance() float64 { return 1 / float64(f.n) }
