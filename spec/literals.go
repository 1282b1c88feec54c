package spec

import (
	"math"
	"math/big"
	"slices"
	"sort"
	"strconv"

	"github.com/kalcert/kalcert/spec/arith"
)

// literals holds the numbers of a model's series, in rising order of magnitude. Coefficients often differ
// only in a late digit, and a proof must tell from a float which number it stands for. So no two
// of these are nearer than float32 can tell, and a coefficient near one is written as that plus the rest.
type literals []literal

type literal struct {
	size  float64
	value *big.Rat
}

// apart is 16 units in the last place of float32.
const apart = 0x1p-19

// near returns the number that stands for x, which is not zero.
func (l *literals) near(x *big.Float) *big.Rat {
	size := math.Abs(arith.Precise.Float(x))
	i := sort.Search(len(*l), func(i int) bool { return (*l)[i].size >= size*(1-apart) })
	if i == len(*l) || (*l)[i].size > size*(1+apart) {
		value := roundNumberNear(size)
		if value == nil {
			value = recognised(new(big.Float).Abs(x)).Value
		}
		*l = slices.Insert(*l, i, literal{arith.Float64.Rat(value), value})
	}
	if x.Sign() < 0 {
		return new(big.Rat).Neg((*l)[i].value)
	}
	return (*l)[i].value
}

// roundNumberNear returns a short decimal or a small fraction, such as the rest of the model may have, or nil.
func roundNumberNear(size float64) *big.Rat {
	if short, ok := new(big.Rat).SetString(strconv.FormatFloat(size, 'e', 2, 64)); ok && math.Abs(arith.Float64.Rat(short)-size) <= apart/2*size {
		return short
	}
	for den := 1.0; den <= 64 && size < 1<<16; den++ {
		if num := math.Round(size * den); math.Abs(num-size*den) <= apart/2*size*den {
			return big.NewRat(int64(num), int64(den))
		}
	}
	return nil
}

// polynomial returns the sum of coefficients[k] uᵏ⁺¹, and what it drops as a share of the first term,
// for u up to 1. That term is a factor, so the other numbers stay within the range of float32.
func (l *literals) polynomial(coefficients []*big.Float, u *Expr, tolerance float64) (_ *Expr, dropped float64) {
	p := arith.Precise
	first := slices.IndexFunc(coefficients, func(c *big.Float) bool { return c.Sign() != 0 })
	if first < 0 {
		return zero, 0
	}
	lead := l.near(coefficients[first])
	var rest []*big.Float
	for _, c := range coefficients[first:] {
		rest = append(rest, p.Div(c, p.Rat(lead)))
	}
	sum := zero
	for {
		layer := horner(len(rest), u, func(k int) *Expr {
			if size := math.Abs(p.Float(rest[k])); size <= tolerance/float64(len(rest)) {
				dropped, rest[k] = dropped+size, new(big.Float)
				return zero
			}
			part := l.near(rest[k])
			rest[k] = p.Sub(rest[k], p.Rat(part))
			return number(part)
		})
		if layer.IsZero() {
			return build.Mul(build.Mul(number(lead), power(u, first)), sum), dropped
		}
		sum = build.Add(sum, layer)
	}
}
