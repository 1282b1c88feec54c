package properties

import (
	"fmt"

	"github.com/kalcert/kalcert/checker/internal/prose"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/invariants"
)

// A method is judged well enough by plenty of its calls, or by half of those drawn.
const plenty = 30

// tally counts the calls of each method on the first filter.
type tally struct {
	filter        *contract.Filter
	drawn, judged map[string]int
	// working counts the judged calls that took no deviation, and corrected if they update.
	working map[string]int
	// agreeing counts the further calls that were compared in standard deviations.
	agreeing  map[string]int
	sequences int
}

func newTally(f *contract.Filter) *tally {
	return &tally{filter: f, drawn: map[string]int{}, judged: map[string]int{}, working: map[string]int{}, agreeing: map[string]int{}}
}

func count(counts map[string]int, calls []result.Call) {
	for _, c := range calls {
		if !c.Other {
			counts[c.Method]++
		}
	}
}

func (t *tally) add(drawn, judged, working []result.Call) {
	t.sequences++
	count(t.drawn, drawn)
	count(t.judged, judged)
	count(t.working, working)
}

func (t *tally) addAgreeing(calls []result.Call) { count(t.agreeing, calls) }

func (t *tally) total(counts map[string]int) (sum int) {
	for _, m := range t.filter.Methods {
		sum += counts[m.Name]
	}
	return sum
}

// hardlyJudged describes the methods that were not judged well enough.
func (t *tally) hardlyJudged() (methods []string) {
	for _, m := range t.filter.Methods {
		if judged := t.judged[m.Name] + t.agreeing[m.Name]; judged < plenty && 2*judged <= t.drawn[m.Name] {
			methods = append(methods, fmt.Sprintf("%d of %d calls of %s", judged, t.drawn[m.Name], m.Name))
		}
	}
	return methods
}

// hardlyWorking describes the methods whose judged calls nearly all passed the equations by.
func (t *tally) hardlyWorking() (methods []string) {
	for _, m := range t.filter.Methods {
		if working := t.working[m.Name] + t.agreeing[m.Name]; working < plenty/2 && 4*working <= t.judged[m.Name] {
			methods = append(methods, fmt.Sprintf("%d of %d calls of %s", working, t.judged[m.Name], m.Name))
		}
	}
	return methods
}

// check describes tests that found no fault.
func (t *tally) check(singleton bool) result.Check {
	const why = "S was singular, the model was undefined, or rounding could explain any result"
	drawn, judged, agreeing := t.total(t.drawn), t.total(t.judged), t.total(t.agreeing)
	check := result.Check{
		ID: result.Properties, Status: result.Pass,
		Summary: fmt.Sprintf("%d calls in %d random sequences match the reference", judged, t.sequences),
		Details: []string{cite(invariants.MatchesReference), cite(invariants.AcceptsModelInput)},
	}
	if methods := t.hardlyJudged(); methods != nil {
		check.Status = result.Unknown
		check.Summary = fmt.Sprintf("only %s could be judged: %s", prose.And(methods...), why)
	} else if methods := t.hardlyWorking(); methods != nil {
		check.Status = result.Unknown
		check.Summary = fmt.Sprintf("only %s tested the equations: the others were gated, came before the start or took a deviation", prose.And(methods...))
	} else if agreeing > 0 {
		check.Summary = fmt.Sprintf("%d calls in the model's order are within the tolerance of the long run; only %d of %d random calls could be judged", agreeing, judged, drawn)
	}
	if judged < drawn {
		check.Details = append(check.Details, fmt.Sprintf("%d of %d calls were not judged, because %s.", drawn-judged, drawn, why))
	}
	if singleton {
		check.Warnings = []string{"The whole estimate is in package variables, so there is only ever one filter. Two were not run by turns."}
	}
	return check
}
