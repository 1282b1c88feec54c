package prover

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/kalcert/kalcert/checker/internal/model/definite"
	"github.com/kalcert/kalcert/checker/internal/prose"
	"github.com/kalcert/kalcert/checker/internal/prover/caller"
	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/checker/internal/prover/kernel"
	"github.com/kalcert/kalcert/checker/internal/subject/blocks"
	"github.com/kalcert/kalcert/checker/result"
)

// Hypothesis is an assumption in a form that a run of the compiled code can test.
type Hypothesis struct {
	Premise   kernel.Premise
	Threshold float64
	Sentence  string
	At        result.Location
	// Blocks holds those that run only if the hypothesis is false.
	Blocks []blocks.ID
}

// IsGuard reports whether the hypothesis is that some value never comes near to zero.
func (h Hypothesis) IsGuard() bool {
	return h.Premise == kernel.GuardOnS || h.Premise == kernel.GuardOnDomain || h.Premise == kernel.GuardOnDivisor
}

// IsOfP reports whether the hypothesis is about a function of the covariance.
func (h Hypothesis) IsOfP() bool {
	return kernel.NonzeroDivisor <= h.Premise && h.Premise <= kernel.GuardOnRounding
}

// NeedsRegularP reports whether a variance of zero is likely to break the hypothesis.
func (h Hypothesis) NeedsRegularP() bool {
	return slices.Contains([]kernel.Premise{kernel.NonzeroDivisor, kernel.PositiveLogarithm, kernel.WellConditioned, kernel.GuardOnDivisor}, h.Premise)
}

func (p *prover) hypotheses(ledger *kernel.Ledger) (all []Hypothesis) {
	left := p.leftOut(ledger)
	for _, e := range ledger.Entries {
		if e.Premise.Reason() != kernel.Assumed || e.Premise == kernel.OneFilter || e.Premise == kernel.LiveSlice {
			continue // the last two are demands on the caller
		}
		at := p.locate(e)
		if slices.ContainsFunc(all, func(h Hypothesis) bool { return h.Premise == e.Premise && h.At == at }) {
			continue
		}
		h := Hypothesis{Premise: e.Premise, Threshold: e.Threshold, Sentence: p.sentence(e, places([]result.Location{at})), At: at}
		for _, id := range slices.Sorted(maps.Keys(left)) {
			if why := left[id]; why.Premise == e.Premise && why.Site == e.Site && !p.everCompleted()[id] {
				h.Blocks = append(h.Blocks, id)
			}
		}
		all = append(all, h)
	}
	return all
}

// isLimitOfModel reports whether an entry is a condition of the model that the result states.
func isLimitOfModel(e *kernel.Entry) bool {
	return e.Premise == kernel.InvertibleS || e.Premise == kernel.ModelDomain || e.Premise == kernel.AngleEdge || e.Premise == kernel.ModelKeepsP || e.Premise == kernel.DefiniteP
}

func (p *prover) locate(e *kernel.Entry) result.Location {
	if !e.Site.Pos.IsValid() {
		return p.target.Locate(p.target.Constructor.Pos())
	}
	return caller.Locate(p.target, []interp.Site{e.Site})[0]
}

// sentences states the entries that have one of the reasons. What is assumed alike at
// several lines stands once.
func (p *prover) sentences(ledger *kernel.Ledger, reasons ...kernel.Reason) (all []string) {
	groups, sites, conditions := map[string]*kernel.Entry{}, map[string][]result.Location{}, map[string]bool{}
	for _, e := range ledger.Entries {
		switch key := p.sentence(e, ""); {
		case !slices.Contains(reasons, e.Premise.Reason()):
		case e.Premise == kernel.ModelDomain && e.Subject != "":
			conditions[e.Subject] = true
		case e.Premise != kernel.ModelDomain && e.Premise != kernel.FiniteData && e.Premise != kernel.InputRange:
			groups[key], sites[key] = e, append(sites[key], p.locate(e))
		}
	}
	for key, e := range groups {
		all = append(all, p.sentence(e, places(sites[key])))
	}
	if len(conditions) > 0 {
		all = append(all, whereDefined(conditions))
	}
	slices.Sort(all)
	return all
}

