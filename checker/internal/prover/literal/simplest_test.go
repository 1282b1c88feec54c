package literal

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"
)

func TestSimplestFraction(t *testing.T) {
	for _, c := range []struct {
		x      float64
		single bool
		want   string
	}{
		{0.1, false, "1/10"},
		{-2.0 / 7, false, "-2/7"},
		{0.0003333333333333333, false, "1/3000"},
		{1e-20 / 3, false, "1/300000000000000000000"},
		{float64(float32(1.0 / 3)), true, "1/3"},
		{0.333333, false, "333333/1000000"},
	} {
		if got := (rounded{c.x, c.single}).simplest().RatString(); got != c.want {
			t.Errorf("%v is read as %s, want %s", c.x, got, c.want)
		}
	}
}

func TestAReadingStaysWithinAnULP(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 2000 {
		r := rounded{x: math.Ldexp(random.NormFloat64(), random.IntN(120)-60)}
		gap := new(big.Rat).Sub(r.simplest(), new(big.Rat).SetFloat64(r.x))
		if off, _ := gap.Float64(); math.Abs(off) > r.reach()/MaxULP {
			t.Fatalf("%v is read as a number %g away", r.x, off)
		}
	}
}
