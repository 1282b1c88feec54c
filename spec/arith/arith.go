// Package arith defines the number types in which models and the reference
// recurrences are evaluated.
//
// A [Field] supplies the operations, so that one piece of generic code runs in
// float64, in high precision, in exact rationals and on symbols.
package arith

import "math/big"

// Field is arithmetic on numbers of type T. No operation changes its
// arguments, and none panics: an undefined result, such as a quotient by zero,
// spreads as NaN does.
type Field[T any] interface {
	// Rat converts an exact number.
	Rat(*big.Rat) T
	Add(a, b T) T
	Sub(a, b T) T
	Mul(a, b T) T
	Div(a, b T) T
	// Apply evaluates f at f.Arity() arguments.
	Apply(f Func, args ...T) T
	// IsZero reports whether a is certainly zero.
	IsZero(a T) bool
	// Exceeds reports whether a may be positive by more than the rounding
	// error of numbers as large as scale.
	Exceeds(a, scale T) bool
}

// Real is a Field of real numbers, which convert to and from float64.
type Real[T any] interface {
	Field[T]
	FromFloat(float64) T
	// Float returns the nearest float64, or NaN for an undefined number.
	Float(T) float64
}

// Func is a function that the four operations cannot express.
type Func uint8

// The functions. Pi takes no argument, Atan2 takes y and x, and Wrap reduces an
// angle to [−π, π].
//
// Three make the quaternion of a rotation from s, the square of its angle. HalfCos is
// cos(√s/2), HalfSinc is sin(√s/2)/√s, and HalfSincSlope is the derivative of that by s. All
// are smooth at zero, where they have their limits.
const (
	Pi Func = iota
	Sqrt
	Exp
	Log
	Sin
	Cos
	Tan
	Atan
	Atan2
	Wrap
	Min
	Max
	Abs
	HalfCos
	HalfSinc
	HalfSincSlope
	Tanh
)

var funcNames = [...]string{"pi", "sqrt", "exp", "log", "sin", "cos", "tan", "atan", "atan2", "wrap", "min", "max", "abs", "halfcos", "halfsinc", "halfsincslope", "tanh"}

// String returns the name of f in a model file.
func (f Func) String() string { return funcNames[f] }

// Arity returns the number of arguments that f takes.
func (f Func) Arity() int {
	switch f {
	case Pi:
		return 0
	case Atan2, Min, Max:
		return 2
	}
	return 1
}

// Piecewise reports whether f is Min, Max or Abs, whose slope has two pieces.
func (f Func) Piecewise() bool { return f == Min || f == Max || f == Abs }

// Int returns the whole number n in a field.
func Int[T any](f Field[T], n int64) (x T) {
	// Making the rational would take much of the time of a small filter.
	if IsFloat64(f) {
		*any(&x).(*float64) = float64(n)
		return x
	}
	return f.Rat(big.NewRat(n, 1))
}

// Pow returns x to a whole power.
func Pow[T any](f Field[T], x T, n int) T {
	switch {
	case n < 0:
		return f.Div(Int(f, 1), Pow(f, x, -n))
	case n == 0:
		return Int(f, 1)
	case n == 1:
		return x
	case n%2 == 1:
		return f.Mul(Pow(f, x, n-1), x)
	}
	half := Pow(f, x, n/2)
	return f.Mul(half, half)
}

// Dot returns the sum of a[k] b[k]. It skips zeros, so a sparse model costs little.
func Dot[T any](f Field[T], a, b []T) T {
	if fast, ok := f.(interface{ Dot(a, b []T) T }); ok {
		return fast.Dot(a, b)
	}
	sum := Int(f, 0)
	for k, x := range a {
		if !f.IsZero(x) && !f.IsZero(b[k]) {
			sum = f.Add(sum, f.Mul(x, b[k]))
		}
	}
	return sum
}
