package arith

import "math/big"

// OfRotation reports whether f is HalfCos, HalfSinc or HalfSincSlope.
func (f Func) OfRotation() bool { return HalfCos <= f && f <= HalfSincSlope }

// Coefficient returns that of sᵏ in the power series of a function that is [Func.OfRotation].
func (f Func) Coefficient(k int) *big.Rat {
	if f == HalfSincSlope {
		return new(big.Rat).Mul(big.NewRat(int64(k+1), 1), HalfSinc.Coefficient(k+1))
	}
	power := int64(2 * k)
	if f == HalfSinc {
		power++
	}
	below := new(big.Int).MulRange(1, power)
	return new(big.Rat).SetFrac(big.NewInt(int64(1-k%2*2)), below.Lsh(below, uint(power)))
}

// ClosedForm returns a function that is [Func.OfRotation] in terms of the others. It is
// undefined at zero.
func ClosedForm[T any](f Field[T], fn Func, s T) T {
	angle, two := f.Apply(Sqrt, s), Int(f, 2)
	half := f.Div(angle, two)
	if fn == HalfCos {
		return f.Apply(Cos, half)
	}
	sinc := f.Div(f.Apply(Sin, half), angle)
	if fn == HalfSinc {
		return sinc
	}
	return f.Div(f.Sub(f.Div(f.Apply(Cos, half), two), sinc), f.Add(s, s))
}

// ofRotation sums so many terms of the series below small, where the closed form would cancel.
func ofRotation[T any](f Real[T], fn Func, s T, small float64, terms int) T {
	if x := f.Float(s); !(0 <= x && x < small) {
		return ClosedForm(f, fn, s)
	}
	sum := Int(f, 0)
	for k := terms - 1; k >= 0; k-- {
		if sum = f.Mul(sum, s); k == 0 || !f.IsZero(s) {
			sum = f.Add(sum, f.Rat(coefficients[fn-HalfCos][k]))
		}
	}
	return sum
}

var coefficients = func() (all [3][12]*big.Rat) {
	for i := range all {
		for k := range all[i] {
			all[i][k] = (HalfCos + Func(i)).Coefficient(k)
		}
	}
	return all
}()
