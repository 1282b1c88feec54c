package replay

import (
	"context"
	"slices"
	"time"

	"github.com/kalcert/kalcert/checker/internal/driver"
	"github.com/kalcert/kalcert/checker/result"
)

// schedule says after which calls the accessors are read.
type schedule bool

const (
	readAlways schedule = true
	readLast   schedule = false
)

// trial is one sequence of calls, and what is expected after each.
type trial struct {
	*Judge
	calls    []result.Call // the constructor first
	bound    Bound
	patience time.Duration

	tracker  *tracker
	expected []*Expected // as far as it was needed
}

func (j *Judge) newTrial(calls []result.Call, bound Bound, patience time.Duration) *trial {
	calls = slices.Concat([]result.Call{{Method: j.target.Constructor.Name()}}, calls)
	return &trial{Judge: j, calls: calls, bound: bound, patience: patience, tracker: j.newTracker(bound)}
}

// expect returns the expectation after call i, or nil if there is none.
func (t *trial) expect(ctx context.Context, i int) *Expected {
	for len(t.expected) <= i && t.tracker != nil && ctx.Err() == nil {
		if t.tracker.follow(t.calls[len(t.expected)]) {
			t.expected = append(t.expected, t.tracker.expectation())
		} else {
			t.tracker = nil
		}
	}
	if i >= len(t.expected) {
		return nil
	}
	return t.expected[i]
}

// confirmed runs the trial where that is quickest, and repeats it in a new
// process if it fails.
func (t *trial) confirmed(ctx context.Context, when schedule) (Finding, error) {
	fresh := t.stateful || t.patience != t.program.Patience
	finding, err := t.perform(ctx, when, fresh)
	if err != nil || finding.Fault == nil || fresh {
		return finding, err
	}
	return t.perform(ctx, when, true)
}

func (t *trial) perform(ctx context.Context, when schedule, fresh bool) (Finding, error) {
	batch, reads := t.program.NewBatch(), t.reads(when)
	batch.Stepwise = true
	for i, c := range t.calls {
		if err := batch.Add(c, reads[i]); err != nil {
			return Finding{}, err
		}
	}
	values, failure, err := t.run(ctx, batch, fresh, t.patience)
	if err != nil {
		return Finding{}, err
	}
	for i := range t.calls {
		judged := Finding{Judged: max(i-1, 0)}
		if failure != nil && failure.Complete == i {
			judged.Fault = t.unexcused(ctx, failure.Fault(batch))
			return judged, ctx.Err()
		}
		want := t.expect(ctx, i)
		if want == nil {
			return judged, ctx.Err()
		}
		var got driver.Reading
		got, values = t.program.Split(values, reads[i])
		if judged.Fault = t.compare(t.calls[1:i+1], got, want); judged.Fault != nil {
			return judged, nil
		}
	}
	return Finding{Judged: len(t.calls) - 1}, nil
}

func (t *trial) reads(when schedule) []driver.Reads {
	reads, available := make([]driver.Reads, len(t.calls)), driver.Estimate
	for i, c := range t.calls {
		if m, ok := t.target.Method(c.Method); !ok {
			available = driver.Estimate
		} else if m.Updates() {
			available = driver.Everything
		}
		if when == readAlways || i == len(t.calls)-1 {
			reads[i] = available
		}
	}
	return reads
}

// unexcused returns a failure unless S was singular by then, or nearly so.
// Right code may give up there, by an error, a panic or an exit.
func (t *trial) unexcused(ctx context.Context, failure *result.Fault) *result.Fault {
	last, upTo := len(failure.Calls), t
	if last > 0 && failure.Calls[last-1].Repeat != t.calls[last].Repeat {
		upTo = t.newTrial(failure.Calls, t.bound, t.patience)
	}
	if upTo.expect(ctx, last) == nil {
		return nil
	}
	return failure
}
