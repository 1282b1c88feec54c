// Accuracy prints, for each function of math32 that has a model, its worst error. The unit
// is what one rounding to float32 of the result and of each argument can cause.
package main

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/chewxy/math32"
)

type pair struct {
	single func(x, y float32) float32
	double func(x, y float64) float64
}

func unary(single func(float32) float32, double func(float64) float64) pair {
	return pair{func(x, _ float32) float32 { return single(x) }, func(x, _ float64) float64 { return double(x) }}
}

func both(single func(float32) (float32, float32), double func(float64) (float64, float64), i int) pair {
	return unary(
		func(x float32) float32 { a, b := single(x); return []float32{a, b}[i] },
		func(x float64) float64 { a, b := double(x); return []float64{a, b}[i] })
}

var functions = map[string][]pair{
	"Abs": {unary(math32.Abs, math.Abs)}, "Sqrt": {unary(math32.Sqrt, math.Sqrt)},
	"Floor": {unary(math32.Floor, math.Floor)}, "Ceil": {unary(math32.Ceil, math.Ceil)},
	"Trunc": {unary(math32.Trunc, math.Trunc)}, "Round": {unary(math32.Round, math.Round)},
	"Sin": {unary(math32.Sin, math.Sin)}, "Cos": {unary(math32.Cos, math.Cos)}, "Tan": {unary(math32.Tan, math.Tan)},
	"Asin": {unary(math32.Asin, math.Asin)}, "Acos": {unary(math32.Acos, math.Acos)}, "Atan": {unary(math32.Atan, math.Atan)},
	"Exp": {unary(math32.Exp, math.Exp)}, "Exp2": {unary(math32.Exp2, math.Exp2)}, "Expm1": {unary(math32.Expm1, math.Expm1)},
	"Log": {unary(math32.Log, math.Log)}, "Sinh": {unary(math32.Sinh, math.Sinh)}, "Cosh": {unary(math32.Cosh, math.Cosh)},
	"Tanh": {unary(math32.Tanh, math.Tanh)}, "Asinh": {unary(math32.Asinh, math.Asinh)},
	"Acosh": {unary(math32.Acosh, math.Acosh)}, "Atanh": {unary(math32.Atanh, math.Atanh)},
	"Atan2": {{math32.Atan2, math.Atan2}}, "Hypot": {{math32.Hypot, math.Hypot}}, "Pow": {{math32.Pow, math.Pow}},
	"Mod": {{math32.Mod, math.Mod}}, "Remainder": {{math32.Remainder, math.Remainder}}, "Copysign": {{math32.Copysign, math.Copysign}},
	"Min": {{math32.Min, math.Min}}, "Max": {{math32.Max, math.Max}}, "Dim": {{math32.Dim, math.Dim}},
	"Sincos": {both(math32.Sincos, math.Sincos, 0), both(math32.Sincos, math.Sincos, 1)},
	"Modf":   {both(math32.Modf, math.Modf, 0), both(math32.Modf, math.Modf, 1)},
}

// draw returns numbers near 1, of any size up to 2¹⁶, and with few bits, in turn.
func draw(random *rand.Rand) float32 {
	x := 2*random.Float64() - 1
	return float32([]float64{x, 8 * x, 100 * x, math.Ldexp(x, random.IntN(57)-40), math.Round(16*x) / 2}[random.IntN(5)])
}

func (p pair) errorAt(x, y float32) float64 {
	const unit = 0x1p-24
	a, b := float64(x), float64(y)
	got, want := float64(p.single(x, y)), p.double(a, b)
	switch {
	case got == want, math.IsNaN(got) && math.IsNaN(want):
		return 0
	case want != 0 && (math.Abs(want) < 1e-30 || math.Abs(want) > 1e30): // near the ends of float32
		return 0
	case math.IsNaN(got - want):
		return math.Inf(1)
	}
	allowed := unit * math.Abs(want)
	for _, near := range []float64{p.double(a*(1-unit), b), p.double(a, b*(1-unit))} {
		if !math.IsNaN(near) {
			allowed += math.Abs(near - want)
		}
	}
	return math.Abs(got-want) / allowed
}

func main() {
	for name, pairs := range functions {
		random, worst, at := rand.New(rand.NewPCG(1, 2)), 0.0, [2]float32{}
		for i := range 300_000 {
			x, y := draw(random), draw(random)
			if e := pairs[i%len(pairs)].errorAt(x, y); e > worst {
				worst, at = e, [2]float32{x, y}
			}
		}
		fmt.Printf("%s %.3g %v\n", name, worst, at)
	}
}
