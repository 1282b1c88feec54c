// Package properties tests a compiled filter on random sequences of calls.
package properties

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/leanovate/gopter"
	"github.com/leanovate/gopter/prop"

	"github.com/kalcert/kalcert/checker/internal/load"
	"github.com/kalcert/kalcert/checker/internal/replay"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/invariants"
)

const (
	maxCalls   = 12
	maxShrinks = 16
)

// Check tests the claims [invariants.MatchesReference] and
// [invariants.AcceptsModelInput] on each kind of sequence. A failure comes with
// a minimal fault. The error is set if the filter could not be run, or ctx ended.
func Check(ctx context.Context, target *load.Target, judge *replay.Judge, seed uint64) (result.Check, *result.Fault, error) {
	t := &tester{target: target, judge: judge}
	for i, kind := range kinds {
		fault, err := t.test(ctx, kind, rand.NewPCG(seed, uint64(i)).Uint64())
		if fault != nil {
			fault, err = judge.Minimize(ctx, fault, replay.Lenient)
		}
		if err != nil {
			return result.Check{}, nil, err
		}
		if fault != nil {
			return failed(kind, fault), fault, nil
		}
	}
	return t.passed(), nil, nil
}

type tester struct {
	target *load.Target
	judge  *replay.Judge

	sequences, calls, judged int
}

// test runs one gopter property, and returns the fault that it shrank to.
func (t *tester) test(ctx context.Context, kind kind, seed uint64) (fault *result.Fault, err error) {
	holds := func(calls []result.Call) bool {
		// Each step of shrinking a hang would take the whole time limit.
		if err != nil || fault != nil && fault.Kind == result.Hang {
			return true
		}
		var finding replay.Finding
		finding, err = t.judge.Examine(ctx, calls, replay.Lenient)
		t.sequences, t.calls, t.judged = t.sequences+1, t.calls+len(calls), t.judged+finding.Judged
		fault = cmp.Or(finding.Fault, fault)
		return finding.Fault == nil
	}
	generate := func(p *gopter.GenParameters) *gopter.GenResult {
		random := rand.New(p.Rng)
		s := source{t.target.Filter, replay.NewDrawer(t.target.Filter, random), random}
		return gopter.NewGenResult(kind.draw(s, p.MaxSize), shrink)
	}
	parameters := gopter.DefaultTestParametersWithSeed(int64(seed))
	parameters.Workers, parameters.MaxShrinkCount = 1, maxShrinks
	parameters.MinSize, parameters.MaxSize = 3, maxCalls+1
	parameters.MinSuccessfulTests = kind.count(t.target.Model)
	outcome := prop.ForAll(holds, generate).Check(parameters)
	if err = cmp.Or(err, outcome.Error); err != nil {
		return nil, err
	}
	return fault, nil
}

// shrink offers the sequence without its halves, its quarters, and so on.
func shrink(value any) gopter.Shrink {
	calls := value.([]result.Call)
	size, start := (len(calls)+1)/2, 0
	return func() (any, bool) {
		if start >= len(calls) {
			size, start = size/2, 0
		}
		if size == 0 {
			return nil, false
		}
		start += size
		return slices.Concat(calls[:start-size], calls[min(start, len(calls)):]), true
	}
}

func (t *tester) passed() result.Check {
	check := result.Check{
		ID: result.Properties, Status: result.Pass,
		Summary: fmt.Sprintf("%d calls in %d random sequences match the reference", t.judged, t.sequences),
		Details: []string{cite(invariants.MatchesReference), cite(invariants.AcceptsModelInput)},
	}
	if t.judged == 0 {
		check.Summary = "the initial state matches the reference; the model is too ill-conditioned to judge random calls"
	}
	if t.judged < t.calls {
		check.Details = append(check.Details, fmt.Sprintf(
			"%d of %d calls were not judged, because S was singular or rounding could explain any result.", t.calls-t.judged, t.calls))
	}
	return check
}

func failed(kind kind, fault *result.Fault) result.Check {
	claim := invariants.AcceptsModelInput
	if fault.Kind == result.Mismatch || fault.Kind == result.Shape {
		claim = invariants.MatchesReference
	}
	return result.Check{
		ID: result.Properties, Status: result.Fail,
		Summary: fmt.Sprintf("%s fails on %s", claim.Name, kind.name),
		Details: []string{fault.Message, cite(claim)},
	}
}

func cite(c invariants.Claim) string { return c.Name + ": " + c.Statement }
