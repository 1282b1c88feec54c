package montecarlo

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/kalcert/kalcert/checker/internal/prose"
	"github.com/kalcert/kalcert/checker/result"
)

// blind is the relative error in a variance from which the trials count as
// unable to judge it.
const blind = 100

// verdict compares the true errors of a sample with the covariances claimed.
type verdict struct {
	*plan
	*sample
	sampling
	falseAlarms float64
}

func newVerdict(p *plan, s *sample, falseAlarms float64) verdict {
	return verdict{p, s, newSampling(p.world.Noise, s.trials, p.tests(), falseAlarms), falseAlarms}
}

// contradiction is an entry of a covariance whose sample lies outside its bounds.
type contradiction struct {
	stage, row, col int
	claimed, seen   float64
	bounds          interval
}

// claimed returns an entry of the filter's covariance at a stage.
func (v verdict) claimed(stage, i, j int) float64 {
	return v.covariances[stage][i*len(v.model.States)+j]
}

// compare returns the first contradiction at a stage, variances first, or nil.
// The two halves of a right covariance differ only by rounding, which the bounds
// allow for, so an entry and its mirror image count as one test.
func (v verdict) compare(stage int) *contradiction {
	r := v.stages[stage].rounding
	for offset := range r {
		for i := range r {
			j := (i + offset) % len(r)
			c := contradiction{stage: stage, row: i, col: j, claimed: v.claimed(stage, i, j), seen: v.errors[stage].at(i, j)}
			if i == j {
				c.bounds = v.variance(c.claimed, r[i])
			} else {
				c.bounds = v.covariance(c.claimed, v.claimed(stage, i, i), v.claimed(stage, j, j), r[i], r[j])
			}
			if !c.bounds.contains(c.seen) || math.IsInf(c.claimed, 0) {
				return &c
			}
		}
	}
	return nil
}

// check judges every stage that exposes an entity. The fault is its first
// contradiction.
func (v verdict) check(entity result.Entity) (result.Check, *result.Fault) {
	// visible holds the least error that would have shown in each variance. It is
	// NaN for one that is always zero.
	visible := slices.Repeat([]float64{math.NaN()}, len(v.model.States))
	for k, s := range v.stages {
		if s.entity != entity {
			continue
		}
		if c := v.compare(k); c != nil {
			return result.Check{ID: checkOf(entity), Status: result.Fail, Summary: v.describe(c)}, v.fault(c)
		}
		if k == 0 && v.count(entity) > 1 {
			continue // a sharp test of P0 says nothing of the steps
		}
		for i, r := range s.rounding {
			if p := v.claimed(k, i, i); p > 0 {
				if least := v.visible(p, r); !(visible[i] < least) {
					visible[i] = least
				}
			}
		}
	}
	return v.summarise(entity, visible), nil
}

// summarise says of a check that found nothing what it could have found.
func (v verdict) summarise(entity result.Entity, visible []float64) result.Check {
	check := result.Check{ID: checkOf(entity), Status: result.Pass}
	agrees := fmt.Sprintf("%s agrees with the true errors of %s", entity, prose.Count(v.sample.trials, "trial"))
	positive := slices.DeleteFunc(slices.Clone(visible), math.IsNaN)
	ideal := v.visible(1, rounding{})
	switch {
	case len(positive) == 0:
		check.Summary = agrees + "; all its variances are zero"
	case ideal >= blind:
		check.Status, check.Summary = result.Skipped, fmt.Sprintf("%s cannot show an error in a variance; run more", prose.Count(v.sample.trials, "trial"))
	case slices.Min(positive) >= blind:
		check.Status, check.Summary = result.Skipped, fmt.Sprintf("on this model, rounding could hide any error in %s from %s", entity, prose.Count(v.sample.trials, "trial"))
	default:
		least := slices.Min(positive)
		check.Summary = fmt.Sprintf("%s; an error of %s in a variance would have shown", agrees, percent(least))
		var blurred []string
		for i, x := range visible {
			if x >= blind {
				blurred = append(blurred, v.model.States[i]+" (any error)")
			} else if x > 1.1*least {
				blurred = append(blurred, fmt.Sprintf("%s (%s)", v.model.States[i], percent(x)))
			}
		}
		if blurred != nil {
			check.Details = append(check.Details, "Rounding could hide more in the variance of "+strings.Join(blurred, ", ")+".")
		}
		check.Details = append(check.Details, fmt.Sprintf(
			"Each entry was compared at %s of a trial. A right filter fails a run with a chance of at most %g; an error of the stated size shows with a chance of %g%%.",
			prose.Count(v.count(entity), "point"), v.falseAlarms, 100*(1-missRate)))
	}
	check.Details = append(check.Details, v.omitted...)
	return check
}

func (v verdict) describe(c *contradiction) string {
	return fmt.Sprintf("%s[%s, %s] is %.4g %s, but the true errors of %s give %.4g, outside %.4g to %.4g",
		v.stages[c.stage].entity, v.model.States[c.row], v.model.States[c.col], c.claimed, when(c.stage),
		prose.Count(v.sample.trials, "trial"), c.seen, c.bounds.lo, c.bounds.hi)
}

// fault reports a contradiction, with the calls of the trial in which the
// covariance was read.
func (v verdict) fault(c *contradiction) *result.Fault {
	tolerance := c.bounds.hi - c.claimed
	if c.seen < c.claimed {
		tolerance = c.claimed - c.bounds.lo
	}
	hint := "Either the covariance or the estimate is wrong. A bias in the estimate counts as error."
	if v.carriesOver {
		hint = "The constructor returns another state when it is called again. Make it reset the package variables that the filter changes."
	}
	return &result.Fault{
		Kind: result.Inconsistent, Message: v.describe(c) + ".",
		Entity: v.stages[c.stage].entity, Entry: []int{c.row, c.col},
		Calls: append([]result.Call{}, v.calls[:c.stage]...),
		Got:   result.Number(c.claimed), Want: result.Number(c.seen), Tolerance: result.Number(math.Abs(tolerance)),
		Stack: []result.Location{},
		Hint:  hint,
	}
}

func when(stage int) string {
	if stage == 0 {
		return "at the start"
	}
	return "after " + prose.Count(stage, "call")
}

func checkOf(entity result.Entity) result.CheckID {
	if entity == result.Pminus {
		return result.PminusAsMean
	}
	return result.PplusAsMean
}

// percent rounds up, so that it never claims too much.
func percent(x float64) string { return fmt.Sprintf("%g%%", math.Ceil(1000*x)/10) }
