package montecarlo

import (
	"cmp"
	"fmt"
	"math"

	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/spec"
	"gonum.org/v1/gonum/stat"
)

// This file judges the trials of a filter that is not optimal.

// worst is the statistic of one check that is furthest out, for its bounds.
type worst struct {
	result.Statistic
	name  string
	call  int
	reach float64
}

func (w *worst) note(s result.Statistic, name string, call int) {
	if reach := math.Abs(float64((s.Seen - s.Expected) / (s.High - s.Expected))); reach > w.reach {
		*w = worst{s, name, call, reach}
	}
}

func judgeExtended(m *spec.Model, noise result.Noise, calls []extendedCall, trials [][]seen) Outcome {
	sample := &result.Sample{Noise: noise, Trials: len(trials), Points: []result.Point{{Variance: []result.Statistic{}, Bias: []result.Statistic{}}}}
	furthest := map[result.CheckID]*worst{}
	for k, c := range calls {
		if !c.shows {
			continue
		}
		mean := func(of func(seen) float64) (mean, standardError float64) {
			values := make([]float64, len(trials))
			for i, t := range trials {
				values[i] = of(t[k])
			}
			mean, deviation := stat.MeanStdDev(values, nil)
			return mean, deviation / math.Sqrt(float64(len(values)))
		}
		measure := func(id result.CheckID, name string, expected, unit float64, of func(seen) float64) *result.Statistic {
			got, standardError := mean(of)
			if math.IsNaN(got) {
				return nil
			}
			// A few outlying trials must not widen the bound by their own spread.
			reach := margin*unit + standardErrors*min(standardError, 4*unit/math.Sqrt(float64(len(trials))))
			s := result.Statistic{Seen: result.Number(got), Expected: result.Number(expected), Low: result.Number(expected - reach), High: result.Number(expected + reach)}
			if furthest[id] = cmp.Or(furthest[id], new(worst)); unit > 0 {
				furthest[id].note(s, name, k+1)
			}
			return &s
		}
		point := result.Point{Entity: outcome(c.method, m.Order)}
		for i, state := range m.ErrorStates() {
			variance, _ := mean(func(s seen) float64 { return s.variances[i] })
			variance = max(variance, 0)
			point.Variance = append(point.Variance, *measure(checkOf(point.Entity), "the mean square error of "+state, variance, variance, func(s seen) float64 { return s.errors[i] * s.errors[i] }))
			point.Bias = append(point.Bias, *measure(result.Bias, "the mean error of "+state, 0, math.Sqrt(variance), func(s seen) float64 { return s.errors[i] }))
		}
		point.NEES = measure(result.NEES, "NEES per degree of freedom", 1, 1, func(s seen) float64 { return s.nees })
		point.NIS = measure(result.MeanNIS, "NIS per degree of freedom", 1, 1, func(s seen) float64 { return s.nis })
		measure(result.Whiteness, "the correlation of successive residuals", 0, 1, func(s seen) float64 { return s.echo })
		sample.Points = append(sample.Points, point)
	}

	verdict := func(id result.CheckID) result.Check {
		w := furthest[id]
		if w == nil || w.name == "" {
			return skipped(id, "no trial of this model reaches it")
		}
		status, side := result.Pass, "within"
		if !w.Within() {
			status, side = result.Fail, "outside"
		}
		return result.Check{ID: id, Status: status, Summary: fmt.Sprintf("at worst, %s is %.3g after %d calls, %s %.3g to %.3g", w.name, w.Seen, w.call, side, w.Low, w.High)}
	}
	o := Outcome{Pminus: verdict(result.PminusAsMean), Pplus: verdict(result.PplusAsMean), Sample: sample}
	for _, other := range others {
		o.Others = append(o.Others, verdict(other.id))
	}
	return o
}
