package literal

import (
	"math"
	"math/big"
	"strconv"
	"strings"
)

// digits returns the shortest decimal that rounds to r, as d.ddd and an exponent.
func (r rounded) digits() (mantissa, exponent string) {
	bits := 64
	if r.single {
		bits = 32
	}
	mantissa, exponent, _ = strings.Cut(strconv.FormatFloat(r.x, 'e', -1, bits), "e")
	return mantissa, exponent
}

func (r rounded) decimal() *big.Rat {
	mantissa, exponent := r.digits()
	q, _ := new(big.Rat).SetString(mantissa + "e" + exponent)
	return q
}

func (r rounded) significant() int {
	mantissa, _ := r.digits()
	return len(strings.NewReplacer("-", "", ".", "").Replace(mantissa))
}

// isShort reports whether the decimal has too few digits to be chance.
func (r rounded) isShort() bool { return r.significant() <= 4 || !r.single && r.significant() <= 11 }

// simplest returns the decimal, or a fraction near it that takes fewer digits to
// write. The fraction may carry a power of ten, as in (1/3)·10⁻²⁰.
func (r rounded) simplest() *big.Rat {
	best, bits := r.decimal(), int(float64(r.significant())*math.Log2(10))
	size, reach := new(big.Rat).SetFloat64(math.Abs(r.x)), new(big.Rat).SetFloat64(r.reach()/MaxULP)
	_, exponent := r.digits()
	power, _ := new(big.Rat).SetString("1e" + exponent)
	for _, scale := range []*big.Rat{big.NewRat(1, 1), power} {
		lo, hi := new(big.Rat).Sub(size, reach), new(big.Rat).Add(size, reach)
		q := simplestBetween(lo.Quo(lo, scale), hi.Quo(hi, scale))
		if n := q.Num().BitLen() + q.Denom().BitLen(); n < bits-4 {
			if best, bits = q.Mul(q, scale), n; r.x < 0 {
				best.Neg(best)
			}
		}
	}
	return best
}

// simplestBetween follows the continued fractions of 0 ≤ lo ≤ hi until they part.
func simplestBetween(lo, hi *big.Rat) *big.Rat {
	if lo.IsInt() {
		return lo
	}
	whole := new(big.Rat).SetInt(new(big.Int).Quo(lo.Num(), lo.Denom()))
	if next := new(big.Rat).Add(whole, big.NewRat(1, 1)); next.Cmp(hi) <= 0 {
		return next
	}
	a, b := new(big.Rat).Sub(hi, whole), new(big.Rat).Sub(lo, whole)
	rest := simplestBetween(a.Inv(a), b.Inv(b))
	return whole.Add(whole, rest.Inv(rest))
}
