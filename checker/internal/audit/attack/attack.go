// Package attack looks for calls that the model allows, and that break what a proof
// assumed.
//
// It runs the compiled code at the ends and the decades of every range: until the
// covariance settles or for a million steps, and through gaps of a thousand calls. An
// assumption is broken when the branch that it ruled out runs, a call fails, or a result
// is not finite. That counts only within the model's own limits. The runs are repeated at the
// corners of the parameters, and with sparse, singular, small and large matrices. If Reset(x, P)
// is assumed to take the filter's own estimate, it is offered that at the end of each.
package attack

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver"
	"github.com/kalcert/kalcert/checker/internal/compiled/replay"
	"github.com/kalcert/kalcert/checker/internal/prover"
	"github.com/kalcert/kalcert/checker/internal/prover/kernel"
	"github.com/kalcert/kalcert/checker/internal/subject/blocks"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
	"github.com/kalcert/kalcert/checker/internal/subject/sequence"
	"github.com/kalcert/kalcert/checker/result"
)

// Subject is a filter that has a proof.
type Subject struct {
	Target *load.Target
	Judge  *replay.Judge
	Traced *driver.Program
	// Work is the number of instructions in a step, which limits the long runs of a
	// costly filter.
	Work int
	Seed uint64
}

type attacker struct {
	Subject
	ctx        context.Context
	hypotheses []prover.Hypothesis
	drawer     *sequence.Drawer
	setting    // of the runs in hand
	watched    []blocks.ID
	// restores is the hypothesis that Reset(x, P) takes the filter's own estimate, or nil.
	restores *prover.Hypothesis
	// byResults says that some hypothesis has no block to watch, and can break without a
	// call failing. Only the judge sees that. counts says that it is one on a counter or
	// a clock, which goes on when the covariance has settled.
	byResults, counts bool

	budget           float64 // instructions
	runs, mostSteps  int
	restored         int // the estimates that Reset(x, P) took
	outside, cutOff  int
	exampleOfOutside string

	finding *result.Check
	fault   *result.Fault
	err     error
}

// Check attacks the hypotheses. It fails with a fault if a broken one gives a wrong
// result, and its status is unknown if one is broken with no such sign. The error is set
// if the filter could not be run, or ctx ended.
func Check(ctx context.Context, s Subject, hypotheses []prover.Hypothesis) (result.Check, *result.Fault, error) {
	a := &attacker{Subject: s, ctx: ctx, hypotheses: hypotheses, drawer: sequence.NewDrawer(s.Target.Filter, rand.New(rand.NewPCG(s.Seed, 0))), budget: instructions}
	for _, h := range hypotheses {
		switch h.Premise {
		case kernel.TakesOwnEstimate:
			a.restores = &h
		case kernel.GuardOnS, kernel.GuardOnDomain, kernel.GuardOnDivisor, kernel.GuardOnRounding, kernel.GuardOnSum, kernel.Semidefinite:
			traced := slices.DeleteFunc(slices.Clone(h.Blocks), func(id blocks.ID) bool { return !s.Traced.Traces(id) })
			a.watched, a.byResults = append(a.watched, traced...), a.byResults || len(traced) == 0
		}
		a.counts = a.counts || h.Premise == kernel.CounterFits || h.Premise == kernel.TimeFits || h.Premise == kernel.GuardOnSum
	}
	if a.onlyRestores() {
		a.budget = restoreInstructions
		a.tryOnlyRestoring()
	} else {
		a.tryAll()
	}
	switch {
	case a.err != nil:
		return result.Check{}, nil, a.err
	case a.finding != nil:
		return *a.finding, a.fault, nil
	}
	return a.passed(), nil, nil
}

func (a *attacker) over() bool { return a.finding != nil || a.err != nil }

func (a *attacker) onlyRestores() bool { return a.restores != nil && len(a.hypotheses) == 1 }

// whole returns calls as a sequence, which begins with the constructor if that takes arguments.
func (a *attacker) whole(calls []result.Call) []result.Call {
	return append(a.Target.Shown([]result.Call{a.opening}), calls...)
}

// try runs a scenario, and returns the covariance at its end, or nil if it did not get there.
func (a *attacker) try(s scenario) []float64 {
	if a.over() || !sequence.Allowed(a.Target.Filter, s.calls()) {
		return nil
	}
	a.runs++
	end := a.run(s)
	switch {
	case a.over() || end.broken() && a.onlyRestores():
		return nil
	case end.offered != nil:
		if a.examineRefusal(s, end); end.refused {
			return nil
		}
	case end.broken():
		a.examineBreak(a.shortest(s, end))
		return nil
	}
	if a.byResults {
		a.compare(s)
	}
	return end.covariance()
}