// sentence states an entry that was made at some places.
func (p *prover) sentence(e *kernel.Entry, at string) string {
	unmeasured := at + ", which no measurement affects,"
	if is := p.target.Properties(); is.Linearised && !is.Draws && len(is.Because) == 1 {
		unmeasured = at + ", which the estimate affects only through the Jacobians,"
	} else if !is.Optimal {
		unmeasured = at + ", which depends on the covariances and the model's matrices alone,"
	}
	switch e.Premise {
	case kernel.FiniteData:
		return "It runs only for NaN or an infinity."
	case kernel.InputRange:
		return "It runs only for an input outside its range."
	case kernel.InvertibleS:
		if p.kernel.InverseOfS() == definite.InTurn {
			return singularS + " That holds if predictions and updates take turns, in the model's order."
		}
		if p.target.Properties().Draws {
			return "S is positive definite at every update."
		}
		return singularS
	case kernel.DefiniteP:
		return "P stays positive definite, so that it has sigma points."
	case kernel.ModelDomain:
		return "It runs only where the model is undefined."
	case kernel.ModelKeepsP:
		return "The model's own start, rules and noises leave P positive semidefinite."
	case kernel.DeviationKeepsP:
		return "After a call that takes a deviation, P is positive semidefinite."
	case kernel.StepsFit:
		return fmt.Sprintf("A control or a measurement that the code counts in steps of its resolution has at most %g of them.", float64(kernel.MaxSteps))
	case kernel.Deviation:
		return fmt.Sprintf("It runs only in a call that takes the deviation at %s.", at)
	case kernel.TakesOwnEstimate:
		return fmt.Sprintf("Reset at %s takes each P that Covariance has returned. The proof covers the positive definite ones that it does not refuse.", at)
	case kernel.AngleEdge:
		return fmt.Sprintf("No angle that the model wraps lies within %g of ±π, where either end is right.", kernel.EdgeWidth)
	case kernel.Limit:
		return fmt.Sprintf("Where the value tested at %s is at most %.3g in size, the code only approximates the model. It gives the model's limit, with an error of order %.3g in that value. The errors of such calls may add up.", at, e.Threshold, e.Order)
	case kernel.NonzeroDivisor:
		return fmt.Sprintf("The divisor at %s is never zero.", unmeasured)
	case kernel.NonNegativeRoot:
		return fmt.Sprintf("The number whose square root is taken at %s is never negative.", unmeasured)
	case kernel.PositiveLogarithm:
		return fmt.Sprintf("The number whose logarithm is taken at %s is positive.", unmeasured)
	case kernel.WellConditioned:
		return fmt.Sprintf("The matrix that gonum factors at %s has a condition number below %g.", unmeasured, interp.MaxCondition)
	case kernel.Semidefinite:
		return fmt.Sprintf("Rounding never uses up the slack in the test of P at %s, which every positive semidefinite P passes.", at)
	case kernel.GuardOnS:
		return fmt.Sprintf("S is never so near to singular that the value tested at %s falls to %.3g.", at, e.Threshold)
	case kernel.GuardOnDomain:
		return fmt.Sprintf("The estimate never comes so near to where the model is undefined that the value tested at %s falls to %.3g.", at, e.Threshold)
	case kernel.GuardOnDivisor:
		return fmt.Sprintf("The divisor tested at %s stays above %g in size.", unmeasured, e.Threshold)
	case kernel.GuardOnRounding:
		return fmt.Sprintf("Rounding never takes the value tested at %s past zero.", unmeasured)
	case kernel.GuardOnSum:
		return fmt.Sprintf("No float64 grows so large that the two values compared at %s round to the same number.", at)
	case kernel.CounterFits:
		decade := math.Pow10(int(math.Log10(e.Threshold)) - 1)
		return fmt.Sprintf("A 64-bit counter does not overflow. Its steps allow at least %.2g calls.", math.Floor(e.Threshold/decade)*decade)
	case kernel.TimeFits:
		return "Times stay within the 292 years that a time.Duration can span."
	case kernel.WholeNanoseconds:
		return "What a time loses when it becomes a time.Duration or a count of nanoseconds, less than a nanosecond, counts as rounding."
	case kernel.OneFilter:
		return "One filter is in use at a time, since the filter is all package variables."
	case kernel.LiveSlice:
		return fmt.Sprintf("%s returns the filter's live memory, so the caller does not write to it or pass it back, and copies what it wants to keep.", e.Subject)
	}
	return "No call that the model allows reaches it."
}

const singularS = "S = H pminus Hᵀ + R is positive definite at every update."

// whereDefined states the shortest of the model's conditions.
func whereDefined(conditions map[string]bool) string {
	const most = 6
	all := slices.SortedFunc(maps.Keys(conditions), func(a, b string) int { return cmp.Or(len(a)-len(b), strings.Compare(a, b)) })
	if len(all) > most {
		all = append(all[:most], "and the like")
	}
	return "The estimate stays where the model's own expressions and their derivatives are defined: " + strings.Join(all, ", ") + "."
}

func (p *prover) notChecked(ledger *kernel.Ledger) []string {
	var tests []result.Location
	for _, e := range ledger.Entries {
		if e.Premise == kernel.FiniteData && e.Site.Pos.IsValid() {
			tests = append(tests, p.locate(e))
		}
	}
	var all []string
	if tests != nil && p.target.Model.MissingNaN {
		all = append(all, fmt.Sprintf("What the code does with an infinity, or with a NaN that is no measurement. It tests for those at %s.", places(tests)))
	} else if tests != nil {
		all = append(all, fmt.Sprintf("What the code does with NaN or an infinity, which it tests for at %s.", places(tests)))
	}
	if p.target.Smooth != nil {
		all = append(all, fmt.Sprintf("Smooth is proved for runs of up to %d calls of Step with every measurement. Other runs are only tested.", p.kernel.SmoothedSteps()))
	}
	is := p.target.Properties()
	if len(p.target.Accessors) > 2 && (is.Gates || is.Starts || is.InTurn && len(p.target.Model.Sensors) > 1 || p.target.Model.MissingNaN) {
		all = append(all, "What Gain, NIS and LogLikelihood return unless the last update made exactly one correction, and what Gain returns after a missing measurement.")
	}
	return all
}

// places lists lines, as in filter.go:12, 15 and matrix.go:7.
func places(all []result.Location) string {
	order := func(a, b result.Location) int { return cmp.Or(strings.Compare(a.File, b.File), a.Line-b.Line) }
	all = slices.CompactFunc(slices.SortedFunc(slices.Values(all), order), func(a, b result.Location) bool { return order(a, b) == 0 })
	lines := make([]string, len(all))
	for i, at := range all {
		if lines[i] = strconv.Itoa(at.Line); i == 0 || at.File != all[i-1].File {
			lines[i] = at.File + ":" + lines[i]
		}
	}
	return prose.And(lines...)
}
