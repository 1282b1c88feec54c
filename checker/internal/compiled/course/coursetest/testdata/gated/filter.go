package filter

import "errors"

type Filter struct {
	x, p, r float64
	gain    []float64
	misses  int
	started bool
}

//kalcert:filter model.yaml
func New(r float64) *Filter { return &Filter{r: r} }

func (f *Filter) Reset(x, P float64) error {
	if P < 0 {
		return errors.New("the variance is negative")
	}
	f.x, f.p, f.started = x, P, true
	return nil
}

func (f *Filter) Predict() {
	if f.started {
		f.p += 1e-9
	}
}

func (f *Filter) Update(z float64) bool {
	if f.gain = nil; !f.started {
		f.x, f.p, f.started = z, f.r, true
		return true
	}
	y := z - f.x
	switch {
	case y*y <= 9*(f.p+f.r):
		f.misses = 0
	case f.misses < 3:
		f.misses++
	default:
		f.misses, f.p = 0, f.p+y*y
	}
	s := f.p + f.r
	if y*y > 9*s {
		return false
	}
	k := f.p / s
	f.x += k * y
	f.p, f.gain = k*f.r, []float64{k}
	return true
}

func (f *Filter) State() float64 {
	if !f.started {
		panic("the filter has not started")
	}
	return f.x
}

func (f *Filter) Covariance() float64 { return f.p }

func (f *Filter) Gain() []float64 { return f.gain }
