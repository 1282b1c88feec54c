package arith

import (
	"math"
	"math/big"
)

// Exact is arithmetic on rationals. The four operations, Min, Max and Abs are exact;
// another function gives the rational that [Precise] computes. An undefined number is nil.
var Exact Real[*big.Rat] = exact{}

type exact struct{}

func ifDefined(op func(z, a, b *big.Rat) *big.Rat, a, b *big.Rat) *big.Rat {
	if a == nil || b == nil {
		return nil
	}
	return op(new(big.Rat), a, b)
}

func (exact) Rat(r *big.Rat) *big.Rat    { return r }
func (exact) Add(a, b *big.Rat) *big.Rat { return ifDefined((*big.Rat).Add, a, b) }
func (exact) Sub(a, b *big.Rat) *big.Rat { return ifDefined((*big.Rat).Sub, a, b) }
func (exact) Mul(a, b *big.Rat) *big.Rat { return ifDefined((*big.Rat).Mul, a, b) }
func (exact) IsZero(a *big.Rat) bool     { return a != nil && a.Sign() == 0 }
func (exact) Exceeds(a, _ *big.Rat) bool { return a != nil && a.Sign() > 0 }

func (e exact) Div(a, b *big.Rat) *big.Rat {
	if e.IsZero(b) {
		return nil
	}
	return ifDefined((*big.Rat).Quo, a, b)
}

func (exact) FromFloat(x float64) *big.Rat { return new(big.Rat).SetFloat64(x) }

func (exact) Float(x *big.Rat) float64 {
	if x == nil {
		return math.NaN()
	}
	return Float64.Rat(x)
}

func (e exact) Apply(f Func, args ...*big.Rat) *big.Rat {
	rounded := make([]*big.Float, len(args))
	for i, a := range args {
		if a == nil {
			return nil
		}
		rounded[i] = Precise.Rat(a)
	}
	if f.Piecewise() {
		return piece(e, f, args)
	}
	x := Precise.Apply(f, rounded...)
	if x == nil {
		return nil
	}
	r, _ := x.Rat(nil)
	return r
}
