package arith

import (
	"math"
	"math/big"
)

// Float64 is the machine's double precision.
var Float64 Real[float64] = doubles{}

type doubles struct{}

// IsFloat64 reports whether f is [Float64], whose operations a caller may then make itself.
func IsFloat64[T any](f Field[T]) bool {
	_, plain := any(f).(doubles)
	return plain
}

func (doubles) Rat(r *big.Rat) float64 {
	if r.IsInt() && r.Num().IsInt64() {
		return float64(r.Num().Int64())
	}
	// One division rounds correctly, and is much quicker.
	if r.Num().BitLen() <= 53 && r.Denom().BitLen() <= 53 {
		return float64(r.Num().Int64()) / float64(r.Denom().Int64())
	}
	x, _ := r.Float64()
	return x
}

func (doubles) Add(a, b float64) float64      { return a + b }
func (doubles) Sub(a, b float64) float64      { return a - b }
func (doubles) Mul(a, b float64) float64      { return a * b }
func (doubles) Div(a, b float64) float64      { return a / b }
func (doubles) IsZero(a float64) bool         { return a == 0 }
func (doubles) Exceeds(a, scale float64) bool { return a > 0x1p-50*math.Abs(scale) }
func (doubles) FromFloat(x float64) float64   { return x }
func (doubles) Float(x float64) float64       { return x }

func (doubles) Apply(f Func, args ...float64) float64 {
	switch f {
	case Pi:
		return math.Pi
	case Atan2:
		return math.Atan2(args[0], args[1])
	case Min:
		return min(args[0], args[1])
	case Max:
		return max(args[0], args[1])
	case Wrap:
		return math.Remainder(args[0], 2*math.Pi)
	case HalfCos, HalfSinc, HalfSincSlope:
		return ofRotation(Float64, f, args[0], 0x1p-10, 6)
	}
	return unary[f](args[0])
}

var unary = [...]func(float64) float64{
	Sqrt: math.Sqrt, Exp: math.Exp, Log: math.Log,
	Sin: math.Sin, Cos: math.Cos, Tan: math.Tan, Atan: math.Atan, Abs: math.Abs, Tanh: math.Tanh,
}
