package replay

import (
	"math/big"
	"math/rand/v2"

	"github.com/kalcert/kalcert/spec/arith"
)

// noisy is float64 with a random relative error in every result. It stands for
// the rounding of some other program.
type noisy struct {
	arith.Real[float64]
	size   float64
	random *rand.PCG
}

func newNoisy(size float64, seed uint64) *noisy {
	return &noisy{arith.Float64, size, rand.NewPCG(seed, 0x9e3779b97f4a7c15)}
}

// draw returns an error from the uniform distribution on ±size.
func (f *noisy) draw() float64 { return f.size * 0x1p-63 * float64(int64(f.random.Uint64())) }

func (f *noisy) FromFloat(x float64) float64 { return x + x*f.draw() }
func (f *noisy) Add(a, b float64) float64    { return f.FromFloat(a + b) }
func (f *noisy) Sub(a, b float64) float64    { return f.FromFloat(a - b) }
func (f *noisy) Mul(a, b float64) float64    { return f.FromFloat(a * b) }
func (f *noisy) Div(a, b float64) float64    { return f.FromFloat(a / b) }

func (f *noisy) Rat(r *big.Rat) float64 {
	if r.IsInt() && r.Num().IsInt64() { // as most are, and far quicker
		return f.FromFloat(float64(r.Num().Int64()))
	}
	return f.FromFloat(f.Real.Rat(r))
}

func (f *noisy) Apply(fn arith.Func, args ...float64) float64 {
	return f.FromFloat(f.Real.Apply(fn, args...))
}

// Noisy returns a field that rounds as badly as a lenient judge allows this filter to.
func (j *Judge) Noisy(seed uint64) arith.Real[float64] {
	return newNoisy(Lenient.noise(j.narrows), seed)
}
