// Package deviant is right, but for a deviation, unless VARIANT names one of its faults.
package deviant

import (
	"errors"
	"math"
	"os"
)

func variant() string { return os.Getenv("VARIANT") }

// A Filter works out its gain in Predict, and counts its measurement in quarters.
type Filter struct{ x, p, gain float64 }

//kalcert:filter model.yaml
func New() *Filter { return &Filter{0, 9, 9.0 / 13} }

func (f *Filter) Predict() {
	if f.p++; variant() != "after" || f.p != 101 {
		f.gain = f.p / (f.p + 4)
	}
}

func (f *Filter) Update(z float64) error {
	y, jump := math.Round(4*z)/4-f.x, 20.0
	if variant() == "always" {
		jump = -1
	}
	//kalcert:deviation the tank was refilled
	if math.Abs(y) > jump {
		f.x, f.p = z, 100
		return errors.New("the level jumped")
	}
	f.x, f.p = f.x+f.gain*y, f.p-f.gain*f.p
	return nil
}

func (f *Filter) State() float64      { return f.x }
func (f *Filter) Covariance() float64 { return f.p }
