// Package nan takes the sign of a NaN, which differs between platforms.
package nan

import "math"

func Run() []float64 {
	zero := 0.0
	return []float64{math.Copysign(1, zero/zero)}
}
