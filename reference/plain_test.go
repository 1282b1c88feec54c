package reference

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/kalcert/kalcert/spec/arith"
)

// disguised is float64 that does not take the plain path.
type disguised struct{ arith.Real[float64] }

func TestPlainOperationsGiveTheSameBits(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		rows, inner, cols := 1+random.IntN(4), random.IntN(4), 1+random.IntN(4)
		entries := make([]float64, 48)
		for i := range entries {
			entries[i] = []float64{0, 0, random.NormFloat64(), random.NormFloat64(), math.Inf(1)}[random.IntN(5)]
		}
		work := func(f arith.Field[float64]) []float64 {
			part := func(first, rows, cols int) Matrix[float64] {
				return NewMatrix(f, rows, cols, func(i, j int) float64 { return entries[first+4*i+j] })
			}
			product, c := part(0, rows, inner).Mul(part(16, inner, cols)), part(32, rows, cols)
			return slices.Concat(product.Entries(), product.Add(c).Entries(), product.Sub(c).Entries())
		}
		same := func(a, b float64) bool { return a == b || math.IsNaN(a) && math.IsNaN(b) }
		if got, want := work(arith.Float64), work(disguised{arith.Float64}); !slices.EqualFunc(got, want, same) {
			t.Fatalf("got %v, want %v", got, want)
		}
	}
}