// compare looks for a wrong result at the end of each phase.
func (a *attacker) compare(s scenario) {
	calls := s.calls()
	if len(s) > 0 { // the judge may have to take the code's word for a long phase, but not for what follows
		calls = a.drawer.InTurn(slices.Concat(calls, s[len(s)-1].calls))
	}
	if fault := a.judge(calls); fault != nil && fault.Kind != result.Rounding {
		a.refute(fault, "calls that the model allows give a wrong result, so an assumption does not hold", nil)
	}
}

func (a *attacker) judge(calls []result.Call) *result.Fault {
	if a.over() {
		return nil
	}
	fault, err := a.Judge.Try(a.ctx, a.whole(calls), replay.Lenient)
	if !errors.Is(err, replay.ErrIllegal) {
		a.err = err
	}
	return fault
}

// examineBreak decides what follows from a scenario whose last call breaks a hypothesis.
func (a *attacker) examineBreak(s scenario, end ending) {
	before := a.run(s.prefix(s.length() - 1))
	if a.over() {
		return
	}
	if limit := a.limitBroken(s, before); limit != "" {
		a.noteOutside(s, limit)
		return
	}
	summary := fmt.Sprintf("call %d of a run that the model allows breaks an assumption", s.length())
	var broken *prover.Hypothesis
	for i, h := range a.hypotheses {
		if end.failure != nil && slices.Contains(h.Blocks, end.failure.Block) {
			broken = &a.hypotheses[i]
		}
	}
	// What a call left out may show only in the next ones.
	calls := s.calls()
	if len(s) > 0 {
		calls = a.drawer.InTurn(slices.Concat(calls, scenario{{s[0].calls, 2}}.calls()))
	}
	if fault := a.judge(calls); fault != nil {
		a.refute(fault, summary, broken)
		return
	}
	check := a.describe(result.Unknown, summary, broken)
	check.Details = append(check.Details, end.symptom(), "The calls were "+a.text(s)+".", "No wrong value could be told from rounding, so the filter is not refuted.")
	a.finding = &check
}

func (a *attacker) noteOutside(s scenario, limit string) {
	if a.outside++; a.exampleOfOutside == "" {
		a.exampleOfOutside = fmt.Sprintf("at call %d of one, %s", s.length(), limit)
	}
}

// text writes out the calls of a scenario.
func (a *attacker) text(s scenario) string { return sequence.Text(a.whole(s.calls())) }

func (a *attacker) refute(fault *result.Fault, summary string, broken *prover.Hypothesis) {
	least, err := a.Judge.Minimize(a.ctx, fault, replay.Lenient)
	if a.err = err; least != nil {
		fault = least
	}
	check := a.describe(result.Fail, summary, broken)
	if check.Details = append(check.Details, fault.Message); broken != nil && fault.Kind != result.Panic {
		fault.Stack = check.Stack
	}
	a.finding, a.fault = &check, fault
}

// describe names the broken hypothesis if it is known, and else all that it may be.
func (a *attacker) describe(status result.Status, summary string, broken *prover.Hypothesis) result.Check {
	check := result.Check{ID: result.Assumptions, Status: status, Summary: summary}
	if broken != nil {
		check.Details, check.Stack = []string{"The proof assumed: " + broken.Sentence}, []result.Location{broken.At}
		return check
	}
	for _, h := range a.hypotheses {
		check.Details = append(check.Details, "The proof assumed: "+h.Sentence)
	}
	return check
}

func (a *attacker) passed() result.Check {
	check := result.Check{
		ID: result.Assumptions, Status: result.Pass,
		Summary: fmt.Sprintf("none is broken in %d runs of up to %d steps, at the ends of the ranges and over gaps of %d calls", a.runs, a.mostSteps, gap),
	}
	if a.Target.Properties().Linearised && slices.ContainsFunc(a.hypotheses, prover.Hypothesis.IsGuard) {
		check.Summary += "; the estimate stays near its start in them"
	}
	if a.restores != nil {
		check.Details = append(check.Details, fmt.Sprintf("Reset took the filter's own estimate at the end of %d runs.", a.restored))
	}
	if a.mostSteps < longest && a.cutOff == 0 {
		check.Details = append(check.Details, "A run ends when its covariance has settled, as further steps would repeat the last.")
	}
	if a.cutOff > 0 {
		check.Details = append(check.Details, fmt.Sprintf("%d runs ended before their covariance had settled, as a million steps of this filter cost too much.", a.cutOff))
	}
	if a.outside > 0 {
		check.Details = append(check.Details, fmt.Sprintf("%d runs ended at the model's own limits: %s.", a.outside, a.exampleOfOutside))
	}
	if a.byResults {
		check.Details = append(check.Details, "A guard has no statement of its own that could be traced, so it was watched only through the results.")
	}
	return check
}
