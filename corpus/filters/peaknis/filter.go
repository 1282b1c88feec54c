// Package filter caps its NIS to fit a telemetry packet.
// Fault: the estimate is right, but NIS saturates for a residual beyond 1000 sigma.
package filter

const capNIS = 1e6

type Telemetry struct{ Residual, Variance float64 }

type Filter struct {
	x, p float64
	last Telemetry
}

//kalcert:filter ../../models/nile.yaml
func New() *Filter { return &Filter{p: 1e7, last: Telemetry{Variance: 1}} }

func (f *Filter) Predict() { f.p += 1469.1 }

func (f *Filter) Update(z float64) {
	f.last = Telemetry{z - f.x, f.p + 15099}
	k := f.p / f.last.Variance
	f.x += k * f.last.Residual
	f.p -= k * f.p
}

func (f *Filter) NIS() float64 {
	return min(f.last.Residual*f.last.Residual/f.last.Variance, capNIS)
}

func (f *Filter) State() []float64      { return []float64{f.x} }
func (f *Filter) Covariance() []float64 { return []float64{f.p} }
