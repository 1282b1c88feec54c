package montecarlo

import (
	"math"

	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec/arith"
)

func statistic(seen, expected float64, bounds interval) result.Statistic {
	return result.Statistic{Seen: result.Number(seen), Expected: result.Number(expected), Low: result.Number(bounds.lo), High: result.Number(bounds.hi)}
}

// describeSample puts the statistics of each stage beside their bounds.
func (v verdict) describeSample() *result.Sample {
	described := &result.Sample{Noise: v.noise, Trials: v.sample.trials}
	pools := map[int]sampling{}
	meanOfSquares := func(sum float64, parts int, r rounding) *result.Statistic {
		if _, ok := pools[parts]; !ok {
			pools[parts] = v.pooled(parts)
		}
		return new(statistic(sum/float64(parts), 1, pools[parts].variance(1, r)))
	}
	residual := 0
	for k, s := range v.stages {
		point := result.Point{Entity: s.entity}
		for i, r := range s.rounding {
			p := v.claimed(k, i, i)
			point.Variance = append(point.Variance, statistic(v.errors[k].at(i, i), p, v.variance(p, r)))
			point.Bias = append(point.Bias, statistic(0-v.errors[k].mean(i), 0, v.bias(p, r)))
		}
		if sum, parts := v.whitenedSquares(k); parts != nil && s.entity != "" {
			point.NEES = meanOfSquares(sum, len(parts), pool(parts))
		}
		if s.whitener != nil {
			sum := 0.0
			for range s.measurements {
				sum += v.residuals.at(residual, residual)
				residual++
			}
			point.NIS = meanOfSquares(sum, s.measurements, s.whitener.rounding)
		}
		described.Points = append(described.Points, point)
	}
	return described
}

// sumRounding is the root of the relative error in a moment, summed over trials.
const sumRounding = 3e-7

// whitenedSquares sums the mean squares of the error, whitened by the filter's
// own covariance. It leaves out directions in which that is zero, or blurred.
func (v verdict) whitenedSquares(stage int) (sum float64, parts []rounding) {
	n := len(v.model.States)
	ofStates := make([]rounding, n)
	for i, r := range v.stages[stage].rounding {
		ofStates[i] = rounding{r.x, r.p + sumRounding*math.Sqrt(v.errors[stage].at(i, i))}
	}
	claimed := reference.NewMatrix(arith.Float64, n, n, func(i, j int) float64 { return v.claimed(stage, i, j) })
	for _, row := range whitening(arith.Float64, claimed) {
		r := combined(row, ofStates)
		if !r.sharp() {
			continue
		}
		parts = append(parts, r)
		for i, a := range row {
			for j, b := range row {
				sum += a * b * v.errors[stage].at(i, j)
			}
		}
	}
	return sum, parts
}
