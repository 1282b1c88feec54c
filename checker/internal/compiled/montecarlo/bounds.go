package montecarlo

import (
	"math"

	"github.com/kalcert/kalcert/checker/result"
)

const (
	// falseAlarmRate bounds the chance that a right filter fails a run.
	falseAlarmRate = 1e-6
	// missRate is the chance of overlooking an error of the size that a summary
	// says would have shown.
	missRate = 0.01
)

// interval is the range in which a sample moment is accepted.
type interval struct{ lo, hi float64 }

// contains is false if anything is NaN.
func (in interval) contains(x float64) bool { return in.lo <= x && x <= in.hi }

// sampling is the distribution of moments, about zero, over a number of trials.
// They are those of errors that are linear in the noises, with variance 1.
type sampling struct {
	noise  result.Noise
	trials int
	tail   float64 // the chance of one side of one test
	// A mean square lies outside accepted with the chance of one test, and beyond
	// either end of likely with the chance missRate.
	accepted, likely interval
	// mean bounds the size of a mean.
	mean float64
	// rate is −log(tail) / trials.
	rate float64
}

// newSampling shares a false-alarm rate equally among tests and their two
// tails. By the union bound it holds however the tests depend on each other.
func newSampling(noise result.Noise, trials, tests int, falseAlarms float64) sampling {
	tail := falseAlarms / float64(2*tests)
	if noise != result.Gaussian {
		tail /= 2 // a covariance then takes two mean squares
	}
	return sampling{
		noise, trials, tail, meanSquare(noise, trials, tail), meanSquare(noise, trials, missRate),
		meanSize(noise, trials, tail), -math.Log(tail) / float64(trials),
	}
}

// pooled returns the sampling of the mean of several uncorrelated squares. Only
// Gaussian ones are independent. Others do no worse than one alone, by convexity.
func (s sampling) pooled(squares int) sampling {
	if s.noise == result.Gaussian {
		s.accepted = meanSquare(s.noise, s.trials*squares, s.tail)
	}
	return s
}

// bias returns the bounds on the mean of an error whose variance is given as p.
func (s sampling) bias(p float64, r rounding) interval {
	size := s.mean*math.Sqrt(max(0, p)+r.p*r.p) + r.x
	return interval{-size, size}
}

// crossing returns the positive number beyond which past is true.
func crossing(past func(float64) bool) float64 {
	lo, hi := 1e-100, 1e4
	for range 64 {
		if middle := math.Sqrt(lo * hi); past(middle) {
			hi = middle
		} else {
			lo = middle
		}
	}
	return hi
}

// variance returns the bounds on the mean square of an error whose variance is
// given as p.
func (s sampling) variance(p float64, r rounding) interval {
	slack := r.p * r.p
	if p < -slack {
		return interval{p - slack, p + slack} // no mean square is negative
	}
	lo := max(0, math.Sqrt(s.accepted.lo*max(0, p-slack))-r.x)
	hi := math.Sqrt(s.accepted.hi*(p+slack)) + r.x
	return interval{lo * lo, hi * hi}
}

// covariance returns the bounds on the mean product of two errors whose
// covariance is given as p, and their variances as pa and pb.
//
// Under Gaussian noise the product is distributed as λ₁U² − λ₂V², for
// independent unit normals U and V and λ = (σa σb ± p)/2. The mean of n products
// exceeds p + 2‖λ‖√(t/n) + 2λ₁t/n with a chance of at most e⁻ᵗ, and likewise
// below with λ₂. That is lemma 1 of Laurent and Massart (2000), whose proof admits
// a negative weight. Under any other noise, the product is a difference of two squares.
func (s sampling) covariance(p, pa, pb float64, a, b rounding) interval {
	sigmaA, sigmaB := math.Sqrt(max(0, pa)+a.p*a.p), math.Sqrt(max(0, pb)+b.p*b.p)
	product, slack := sigmaA*sigmaB, a.p*b.p
	spread := math.Hypot(product, math.Abs(p)+slack) * math.Sqrt(2*s.rate)
	// Rounding of the errors moves their mean product by at most this, by the
	// Cauchy–Schwarz inequality.
	moved := (a.x*sigmaB+b.x*sigmaA)*math.Sqrt(s.accepted.hi) + a.x*b.x
	if s.noise != result.Gaussian {
		margin := slack + moved + product*max(s.accepted.hi-1, 1-s.accepted.lo)
		return interval{p - margin, p + margin}
	}
	margin := slack + spread + moved
	return interval{p - margin - (product-p+slack)*s.rate, p + margin + (product+p+slack)*s.rate}
}

// visible returns the least relative difference, either way, between a variance
// given as p and the true one that is missed no more often than missRate.
func (s sampling) visible(p float64, r rounding) float64 {
	if p <= 0 {
		return math.Inf(1)
	}
	bounds := s.variance(p, r)
	return max(bounds.hi/(p*s.likely.lo), p*s.likely.hi/bounds.lo) - 1
}
