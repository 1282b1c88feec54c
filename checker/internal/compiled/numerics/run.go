package numerics

import (
	"context"
	"errors"
	"math"
	"math/big"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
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

	calls []result.Call
	steps int   // that are complete
	cut   error // why the run ended early
}

// start returns a run that has no filter yet. The caller closes its session.
func (t *tester) start(ctx context.Context, s *scenario, g *gauge) (*run, error) {
	session, err := t.program.Start(ctx)
	if err != nil {
		return nil, err
	}
	r := &run{tester: t, session: session, batch: t.program.NewBatch(), scenario: s, gauge: g, calls: []result.Call{}}
	r.exact, r.batch.Stepwise = newExact(t.system, t.filter, t.floats, t.Tolerance), true
	return r, nil
}

// construct makes a filter and some calls on it, and returns what it then holds.
func (r *run) construct(ctx context.Context, calls ...result.Call) (driver.Reading, *result.Fault, error) {
	r.batch.Reset()
	r.batch.Construct(0)
	return r.send(ctx, calls)
}

// call makes more calls, and returns what the filter then holds.
func (r *run) call(ctx context.Context, calls ...result.Call) (driver.Reading, *result.Fault, error) {
	r.batch.Reset()
	return r.send(ctx, calls)
}

func (r *run) send(ctx context.Context, calls []result.Call) (got driver.Reading, fault *result.Fault, err error) {
	constructs := r.batch.Len() > 0
	for i, c := range calls {
		var read driver.Reads
		if i == len(calls)-1 {
			read = driver.Estimate
		}
		if err := r.batch.Add(c, read); err != nil {
			return got, nil, err
		}
	}
	r.calls = append(r.calls, calls...)
	values, failure, err := r.session.Run(ctx, r.batch, nil)
	switch {
	case err != nil:
	case failure != nil && constructs:
		fault = failure.Fault(r.batch)
	case failure != nil:
		fault = &result.Fault{Kind: failure.Kind, Message: failure.Message, Calls: r.calls, Stack: failure.Stack}
	case len(calls) > 0:
		got, _ = r.program.Split(values, driver.Estimate)
	}
	return got, fault, err
}

// advance takes steps one at a time, so that the filter is given no call that the
// reference cannot follow.
func (r *run) advance(ctx context.Context, steps int) (*result.Fault, error) {
	for ; r.steps < steps; r.steps++ {
		var got driver.Reading
		calls := r.scenario.step()
		for i, c := range calls {
			want, cut := r.exact.follow(c)
			if errors.Is(cut, errSingular) && len(r.calls) == 0 && i < len(calls)-1 {
				// A state that is known exactly may be measured exactly only once it has moved.
				r.exact = newExact(r.system, r.filter, r.floats, r.Tolerance)
				continue
			}
			if r.cut = cut; cut != nil {
				return nil, nil
			}
			var fault *result.Fault
			var err error
			if got, fault, err = r.call(ctx, c); fault != nil || err != nil {
				return fault, err
			}
			if fault = r.gauge.measure(r.calls, got, want); fault != nil {
				if r.record(got, true); r.Judge.IsApproximated(ctx, fault) {
					r.cut, fault = errApproximated, nil
				}
				return fault, nil
			}
			r.judged[c.Method]++
			r.absorption.note(r.calls, want)
		}
		r.record(got, r.steps+1 == steps)
	}
	return nil, nil
}

// estimateOf returns what a filter holds, with its covariance made symmetric, and
// whether that is finite.
func estimateOf(got driver.Reading) (reference.Estimate[*big.Float], bool) {
	f, x, p := arith.Precise, got[contract.State], got[contract.Covariance]
	n := len(x)
	return reference.Estimate[*big.Float]{
		X: reference.NewMatrix(f, n, 1, func(i, _ int) *big.Float { return f.FromFloat(x[i]) }),
		P: reference.NewMatrix(f, n, n, func(i, j int) *big.Float { return f.FromFloat(p[i*n+j]/2 + p[j*n+i]/2) }),
	}, n > 0 && !slices.ContainsFunc(slices.Concat(x, p), func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) })
}
