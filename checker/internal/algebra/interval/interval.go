// Package interval bounds the values of expressions.
//
// Limits are rounded to nearest, as the program's own operations are. Rounding
// is monotonic, so an interval holds what the machine computes, and the real
// value to within rounding. A strict sign is kept even where a limit underflows.
package interval

import "math"

// Interval holds the finite numbers from Lo to Hi. An infinite limit is no limit.
type Interval struct{ Lo, Hi float64 }

// Tiny is the lower limit of what is only known to be positive.
const Tiny = math.SmallestNonzeroFloat64

// Some intervals.
var (
	All         = Interval{math.Inf(-1), math.Inf(1)}
	NonNegative = AtLeast(0)
	Positive    = AtLeast(Tiny)
)

// Point holds x alone.
func Point(x float64) Interval { return tidy(x, x) }

// AtLeast holds x and all above.
func AtLeast(x float64) Interval { return Interval{x, math.Inf(1)} }

// AtMost holds x and all below.
func AtMost(x float64) Interval { return Interval{math.Inf(-1), x} }

// tidy turns an undefined or overflowed limit into a true one.
func tidy(lo, hi float64) Interval {
	if math.IsNaN(lo) || math.IsNaN(hi) {
		return All
	}
	return Interval{min(lo, math.MaxFloat64), max(hi, -math.MaxFloat64)}
}

// Empty reports whether a holds no number.
func (a Interval) Empty() bool { return a.Lo > a.Hi }

// Holds reports whether a holds x.
func (a Interval) Holds(x float64) bool { return a.Lo <= x && x <= a.Hi }

// Within reports whether b holds all of a.
func (a Interval) Within(b Interval) bool { return b.Lo <= a.Lo && a.Hi <= b.Hi }

// Meet returns what both hold.
func (a Interval) Meet(b Interval) Interval { return Interval{max(a.Lo, b.Lo), min(a.Hi, b.Hi)} }

// Hull returns the least interval that holds both.
func (a Interval) Hull(b Interval) Interval { return Interval{min(a.Lo, b.Lo), max(a.Hi, b.Hi)} }

// Size returns the greatest magnitude in a.
func (a Interval) Size() float64 { return max(-a.Lo, a.Hi) }

// Sign keeps only what a says of the sign.
func (a Interval) Sign() Interval {
	limit := func(lo float64) float64 {
		if lo < 0 {
			return math.Inf(-1)
		}
		return min(lo, Tiny)
	}
	return Interval{limit(a.Lo), -limit(-a.Hi)}
}

// Widened moves each limit outwards by a share of its size. Zero, and the limit
// of what is only known to be positive, stay.
func (a Interval) Widened(share float64) Interval {
	return tidy(a.Lo-share*math.Abs(a.Lo), a.Hi+share*math.Abs(a.Hi))
}

// Neg bounds −x.
func (a Interval) Neg() Interval { return Interval{-a.Hi, -a.Lo} }

// Add bounds x + y.
func (a Interval) Add(b Interval) Interval { return tidy(a.Lo+b.Lo, a.Hi+b.Hi) }

// Sub bounds x − y.
func (a Interval) Sub(b Interval) Interval { return a.Add(b.Neg()) }

// Mul bounds x y.
func (a Interval) Mul(b Interval) Interval {
	return corners(a, b, func(x, y float64) float64 { return x * y })
}

// Div bounds x / y for y other than zero.
func (a Interval) Div(b Interval) Interval {
	switch {
	case b.Lo == 0 && b.Hi > 0:
		b.Lo = Tiny
	case b.Hi == 0 && b.Lo < 0:
		b.Hi = -Tiny
	case b.Holds(0):
		return All
	}
	return corners(a, b, func(x, y float64) float64 {
		if math.IsInf(x, 0) && math.IsInf(y, 0) {
			return x * y
		}
		if math.Abs(y) == Tiny || math.Abs(x) == Tiny {
			// Tiny stands for any positive number, however small.
			if math.Abs(y) != Tiny {
				return 0
			}
			return x * math.Copysign(math.Inf(1), y)
		}
		return x / y
	})
}

func corners(a, b Interval, op func(x, y float64) float64) Interval {
	lo, hi := math.Inf(1), math.Inf(-1)
	for _, x := range [2]float64{a.Lo, a.Hi} {
		for _, y := range [2]float64{b.Lo, b.Hi} {
			z := 0.0
			if x != 0 && y != 0 {
				if z = op(x, y); z == 0 {
					z = math.Copysign(Tiny, x) * math.Copysign(1, y)
				}
			}
			lo, hi = min(lo, z), max(hi, z)
		}
	}
	return tidy(lo, hi)
}

// Abs bounds |x|.
func (a Interval) Abs() Interval { return Interval{max(0, a.Lo, -a.Hi), a.Size()} }

// Max bounds the greater of x and y.
func (a Interval) Max(b Interval) Interval { return Interval{max(a.Lo, b.Lo), max(a.Hi, b.Hi)} }

// Rising bounds f(x) for a function that never falls.
func (a Interval) Rising(f func(float64) float64) Interval { return tidy(f(a.Lo), f(a.Hi)) }
