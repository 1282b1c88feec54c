package montecarlo

import (
	"math"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/kalcert/kalcert/checker/result"
)

// An error X of variance 1 is a weighted sum of independent noises. If they are
// Gaussian, so is X. If they are uniform, no even moment of X exceeds a
// Gaussian's. If they are Laplace, X is a Gaussian whose variance is a weighted
// mean of exponentials, so no convex function of X² has a greater mean than for
// one Laplace variable. The bounds here hold whatever the weights.

// meanSquare returns where the mean of n values of X² lies, but for two tails.
func meanSquare(noise result.Noise, n int, tail float64) interval {
	rate := -math.Log(tail) / float64(n)
	// Below, a mean of numbers that are not negative needs only their second
	// moment (Maurer, "A bound on the deviation probability for sums of
	// non-negative random variables", 2003).
	below := func(fourthMoment float64) float64 { return max(0, 1-math.Sqrt(2*fourthMoment*rate)) }
	switch noise {
	case result.Uniform: // Chernoff's bound for χ²
		return interval{below(3), crossing(func(x float64) bool { return x > 1 && x-1-math.Log(x) > 2*rate })}
	case result.Laplace:
		return interval{below(6), 1 + laplaceDeviation(n, tail)}
	}
	// Each quantile of χ²(n)/n is found from its own tail, never from 1 minus it.
	shape := float64(n) / 2
	return interval{
		lo: crossing(func(x float64) bool { return mathext.GammaIncReg(shape, shape*x) > tail }),
		hi: crossing(func(x float64) bool { return mathext.GammaIncRegComp(shape, shape*x) < tail }),
	}
}

// meanSize returns what the mean of n values of X exceeds with the chance tail.
func meanSize(noise result.Noise, n int, tail float64) float64 {
	rate := -math.Log(tail) / float64(n)
	switch noise {
	case result.Uniform:
		return math.Sqrt(2 * rate)
	case result.Laplace: // Bernstein's bound, as E exp(λX) ≤ 1/(1 − λ²/2)
		return math.Sqrt(2*rate) + rate/math.Sqrt2
	}
	return -distuv.UnitNormal.Quantile(tail) / math.Sqrt(float64(n))
}

// highestMoment keeps the moments of a squared Laplace variable within a float64.
const highestMoment = 60

// laplaceDeviation bounds the mean of n values of X² − 1 by Markov's inequality
// on its best even moment. Its tail is too heavy for Chernoff's.
func laplaceDeviation(n int, tail float64) float64 {
	var raw, shift, sum momentList
	raw[0], shift[0], sum[0] = 1, 1, 1
	scale := 1 / math.Sqrt(float64(n))
	for k := 1; k <= highestMoment; k++ {
		raw[k], shift[k] = raw[k-1]*float64(k*(2*k-1))*scale, -shift[k-1]*scale
	}
	term := raw.plus(shift)
	term[1] = 0
	for left := n; left > 0; left /= 2 {
		if left%2 == 1 {
			sum = sum.plus(term)
		}
		term = term.plus(term)
	}
	best := math.Inf(1)
	for k := 2; k <= highestMoment; k += 2 {
		best = min(best, math.Pow(sum[k]/tail, 1/float64(k)))
	}
	return best * scale
}

// momentList holds E Yᵏ for each k.
type momentList [highestMoment + 1]float64

// plus returns the moments of a sum of independent variables.
func (a momentList) plus(b momentList) (sum momentList) {
	for k := range sum {
		binomial := 1.0
		for j := 0; j <= k; j++ {
			sum[k] += binomial * a[j] * b[k-j]
			binomial *= float64(k-j) / float64(j+1)
		}
	}
	return sum
}
