package arith

import (
	"math"
	"math/big"
)

// Precise is floating point with 256 bits, about 77 digits. An undefined
// number is nil.
var Precise Real[*big.Float] = precise{}

const (
	preciseBits = 256
	// noiseBits is how much of a Precise number accumulated rounding may spoil.
	noiseBits = 36
)

type precise struct{}

func newPrecise() *big.Float { return new(big.Float).SetPrec(preciseBits) }

// finite turns an overflow into the undefined number, because big.Float panics
// on Inf − Inf.
func finite(x *big.Float) *big.Float {
	if x == nil || x.IsInf() {
		return nil
	}
	return x
}

func (precise) Rat(r *big.Rat) *big.Float { return newPrecise().SetRat(r) }

// unlessLost returns zero for a term that vanishes beside the other. big.Float
// would align the two, at a cost that grows with the gap in their exponents.
func unlessLost(x, other *big.Float) *big.Float {
	if other.Sign() != 0 && x.MantExp(nil) < other.MantExp(nil)-2*preciseBits {
		return new(big.Float)
	}
	return x
}

func (precise) Add(a, b *big.Float) *big.Float {
	if a == nil || b == nil {
		return nil
	}
	return finite(newPrecise().Add(unlessLost(a, b), unlessLost(b, a)))
}

func (precise) Sub(a, b *big.Float) *big.Float {
	if a == nil || b == nil {
		return nil
	}
	return finite(newPrecise().Sub(unlessLost(a, b), unlessLost(b, a)))
}

func (precise) Mul(a, b *big.Float) *big.Float {
	if a == nil || b == nil {
		return nil
	}
	return finite(newPrecise().Mul(a, b))
}

// Dot returns the sum of the products. It reuses its numbers, as allocation takes
// most of the time of a large matrix product.
func (p precise) Dot(a, b []*big.Float) *big.Float {
	sum := new(big.Float)
	var spare, product *big.Float
	for k, x := range a {
		switch y := b[k]; {
		case p.IsZero(x) || p.IsZero(y):
		case x == nil || y == nil:
			return nil
		case sum.Sign() == 0:
			sum = p.Mul(x, y)
		default:
			if spare == nil {
				spare, product = newPrecise(), newPrecise()
			}
			if product.Mul(x, y).IsInf() {
				return nil
			}
			sum, spare = spare.Add(unlessLost(sum, product), unlessLost(product, sum)), sum
		}
		if finite(sum) == nil {
			return nil
		}
	}
	return sum
}

func (precise) Div(a, b *big.Float) *big.Float {
	if a == nil || b == nil || b.Sign() == 0 {
		return nil
	}
	return finite(newPrecise().Quo(a, b))
}

func (precise) IsZero(a *big.Float) bool { return a != nil && a.Sign() == 0 }

func (precise) Exceeds(a, scale *big.Float) bool {
	if a == nil || scale == nil || a.Sign() <= 0 {
		return false
	}
	return scale.Sign() == 0 || a.MantExp(nil) > scale.MantExp(nil)-(preciseBits-noiseBits)
}

func (precise) FromFloat(x float64) *big.Float {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return nil
	}
	return new(big.Float).SetFloat64(x)
}

func (precise) Float(x *big.Float) float64 {
	if x == nil {
		return math.NaN()
	}
	f, _ := x.Float64()
	return f
}

func (p precise) Apply(f Func, args ...*big.Float) *big.Float {
	for _, a := range args {
		if a == nil {
			return nil
		}
	}
	if f.Piecewise() {
		return piece(p, f, args)
	} else if f.OfRotation() {
		return ofRotation(p, f, args[0], 0x1p-20, 12)
	}
	x := finite(elementary(f, args))
	if x == nil {
		return nil
	}
	return newPrecise().Set(x)
}
