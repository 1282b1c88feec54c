package montecarlo

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/kalcert/kalcert/checker/internal/prose"
	"github.com/kalcert/kalcert/checker/result"
)

// others holds the checks beside those of the covariances.
var others = []struct {
	id    result.CheckID
	judge func(verdict, *result.Sample) (result.Check, *result.Fault)
}{
	{result.Bias, verdict.judgeBias},
	{result.NEES, normalised("NEES", "errors", func(p result.Point) *result.Statistic { return p.NEES })},
	{result.MeanNIS, normalised("NIS", "residuals", func(p result.Point) *result.Statistic { return p.NIS })},
	{result.Whiteness, verdict.judgeWhiteness},
}

func passes(format string, args ...any) (result.Check, *result.Fault) {
	return result.Check{Status: result.Pass, Summary: fmt.Sprintf(format, args...)}, nil
}

func cannotTell(reason string) (result.Check, *result.Fault) {
	return result.Check{Status: result.Skipped, Summary: reason}, nil
}

func (v verdict) fails(stage int, summary string) (result.Check, *result.Fault) {
	return result.Check{Status: result.Fail, Summary: summary}, &result.Fault{
		Kind: result.Inconsistent, Message: fmt.Sprintf("Over %s, %s.", prose.Count(v.sample.trials, "trial"), summary),
		Calls: append([]result.Call{}, v.calls[:stage]...), Stack: []result.Location{},
	}
}

func (v verdict) judgeBias(s *result.Sample) (result.Check, *result.Fault) {
	type bias struct {
		state, stage int
		sigmas       float64
	}
	var biased []bias
	sharpest := math.Inf(1)
	for i := range v.model.States {
		var worst *bias
		for k, p := range s.Points {
			sigma := math.Sqrt(max(0, float64(p.Variance[i].Expected)))
			b := bias{i, k, math.Abs(float64(p.Bias[i].Seen)) / sigma}
			if p.Entity != "" && !p.Bias[i].Within() && (worst == nil || b.sigmas > worst.sigmas) {
				worst = &b
			}
			if sigma > 0 {
				sharpest = min(sharpest, float64(p.Bias[i].High)/sigma)
			}
		}
		if worst != nil {
			biased = append(biased, *worst)
		}
	}
	switch {
	case biased == nil && sharpest < blind:
		return passes("no state has a mean error; the sharpest bound is %.2g σ", sharpest)
	case biased == nil:
		return cannotTell("no variance stands clear of rounding")
	}
	slices.SortStableFunc(biased, func(a, b bias) int { return cmp.Compare(b.sigmas, a.sigmas) })
	worst := biased[0]
	summary := fmt.Sprintf("%s is biased: its estimate is off by %+.3g on average (%.2g σ) %s",
		v.model.States[worst.state], s.Points[worst.stage].Bias[worst.state].Seen, worst.sigmas, when(worst.stage))
	var rest []string
	for _, b := range biased[1:] {
		rest = append(rest, fmt.Sprintf("%s (%.2g σ)", v.model.States[b.state], b.sigmas))
	}
	if rest != nil {
		summary += "; also " + strings.Join(rest, ", ")
	}
	return v.fails(worst.stage, summary)
}

// normalised returns the check of NEES or NIS.
func normalised(name, of string, pick func(result.Point) *result.Statistic) func(verdict, *result.Sample) (result.Check, *result.Fault) {
	return func(v verdict, s *result.Sample) (result.Check, *result.Fault) {
		seen, worst, excess := interval{math.Inf(1), 0}, -1, 0.0
		for k, p := range s.Points {
			x := pick(p)
			if x == nil {
				continue
			}
			seen = interval{min(seen.lo, float64(x.Seen)), max(seen.hi, float64(x.Seen))}
			if off := math.Abs(math.Log(float64(x.Seen))); !x.Within() && !(off <= excess) {
				worst, excess = k, off
			}
		}
		switch {
		case worst >= 0:
			x, than := pick(s.Points[worst]), "larger"
			if x.Seen < 1 {
				than = "smaller"
			}
			return v.fails(worst, fmt.Sprintf("%s is %.4g per degree of freedom %s, outside %.4g to %.4g: the %s are %s than the filter expects",
				name, x.Seen, when(worst), x.Low, x.High, of, than))
		case seen.lo > seen.hi:
			return cannotTell(fmt.Sprintf("the trials have no %s that stand clear of rounding", of))
		}
		return passes("%s is %.3f to %.3f per degree of freedom, within its bounds", name, seen.lo, seen.hi)
	}
}

func (v verdict) judgeWhiteness(*result.Sample) (result.Check, *result.Fault) {
	var stageOf []int // for each whitened residual
	var r rounding
	for k, s := range v.stages {
		if s.whitener != nil {
			stageOf = append(stageOf, slices.Repeat([]int{k}, s.measurements)...)
			r = rounding{max(r.x, s.whitener.rounding.x), max(r.p, s.whitener.rounding.p)}
		}
	}
	if len(stageOf) < 2 {
		return cannotTell("the trials have no two residuals that stand clear of rounding")
	}
	a, b := 1, 0
	for i, first := range v.residuals.first {
		for j := first; j < i; j++ {
			if !(math.Abs(v.residuals.at(i, j)) <= math.Abs(v.residuals.at(a, b))) {
				a, b = i, j
			}
		}
	}
	worst, bounds := v.residuals.at(a, b), v.covariance(0, 1, 1, r, r)
	if bounds.contains(worst) {
		return passes("residuals up to %d updates apart correlate by %.2g at most (limit %.2g)", lags, math.Abs(worst), bounds.hi)
	}
	which := fmt.Sprintf("calls %d and %d", stageOf[b], stageOf[a])
	if stageOf[a] == stageOf[b] {
		which = fmt.Sprintf("two measurements of call %d", stageOf[a])
	}
	return v.fails(stageOf[a], fmt.Sprintf("the whitened residuals of %s have a mean product of %+.2g, outside ±%.2g", which, worst, bounds.hi))
}
