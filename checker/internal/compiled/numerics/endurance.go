package numerics

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/internal/subject/sequence"
	"github.com/kalcert/kalcert/checker/result"
)

const (
	// settlingRounds is the time that a filter gets to reach a steady state.
	settlingRounds = 2000
	// enduranceInstructions bounds the rounds after that to a fraction of a second.
	enduranceInstructions = 2e8
)

// endure repeats one round of calls long after the filter has settled on it. The theory then stays where
// it is. Code does not, if it keeps a hidden value that grows or shrinks until it overflows.
func (t *tester) endure(ctx context.Context) (*result.Check, error) {
	if t.deviates || t.filter.Model.Memory != nil {
		return nil, nil
	}
	rounds := int(min(1000*float64(t.Steps), 1e6, enduranceInstructions/float64(max(t.Judge.WorkOfStep(ctx), 1))))
	if rounds < 4*settlingRounds {
		return nil, nil
	}
	s := t.simulation.fixed(t.Judge.Intact(sequence.Moderate(t.filter.Model)), 0)
	r, err := t.start(ctx, s, t.newGauge())
	if err != nil {
		return nil, err
	}
	defer r.session.Close()
	round := s.round()
	early, fault, err := r.construct(ctx, sequence.Repeated(round, settlingRounds)...)
	if fault != nil || err != nil {
		return nil, err
	}
	settled, fault, err := r.call(ctx, sequence.Repeated(round, settlingRounds)...)
	if fault != nil || err != nil || !t.isSteady(early, settled) {
		return nil, err
	}
	late, fault, err := r.call(ctx, sequence.Repeated(round, rounds)...)
	if err != nil || fault == nil && t.keepsVariances(settled, late, 0.5) {
		return nil, err
	}
	return &result.Check{
		ID: result.Numerics, Status: result.Unknown,
		Summary: fmt.Sprintf("the filter settles on one round of calls, but %d more of them unsettle it", rounds),
		Details: []string{fmt.Sprintf("The round was %v.", round), "Some value may grow or shrink until it overflows. A longer run by --steps may show the fault."},
	}, nil
}

func (t *tester) isSteady(before, now driver.Reading) bool {
	const share = 1e-12
	return t.keepsVariances(before, now, share) &&
		slices.EqualFunc(before[contract.State], now[contract.State], func(a, b float64) bool { return math.Abs(a-b) <= share*math.Abs(a) })
}

func (t *tester) keepsVariances(before, now driver.Reading, share float64) bool {
	p, q, n := before[contract.Covariance], now[contract.Covariance], len(t.filter.Model.ErrorStates())
	for k := 0; k < len(p) && len(q) == len(p); k += n + 1 {
		if !(p[k] > 0 && math.Abs(q[k]-p[k]) <= share*p[k]) {
			return false
		}
	}
	return p != nil && len(q) == len(p)
}
