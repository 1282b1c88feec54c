package replay

import (
	"context"
	"reflect"
	"slices"
	"sync"
	"time"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver"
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
	ahead    []cycle     // that the tracker has yet to follow
	expected []*Expected // as far as it was needed
}

func (j *Judge) newTrial(calls []result.Call, bound Bound, patience time.Duration) *trial {
	calls = slices.Concat([]result.Call{{Method: j.target.Constructor.Name()}}, calls)
	cycles, _ := cyclesOf(calls)
	return &trial{Judge: j, calls: calls, bound: bound, patience: patience, tracker: j.newTracker(bound), ahead: cycles}
}

// expect returns the expectation after call i, or nil if there is none. It is
// empty for a call inside a cycle, which is judged only at its end.
func (t *trial) expect(ctx context.Context, i int) *Expected {
	for len(t.expected) <= i && len(t.ahead) > 0 && ctx.Err() == nil {
		next := t.ahead[0]
		if t.ahead = t.ahead[1:]; !t.tracker.follow(next) {
			t.ahead = nil
			break
		}
		for range len(next.calls) - 1 {
			t.expected = append(t.expected, new(Expected))
		}
		t.expected = append(t.expected, t.tracker.expectation())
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
	cycles, _ := cyclesOf(t.calls)
	batch, reads := t.program.NewBatch(), t.reads(cycles, when)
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
	last, replay := -1, sync.OnceValue(func() []replayed { return t.source.replay(ctx, t.calls, reads) })
	for _, c := range cycles {
		judged := Finding{Judged: max(last, 0)}
		last += len(c.calls)
		if failure != nil && failure.Complete <= last {
			judged.Fault = t.unlessIllConditioned(ctx, failure.Fault(batch))
			return judged, ctx.Err()
		}
		if t.expect(ctx, last) == nil {
			return judged, ctx.Err()
		}
		var got driver.Reading
		got, values = t.program.Split(values, reads[last])
		if fault := t.wrongValue(last, got, replay); fault != nil {
			if !t.IsApproximated(ctx, fault) {
				judged.Fault = fault
			}
			return judged, ctx.Err()
		}
	}
	return Finding{Judged: last}, nil
}

// reads returns what to read after each call. The second filter is not judged.
func (t *trial) reads(cycles []cycle, when schedule) (reads []driver.Reads) {
	available := driver.Estimate
	for i, cycle := range cycles {
		for _, c := range cycle.calls {
			switch m, ok := t.target.Method(c.Method); {
			case c.Other:
			case !ok:
				available = driver.Estimate
			case m.Updates():
				available = driver.Everything
			}
			reads = append(reads, 0)
		}
		if when == readAlways || i == len(cycles)-1 {
			reads[len(reads)-1] = available
		}
	}
	return reads
}

// unlessIllConditioned returns a failure unless S was singular by then, or nearly so.
// Right code may give up there, by an error, a panic or an exit.
func (t *trial) unlessIllConditioned(ctx context.Context, failure *result.Fault) *result.Fault {
	calls, upTo := failure.Calls, t
	if len(calls) > 0 && calls[len(calls)-1].Other {
		calls = ofOther(calls)
	}
	if len(calls) >= len(t.calls) || !reflect.DeepEqual(calls, t.calls[1:1+len(calls)]) {
		upTo = t.newTrial(calls, t.bound, t.patience)
	}
	if upTo.expect(ctx, len(calls)) == nil {
		return nil
	}
	return failure
}
