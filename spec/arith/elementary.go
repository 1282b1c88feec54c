package arith

import (
	"math/big"
	"sync"
)

// The elementary functions in high precision, which math/big lacks. Each one
// reduces its argument and sums a Taylor series, with guard bits.

const (
	workBits = preciseBits + 128
	// An angle of 2^maxAngleExponent uses up the guard bits when it is reduced.
	maxAngleExponent = 120
	// e to the 2^maxExpExponent is far outside float64, and still cheap to hold.
	maxExpExponent = 16
)

func work() *big.Float               { return new(big.Float).SetPrec(workBits) }
func whole(n int) *big.Float         { return work().SetInt64(int64(n)) }
func add(a, b *big.Float) *big.Float { return work().Add(a, b) }
func sub(a, b *big.Float) *big.Float { return work().Sub(a, b) }
func mul(a, b *big.Float) *big.Float { return work().Mul(a, b) }
func quo(a, b *big.Float) *big.Float { return work().Quo(a, b) }

// shift returns x·2ⁿ.
func shift(x *big.Float, n int) *big.Float { return work().SetMantExp(work().Set(x), n) }

var (
	pi  = sync.OnceValue(func() *big.Float { return shift(atan(whole(1)), 2) })
	ln2 = sync.OnceValue(func() *big.Float { return logNearOne(whole(2)) })
)

// elementary returns nil outside the domain of f.
func elementary(f Func, args []*big.Float) *big.Float {
	if f == Pi {
		return pi()
	}
	x := args[0]
	switch f {
	case Sqrt:
		if x.Sign() < 0 {
			return nil
		}
		return work().Sqrt(x)
	case Exp:
		return exp(x)
	case Log:
		return log(x)
	case Atan:
		return atan(x)
	case Atan2:
		return atan2(x, args[1])
	case Tanh:
		return tanh(x)
	}
	if x.MantExp(nil) > maxAngleExponent {
		return nil
	}
	x = wrap(x)
	switch f {
	case Sin:
		return sin(x)
	case Cos:
		return cos(x)
	case Tan:
		return quo(sin(x), cos(x))
	}
	return x
}

// series sums terms until they no longer count. Term k is term k−1 times
// x·num/den, with num and den from ratio(k).
func series(first, x *big.Float, ratio func(k int) (num, den int)) *big.Float {
	sum, term, small := work().Set(first), work().Set(first), work()
	for k := 1; term.Sign() != 0 && term.MantExp(nil) > first.MantExp(nil)-workBits; k++ {
		num, den := ratio(k)
		term.Mul(term, x)
		term.Mul(term, small.SetInt64(int64(num)))
		term.Quo(term, small.SetInt64(int64(den)))
		sum.Add(sum, term)
	}
	return sum
}

func overOdd(k int) (num, den int) { return 2*k - 1, 2*k + 1 }

func minusSquare(x *big.Float) *big.Float { return work().Neg(mul(x, x)) }

func sin(x *big.Float) *big.Float {
	return series(x, minusSquare(x), func(k int) (int, int) { return 1, 2 * k * (2*k + 1) })
}

func cos(x *big.Float) *big.Float {
	return series(whole(1), minusSquare(x), func(k int) (int, int) { return 1, 2 * k * (2*k - 1) })
}

func tanh(x *big.Float) *big.Float {
	switch size := x.MantExp(nil); {
	case size > 8: // it is nearer to ±1 than the last bit
		return whole(x.Sign())
	case size < 0: // a difference of exponentials would cancel
		sinh := series(x, mul(x, x), func(k int) (int, int) { return 1, 2 * k * (2*k + 1) })
		return quo(sinh, work().Sqrt(add(whole(1), mul(sinh, sinh))))
	}
	e := exp(shift(x, 1))
	return quo(sub(e, whole(1)), add(e, whole(1)))
}

func wrap(x *big.Float) *big.Float {
	turn := shift(pi(), 1)
	turns, _ := add(quo(x, turn), big.NewFloat(0.5*float64(x.Sign()))).Int(nil)
	return sub(x, mul(work().SetInt(turns), turn))
}

func exp(x *big.Float) *big.Float {
	if x.MantExp(nil) > maxExpExponent {
		if x.Sign() < 0 {
			return work()
		}
		return nil
	}
	halvings := max(0, x.MantExp(nil)+8)
	y := series(whole(1), shift(x, -halvings), func(k int) (int, int) { return 1, k })
	for range halvings {
		y = mul(y, y)
	}
	return y
}

// logNearOne uses log x = 2 atanh((x−1)/(x+1)).
func logNearOne(x *big.Float) *big.Float {
	t := quo(sub(x, whole(1)), add(x, whole(1)))
	return shift(series(t, mul(t, t), overOdd), 1)
}

func log(x *big.Float) *big.Float {
	if x.Sign() <= 0 {
		return nil
	}
	// The mantissa is kept in [2/3, 4/3), so that nothing cancels near x = 1.
	n := mul(x, big.NewFloat(0.75)).MantExp(nil)
	return add(logNearOne(shift(x, -n)), mul(whole(n), ln2()))
}

func atan(x *big.Float) *big.Float {
	// atan x = 2 atan(x / (1 + √(1+x²))).
	halvings := 0
	for ; x.Sign() != 0 && x.MantExp(nil) > -4; halvings++ {
		x = quo(x, add(whole(1), work().Sqrt(add(whole(1), mul(x, x)))))
	}
	return shift(series(x, minusSquare(x), overOdd), halvings)
}

func atan2(y, x *big.Float) *big.Float {
	switch {
	case x.Sign() > 0:
		return atan(quo(y, x))
	case x.Sign() == 0:
		return mul(shift(pi(), -1), whole(y.Sign()))
	case y.Sign() < 0:
		return sub(atan(quo(y, x)), pi())
	}
	return add(atan(quo(y, x)), pi())
}
