package numerics

import (
	"context"
	"fmt"
	"math"
	"math/big"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/compiled/replay"
	"github.com/kalcert/kalcert/checker/internal/compiled/ties"
	"github.com/kalcert/kalcert/checker/internal/subject/sequence"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec/arith"
)

const (
	// stalledRounds is an eighth beyond 2²⁴, where a float32 count sticks.
	stalledRounds = 1<<24 + 1<<21
	// stallInstructions bounds the rounds of a costly filter to a few seconds.
	stallInstructions = 1e10
	// stepsWhenOld is the length of a run after the rounds.
	stepsWhenOld = 100
)

// untilStalled looks for a float32 clock or count, and if there is one, judges the filter
// after ever more rounds of the same calls.
func (t *tester) untilStalled(ctx context.Context) (*result.Fault, error) {
	inputs := t.Judge.Intact(sequence.Moderate(t.filter.Model))
	round := t.simulation.fixed(inputs, 0).round()
	accumulator, found := t.Judge.Accumulator(ctx, round)
	if !found {
		return nil, nil
	}
	most := int(min(stalledRounds, stallInstructions/float64(accumulator.Work)))
	for _, rounds := range []int{most >> 12, most >> 8, most >> 4, most} {
		fault, err := t.afterRounds(ctx, round, max(rounds, 2), inputs)
		if fault != nil {
			t.where = fmt.Sprintf("after %d rounds of calls", rounds)
			fault.Hint = fmt.Sprintf("The float32 %s grows with every round, so what is added to it loses its digits. Keep a clock in a float64, and a count in an integer.", accumulator.Name)
		}
		if fault != nil || err != nil {
			return fault, err
		}
	}
	t.notes = append(t.notes, fmt.Sprintf("The float32 %s keeps growing; %d rounds of calls showed no harm from that.", accumulator.Name, most))
	return nil, nil
}

// afterRounds judges the steps that follow many rounds. They start from the filter's own
// estimate, which any float32 filter may have let drift by then.
func (t *tester) afterRounds(ctx context.Context, round []result.Call, rounds int, inputs []float64) (*result.Fault, error) {
	r, err := t.start(ctx, t.simulation.fixed(inputs, 0), t.newGauge())
	if err != nil {
		return nil, err
	}
	defer r.session.Close()
	calls := sequence.Repeated(round, rounds)
	var halves []replay.Half
	for _, c := range round {
		halves = append(halves, t.filter.Halves(c)...)
	}
	system := replay.System(t.filter, arith.Precise, t.simulation.opening)
	want, known := replay.Advance(system, system.Prior(), halves, rounds, 0)
	known = known && t.holds(want) && !t.deviates && !ties.Possible(t.filter.Model)
	got, fault, err := r.construct(ctx, calls...)
	if err != nil || fault != nil && !known {
		return nil, err
	}
	if fault == nil && known && !t.filter.Float32 {
		// In float64 the covariance cannot have drifted so.
		if fault = r.gauge.measure(r.calls, got, ofCovariance(want)); fault != nil && t.Judge.IsApproximated(ctx, fault) {
			return nil, nil
		}
	}
	own, finite := estimateOf(got)
	if fault != nil || !finite || !t.holds(own) {
		return fault, nil
	}
	if !r.exact.resume(own) {
		return nil, nil
	}
	return r.advance(ctx, stepsWhenOld)
}

// holds reports whether the filter's floats hold an estimate with digits to spare.
func (t *tester) holds(e reference.Estimate[*big.Float]) bool {
	const spare = 1000
	x, p, limit := round(e.X), round(e.P), t.floats.limit
	for i := range x.Rows() {
		if !(math.Abs(x.At(i, 0)) < limit && 1/limit < p.At(i, i) && p.At(i, i) < limit) {
			return false
		}
	}
	return definiteWith(correlations(p), -spare*t.floats.roundoff/t.Tolerance)
}

// ofCovariance expects the covariance of an estimate, and any finite state.
func ofCovariance(e reference.Estimate[*big.Float]) expectation {
	want := expectation{x: round(e.X), p: round(e.P)}
	for i := range e.P.Rows() {
		want.sigma = append(want.sigma, math.Sqrt(arith.Precise.Float(e.P.At(i, i))))
	}
	want.states, want.allowance = make([]float64, e.X.Rows()), slices.Repeat([]float64{math.MaxFloat64}, e.X.Rows())
	return want
}
