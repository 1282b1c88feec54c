// Package direct offers more than the contract.
package direct

var Noise, Unused = 1.0, 0

type Filter struct {
	x, p float64
	Log  [][]float64
}

//kalcert:filter ../model.yaml
func New() *Filter {
	f := new(Filter)
	f.Clear()
	return f
}

func (f *Filter) Step(z float64) {
	k := f.p / (f.p + Noise)
	f.x, f.p = f.x+k*(z-f.x), f.p-k*f.p
	f.Log = append(f.Log, []float64{f.x})
}

func (f *Filter) State() float64      { return f.x }
func (f *Filter) Covariance() float64 { return f.p }

func (f *Filter) Clear() { f.x, f.p = 0, 1 }
func (f *Filter) Scale() { func() { double(&f.p) }() }
func Inflate(f *Filter)  { double(&f.p) }
func double(p *float64)  { *p *= 2 }
func (f Filter) Forget() { clear(append([][]float64(nil), f.Log...)[0]) }

func (f *Filter) Levels() [][]float64 {
	out := append([][]float64(nil), f.Log...)
	for i := range out {
		out[i] = []float64{f.x}
	}
	return out
}
