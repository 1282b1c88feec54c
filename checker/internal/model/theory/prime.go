package theory

import (
	"hash/fnv"
	"math/big"
	"math/bits"
	"math/rand/v2"

	"github.com/kalcert/kalcert/spec/arith"
)

// primeField is exact arithmetic modulo a prime below 2⁶³. Its numbers do not
// grow, as rationals do.
type primeField struct{ p uint64 }

func randomPrimeField(random *rand.Rand) primeField {
	for {
		// The test is certain below 2⁶⁴.
		if p := random.Uint64()>>2 | 1<<62 | 1; new(big.Int).SetUint64(p).ProbablyPrime(0) {
			return primeField{p}
		}
	}
}

func (f primeField) Rat(r *big.Rat) uint64 {
	if r.IsInt() && r.Num().IsUint64() {
		return r.Num().Uint64() % f.p
	}
	p := new(big.Int).SetUint64(f.p)
	return f.Div(new(big.Int).Mod(r.Num(), p).Uint64(), new(big.Int).Mod(r.Denom(), p).Uint64())
}

func (f primeField) Add(a, b uint64) uint64 {
	if a += b; a >= f.p {
		return a - f.p
	}
	return a
}

func (f primeField) Sub(a, b uint64) uint64 { return f.Add(a, f.p-b) }

func (f primeField) Mul(a, b uint64) uint64 {
	hi, lo := bits.Mul64(a, b)
	_, rest := bits.Div64(hi, lo, f.p)
	return rest
}

// Div gives zero for a divisor of zero, which then fails the theorem at hand.
func (f primeField) Div(a, b uint64) uint64 {
	x, y, u, v := int64(f.p), int64(b), int64(0), int64(1)
	for y != 0 {
		q := x / y
		x, y, u, v = y, x-q*y, v, u-q*v
	}
	if u < 0 {
		u += int64(f.p)
	}
	return f.Mul(a, uint64(u))
}

// Apply gives an arbitrary value, since the theorems hold whatever the entries of
// the model are.
func (f primeField) Apply(fn arith.Func, args ...uint64) uint64 {
	h := fnv.New64a()
	h.Write([]byte{byte(fn)})
	for _, a := range args {
		h.Write(new(big.Int).SetUint64(a).Bytes())
	}
	return h.Sum64() % f.p
}

// Holds gives an arbitrary answer, for the same reason.
func (f primeField) Holds(t arith.Test[uint64]) bool { return f.Apply(arith.Max, t.A, t.B)%2 == 0 }

func (primeField) IsZero(a uint64) bool     { return a == 0 }
func (primeField) Exceeds(a, _ uint64) bool { return a != 0 }
