package replay

import (
	"context"
	"math"
	"math/big"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/spec/arith"
)

// Judgeable returns the calls without those that cannot be judged, such as an update
// whose S is singular, so that they do not hide the ones that follow.
func (j *Judge) Judgeable(ctx context.Context, calls []result.Call, bound Bound) []result.Call {
	cycles, _ := cyclesOf(calls)
	t := j.newTracker(bound)
	t.restart()
	return callsOf(slices.DeleteFunc(cycles, func(c cycle) bool {
		next := t.clone()
		if ctx.Err() != nil || !next.follow(c) {
			return true
		}
		t = next
		return false
	}))
}

// Agreeing counts the leading calls after which the filter is within the long run's
// tolerance of the reference. That needs no bound on rounding, so it also serves
// where the model is too ill-conditioned for [Judge.Examine] to tell a fault.
func (j *Judge) Agreeing(ctx context.Context, calls []result.Call) (int, error) {
	calls = j.plainPrefix(calls)
	readings, err := j.estimates(ctx, calls, j.stateful)
	exact, sizes := run[*big.Float]{system: j.exact, field: arith.Precise}, units{}
	exact.restart()
	sizes.note(&exact)
	for k, got := range readings {
		for _, h := range j.target.Halves(calls[k]) {
			if !exact.advance(h) {
				return k, err
			}
			sizes.note(&exact)
		}
		want := exact.reading(j.target.Accessors)
		unit := sizes.of(&exact, want)
		for q, factor := range [...]float64{contract.State: max(1, sizes.reach/ordinaryReach), contract.Covariance: 1} {
			for i, x := range got[q] {
				if !(math.Abs(x-want[q][i]) <= j.tolerance()*factor*unit[q][i]) {
					return k, err
				}
			}
		}
	}
	return len(readings), err
}

// estimates returns what the first filter holds after each call, up to a failure.
func (j *Judge) estimates(ctx context.Context, calls []result.Call, fresh bool) (readings []driver.Reading, err error) {
	batch := j.program.NewBatch()
	batch.Stepwise = true
	batch.Construct(0)
	for _, c := range calls {
		if err := batch.Add(c, driver.Estimate); err != nil {
			return nil, err
		}
	}
	values, _, err := j.run(ctx, batch, fresh, j.program.Patience)
	n := len(j.target.Model.States)
	for len(values) >= n+n*n {
		var r driver.Reading
		r, values = j.program.Split(values, driver.Estimate)
		readings = append(readings, r)
	}
	return readings, err
}

// Readings returns what the accessors give after the constructor and after each call, in
// a new process. If a call fails, it returns that fault. It returns nothing if the calls
// cannot be made, or are too ill-conditioned to judge.
func (j *Judge) Readings(ctx context.Context, calls []result.Call) (readings []driver.Reading, failure *result.Fault) {
	t := j.newTrial(calls, Lenient, j.program.Patience)
	cycles, _ := cyclesOf(t.calls)
	batch, reads := j.program.NewBatch(), t.reads(cycles, readAlways)
	batch.Stepwise = true
	for i, c := range t.calls {
		if batch.Add(c, reads[i]) != nil {
			return nil, nil
		}
	}
	values, failed, err := j.run(ctx, batch, true, j.program.Patience)
	switch {
	case err != nil:
		return nil, nil
	case failed != nil:
		return nil, t.unlessIllConditioned(ctx, failed.Fault(batch))
	case t.expect(ctx, len(calls)) == nil:
		return nil, nil
	}
	for _, read := range reads {
		var r driver.Reading
		r, values = j.program.Split(values, read)
		readings = append(readings, r)
	}
	return readings, nil
}
