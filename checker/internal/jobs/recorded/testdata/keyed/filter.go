// Package keyed takes a parameter and a matrix, waits for a start, and reports its gate.
package keyed

type Filter struct {
	x, p, q float64
	started bool
}

//kalcert:filter model.yaml
func New(q float64) *Filter { return &Filter{q: q} }

func (f *Filter) Predict(F [1][1]float64) {
	if a := F[0][0]; f.started {
		f.x, f.p = a*f.x, a*f.p*a+f.q
	}
}

func (f *Filter) UpdateFirst(z float64) bool {
	switch y := z - f.x; {
	case z != z:
	case !f.started:
		f.x, f.p, f.started = 7, 2, true
	case y*y > 9*(f.p+1):
		return false
	default:
		f.UpdateSecond(z)
	}
	return true
}

func (f *Filter) UpdateSecond(z float64) {
	if k := f.p / (f.p + 1); f.started && z == z {
		f.x, f.p = f.x+k*(z-f.x), k
	}
}

func (f *Filter) State() [1]float64         { return [1]float64{f.x} }
func (f *Filter) Covariance() [1][1]float64 { return [1][1]float64{{f.p}} }
