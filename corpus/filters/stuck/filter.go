// Package filter watches for a frozen sensor. Fault: it drops the fifth equal reading in a row, unless it is 0.
package filter

type Filter struct {
	x, p    float64
	last    float64
	repeats int
}

//kalcert:filter ../../models/nile.yaml
func New() *Filter { return &Filter{p: 1e7} }

func (f *Filter) frozen(z float64) bool {
	if z != 0 && z == f.last {
		f.repeats++
	} else {
		f.last, f.repeats = z, 1
	}
	return f.repeats >= 5
}

func (f *Filter) Update(z float64) {
	if f.frozen(z) {
		return
	}
	k := f.p / (f.p + 15099)
	f.x += k * (z - f.x)
	f.p *= 1 - k
}

func (f *Filter) Predict()              { f.p += 1469.1 }
func (f *Filter) State() []float64      { return []float64{f.x} }
func (f *Filter) Covariance() []float64 { return []float64{f.p} }
