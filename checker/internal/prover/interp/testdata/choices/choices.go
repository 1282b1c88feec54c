// Package choices holds code on which a proof must follow more than one path.
package choices

import "math"

// SignOfNaN differs between platforms.
func SignOfNaN() []float64 {
	zero := 0.0
	return []float64{math.Copysign(1, zero/zero)}
}

// ReadEither reads one of two equal numbers, and makes a call that could change either.
func ReadEither() []float64 {
	pair := new([2]float64)
	p := &pair[0]
	if SignOfNaN()[0] < 0 {
		p = &pair[1]
	}
	return []float64{*p + branch(pair)}
}

func branch(pair *[2]float64) float64 {
	if math.Float64bits(pair[0]) > 0 {
		return pair[1]
	}
	return 0
}
