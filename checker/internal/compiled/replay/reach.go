package replay

import (
	"context"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/result"
)

// Judgeable returns the calls without those that cannot be judged, such as an update
// whose S is singular, so that they do not hide the ones that follow.
func (j *Judge) Judgeable(ctx context.Context, calls []result.Call, bound Bound) []result.Call {
	trial := &trial{Judge: j, calls: j.target.Opened(calls), patience: j.program.Patience}
	cycles, _ := cyclesOf(trial.calls)
	t, last := j.newTracker(bound), -1
	// What is observed is of all the calls, so it is only a guide once one is left out.
	kept := callsOf(slices.DeleteFunc(cycles, func(c cycle) bool {
		next := t.clone()
		if last += len(c.calls); !trial.follow(ctx, next, c, last) && last > 0 || ctx.Err() != nil {
			return true
		}
		t = next
		return false
	}))
	return kept[min(len(trial.calls)-len(calls), len(kept)):]
}

// Agreeing counts the leading calls after which the filter is within the long run's
// tolerance of the reference. That needs no bound on rounding, so it also serves
// where the model is too ill-conditioned for [Judge.Examine] to tell a fault.
func (j *Judge) Agreeing(ctx context.Context, calls []result.Call) (int, error) {
	opened := j.plainPrefix(calls)
	readings, err := j.estimatesOfAll(ctx, opened, j.stateful)
	exact, sizes := j.beginRun(opened[0])
	added := len(j.target.Opened(calls)) - len(calls)
	for k, got := range readings[min(1, len(readings)):] {
		for _, h := range Parts(j.target.Filter, exact.system, opened[k+1]) {
			if _, ok := exact.advance(h); !ok {
				return k + 1 - added, err
			}
			sizes.note(&exact)
		}
		want := exact.reading(driver.Estimate)
		unit := sizes.of(&exact, want)
		for i := range unit[contract.State] {
			unit[contract.State][i] *= max(1, sizes.reach/ordinaryReach)
		}
		if !(Distance(j.target.Filter, got, want, unit) <= j.tolerance()) {
			return k + 1 - added, err
		}
	}
	return max(len(readings)-added, 0), err
}

// Readings returns what the accessors give after the constructor and after each call, in
// a new process. If a call fails, it returns that fault. It returns nothing if the calls
// cannot be made, or are too ill-conditioned to judge. A quantity of which nothing is claimed
// is nil. The readings do not show where the code took a deviation, or one side of a tie.
func (j *Judge) Readings(ctx context.Context, calls []result.Call) (readings []driver.Reading, failure *result.Fault) {
	if _, err := j.admit(calls); err != nil {
		return nil, nil
	}
	t := j.newTrial(ctx, calls, Lenient, j.program.Patience)
	reads := t.reads(readAlways)
	batch, err := t.batch(reads)
	if err != nil {
		return nil, nil
	}
	values, failed, err := j.run(ctx, batch, true, j.program.Patience)
	switch {
	case err != nil:
		return nil, nil
	case failed != nil:
		return nil, t.unlessIllConditioned(ctx, failed.Fault(batch))
	case !t.whole():
		return nil, nil
	}
	for _, read := range reads {
		var r driver.Reading
		r, values = j.program.Split(values, read)
		readings = append(readings, r)
	}
	return withImplied(t, readings), nil
}
