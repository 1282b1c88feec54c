// Package exact has a sensor without noise, so that an update must follow a
// prediction. It is right unless VARIANT names one of its faults.
package exact

import "os"

type Filter struct {
	x, p    float64
	updates int
}

//kalcert:filter model.yaml
func New() *Filter { return new(Filter) }

func (f *Filter) Predict(dt float64) {
	if os.Getenv("VARIANT") == "decade" && 5e-6 < dt && dt < 5e-5 {
		dt *= 2
	}
	f.p += dt
}

func (f *Filter) Update(z float64) {
	f.x, f.p = z, 0
	if f.updates++; os.Getenv("VARIANT") == "third" && f.updates == 3 {
		f.x = -z
	}
}

func (f *Filter) State() float64      { return f.x }
func (f *Filter) Covariance() float64 { return f.p }
