// Package properties tests a compiled filter on random sequences of calls.
package properties

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"

	"github.com/leanovate/gopter"
	"github.com/leanovate/gopter/prop"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver"
	"github.com/kalcert/kalcert/checker/internal/compiled/replay"
	"github.com/kalcert/kalcert/checker/internal/compiled/steer"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
	"github.com/kalcert/kalcert/checker/internal/subject/sequence"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/invariants"
)

const (
	maxCalls   = 12
	maxShrinks = 16
	// These streams lie apart from those of the kinds.
	sigmaStream = 1 << 16
	pilotStream = sigmaStream + 1
)

// Check tests the claims [invariants.MatchesReference] and
// [invariants.AcceptsModelInput] on each kind of sequence. A failure comes with
// a minimal fault. The status is unknown if some method could hardly be judged.
// The error is set if the filter could not be run, or ctx ended.
func Check(ctx context.Context, target *load.Target, judge *replay.Judge, seed uint64) (result.Check, *result.Fault, error) {
	return check(ctx, target, judge, seed, 1)
}

// Brief is like Check with a share of the sequences, for one of many sizes of a model.
func Brief(ctx context.Context, target *load.Target, judge *replay.Judge, seed uint64) (result.Check, *result.Fault, error) {
	return check(ctx, target, judge, seed, 6)
}

func check(ctx context.Context, target *load.Target, judge *replay.Judge, seed uint64, thinning int) (result.Check, *result.Fault, error) {
	t := &tester{target: target, judge: judge, tally: newTally(target.Filter), thinning: thinning}
	if steer.Needed(target) {
		t.pilot = steer.NewPilot(target.Filter, rand.New(rand.NewPCG(seed, pilotStream)))
	}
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
	if err := t.compareInSigmas(ctx, seed); err != nil {
		return result.Check{}, nil, err
	}
	singleton, err := judge.Singleton(ctx)
	return t.tally.check(singleton), nil, err
}

type tester struct {
	target *load.Target
	judge  *replay.Judge
	tally  *tally
	pilot  *steer.Pilot // nil unless the calls need to be aimed
	// thinning divides the number of sequences of each kind.
	thinning int
}

// examine judges calls. If one cannot be judged, it tries them again without such calls.
func (t *tester) examine(ctx context.Context, calls []result.Call) (*result.Fault, error) {
	if !sequence.Allowed(t.target.Filter, calls) { // as shrinking may leave them
		return nil, nil
	}
	finding, working, err := t.judge.Survey(ctx, calls, replay.Lenient)
	judged := calls[:finding.Judged]
	if err == nil && finding.Fault == nil && len(judged) < len(calls) {
		rest := t.judge.Judgeable(ctx, calls, replay.Lenient)
		if len(judged) < len(rest) && len(rest) < len(calls) && sequence.Allowed(t.target.Filter, rest) {
			finding, working, err = t.judge.Survey(ctx, rest, replay.Lenient)
			judged = rest[:finding.Judged]
		}
	}
	t.tally.add(calls, judged, working)
	return finding.Fault, err
}

// compareInSigmas draws calls in the model's order while some method has hardly been
// judged, and counts those that end within the long run's tolerance.
func (t *tester) compareInSigmas(ctx context.Context, seed uint64) error {
	drawer := sequence.NewDrawer(t.target.Filter, rand.New(rand.NewPCG(seed, sigmaStream)))
	steps := sequence.Steps(t.target.Filter)
	// Calls that agree need not have corrected anything, if the filter can pass them by.
	if t.pilot != nil || t.target.Properties().Starts {
		return nil
	}
	for i := 0; i < 2*plenty*len(steps) && t.tally.hardlyJudged() != nil; i++ {
		var calls []result.Call
		inputs := sequence.Moderate(t.target.Model)
		for k := range 4 {
			for _, m := range steps[(i+k)%len(steps)] {
				calls = append(calls, drawer.CallAt(m, inputs, 1))
			}
		}
		agreeing, err := t.judge.Agreeing(ctx, calls)
		if err != nil {
			return err
		}
		t.tally.addAgreeing(calls[:agreeing])
	}
	return nil
}

// test runs one gopter property, and returns the fault that it shrank to.
func (t *tester) test(ctx context.Context, kind kind, seed uint64) (fault *result.Fault, err error) {
	holds := func(calls []result.Call) bool {
		// Each step of shrinking a hang would take the whole time limit.
		if err != nil || fault != nil && fault.Kind == result.Hang {
			return true
		}
		var found *result.Fault
		// Shrinking may take the constructor from a second filter.
		if found, err = t.examine(ctx, calls); fault != nil && errors.Is(err, replay.ErrIllegal) {
			err = nil
		}
		fault = cmp.Or(found, fault)
		return found == nil
	}
	parameters := gopter.DefaultTestParametersWithSeed(int64(seed))
	random := rand.New(parameters.Rng)
	s, drawn := source{filter: t.target.Filter, Drawer: sequence.NewDrawer(t.target.Filter, random), random: random, pilot: t.pilot}, 0
	s.held = func(calls []result.Call) []driver.Reading {
		readings, failed := t.judge.Estimates(ctx, calls)
		err = cmp.Or(err, failed)
		return readings
	}
	count := (kind.count(s) + t.thinning - 1) / t.thinning
	if count == 0 {
		return nil, nil
	}
	generate := func(p *gopter.GenParameters) *gopter.GenResult {
		from, index := s, drawn%count
		if drawn++; index%2 == 1 {
			from.Drawer = s.Narrowed()
		}
		return gopter.NewGenResult(kind.complete(from, index, p.MaxSize), shrink)
	}
	parameters.Workers, parameters.MaxShrinkCount = 1, maxShrinks
	parameters.MinSize, parameters.MaxSize = 3, maxCalls+1
	parameters.MinSuccessfulTests = count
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
		return replay.Without(calls, start-size, start), true
	}
}

func failed(kind kind, fault *result.Fault) result.Check {
	claim := invariants.AcceptsModelInput
	switch fault.Kind {
	case result.Mismatch, result.Shape, result.Aliasing, result.Misreport:
		claim = invariants.MatchesReference
	case result.Rounding:
		claim = invariants.StaysAccurate
	}
	return result.Check{
		ID: result.Properties, Status: result.Fail,
		Summary: fmt.Sprintf("%s fails on %s", claim.Name, kind.name),
		Details: []string{fault.Message, cite(claim)},
	}
}

func cite(c invariants.Claim) string { return c.Name + ": " + c.Statement }
