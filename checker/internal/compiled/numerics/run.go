package numerics

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/big"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver"
	"github.com/kalcert/kalcert/checker/internal/compiled/replay"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/internal/subject/sequence"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec/arith"
)

// run is one filter in a process of its own, and the reference that follows it.
type run struct {
	*tester
	session  *driver.Session
	batch    *driver.Batch
	scenario *scenario
	exact    *exact
	gauge    *gauge
	trace    *result.LongRun // of the long run alone

	calls []result.Call // as a fault shows them
	note  driver.Note   // of the last
	phase sequence.Phase
	steps int   // that are complete
	cut   error // why the run ended early
	// exactSteps is nil, or counts the steps before the error of an approximation showed.
	exactSteps *int
}

// start returns a run that has no filter yet. The caller closes its session.
func (t *tester) start(ctx context.Context, s *scenario, g *gauge) (*run, error) {
	session, err := t.program.Start(ctx)
	if err != nil {
		return nil, err
	}
	r := &run{tester: t, session: session, batch: t.program.NewBatch(), scenario: s, gauge: g, calls: t.filter.Shown([]result.Call{s.opening})}
	r.exact, r.batch.Stepwise = t.newExact(s.opening), true
	return r, nil
}

// construct makes a filter and some calls on it, and returns what it then holds.
func (r *run) construct(ctx context.Context, calls ...result.Call) (driver.Reading, *result.Fault, error) {
	r.batch.Reset()
	if err := r.batch.Add(r.scenario.opening, 0); err != nil {
		return driver.Reading{}, nil, err
	}
	return r.send(ctx, calls)
}

// call makes more calls, and returns what the filter then holds.
func (r *run) call(ctx context.Context, calls ...result.Call) (driver.Reading, *result.Fault, error) {
	r.batch.Reset()
	return r.send(ctx, calls)
}

// send returns an empty reading if the filter has no estimate yet.
func (r *run) send(ctx context.Context, calls []result.Call) (got driver.Reading, fault *result.Fault, err error) {
	constructs := r.batch.Len() > 0
	var read driver.Reads
	for i, c := range calls {
		if r.phase = r.phase.After(r.filter, c); i == len(calls)-1 && r.phase.Readable(r.filter) {
			read = driver.Estimate
		}
		if err := r.batch.Add(c, read); err != nil {
			return got, nil, err
		}
	}
	r.calls = append(r.calls, calls...)
	values, failure, err := r.session.Run(ctx, r.batch, nil)
	switch r.note = r.batch.Note(r.batch.Len() - 1); {
	case err != nil:
	case failure != nil && r.batch.Note(failure.Call).Deviations != nil:
		r.cut = errDeviated
	case failure != nil && constructs:
		fault = failure.Fault(r.batch)
	case failure != nil:
		fault = &result.Fault{Kind: failure.Kind, Message: failure.Message, Calls: r.calls, Stack: failure.Stack}
	case r.note.Deviations != nil && len(calls) == 0:
		r.cut = errDeviated
	default:
		got, _ = r.program.Split(values, read)
	}
	return got, fault, err
}

// takeSteps takes them one at a time, so that the filter is given no call that the
// reference cannot follow.
func (r *run) takeSteps(ctx context.Context, steps int) (*result.Fault, error) {
	for fresh := r.steps == 0 && len(r.filter.Opened(r.calls)) == 1; r.steps < steps && r.cut == nil; r.steps++ {
		var got driver.Reading
		calls := r.scenario.step()
		for i, c := range calls {
			sides, cut := r.exact.sides(c)
			if errors.Is(cut, errSingular) && fresh && i < len(calls)-1 && !r.filter.Model.Alternate {
				// A state that is known exactly may be measured exactly only once it has moved.
				continue
			}
			if r.cut, fresh = cut, false; cut != nil {
				return nil, nil
			}
			var fault *result.Fault
			var err error
			if got, fault, err = r.call(ctx, c); fault != nil || err != nil || r.cut != nil {
				return fault, err
			}
			if fault = r.judge(ctx, c, sides, got); fault != nil || r.cut != nil {
				return fault, nil
			}
		}
		r.record(got, r.steps+1 == steps)
	}
	return nil, nil
}

// judge measures what the filter holds after a call, against the side of any tie that it took.
// After a deviation, the reference goes on from there.
func (r *run) judge(ctx context.Context, c result.Call, sides []*exact, got driver.Reading) *result.Fault {
	if r.note.Deviations != nil {
		if own, finite := estimateOf(got); !finite || !r.exact.held.Started || !r.exact.resume(own) {
			r.cut = errDeviated
		}
		return nil
	}
	m, _ := r.filter.Method(c.Method)
	if r.tiedAt == 0 && tiesAMemory(sides) {
		r.tiedAt = len(r.calls)
		r.warnings = append(r.warnings, fmt.Sprintf("At call %d of a simulated run, rounding alone decides a test that sets a memory. "+
			"A timer that adds 0.1 until it reaches 1 may fire one call late. Count in whole numbers, or put the threshold between two steps.", r.tiedAt))
	}
	side, ok := choose(sides, got, r.filter.MayDecline(m), r.note.Declined)
	if !ok {
		r.cut = errTie
		return nil
	}
	if r.exact = side; got[contract.State] == nil {
		return nil
	}
	side.probes.resume(got, side.held.Started)
	fault := r.gauge.measure(r.calls, got, side.want)
	if fault != nil && r.exactSteps == nil {
		if r.record(got, true); !r.Judge.IsApproximated(ctx, fault) {
			return fault
		}
		r.excuse()
		fault = r.gauge.measure(r.calls, got, side.want)
	}
	if r.exactSteps != nil {
		if r.coarse = cmp.Or(r.coarse, fault); fault != nil || r != r.long {
			r.cut = errApproximated
		}
		return nil
	}
	if side.want.corrects || !m.Updates() {
		r.judged[c.Method]++
	}
	r.absorption.note(r.calls, side.want)
	return nil
}

// estimateOf returns what a filter holds, with its covariance made symmetric, and
// whether that is finite.
func estimateOf(got driver.Reading) (reference.Estimate[*big.Float], bool) {
	x, p := got[contract.State], got[contract.Covariance]
	return replay.EstimateOf(arith.Precise, x, p), len(x) > 0 && !slices.ContainsFunc(slices.Concat(x, p), func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) })
}
