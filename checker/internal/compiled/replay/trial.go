package replay

import (
	"context"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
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
	added    int           // 1 if that was not among the calls that were given, and else 0
	bound    Bound
	patience time.Duration

	// expected holds what is expected after each call, as far as they can be judged. It is
	// empty for a call inside a cycle, which is judged only at its end.
	expected []*Expected
	observed []observation // once they are needed
	err      error
}

func (j *Judge) newTrial(ctx context.Context, given []result.Call, bound Bound, patience time.Duration) *trial {
	t := &trial{Judge: j, calls: j.target.Opened(given), bound: bound, patience: patience}
	t.added = len(t.calls) - len(given)
	cycles, _ := cyclesOf(t.calls)
	tracker := j.newTracker(bound)
	for i, c := range cycles {
		if ctx.Err() != nil || !t.follow(ctx, tracker, c, len(t.expected)+len(c.calls)-1) {
			break
		}
		for range len(c.calls) - 1 {
			t.expected = append(t.expected, new(Expected))
		}
		t.expected = append(t.expected, tracker.expectation(i == len(cycles)-1))
	}
	return t
}

// follow takes a tracker through the cycle that ends with call last.
func (t *trial) follow(ctx context.Context, tracker *tracker, c cycle, last int) bool {
	seen := func() observation {
		if t.observed == nil && t.err == nil {
			t.observed, t.err = t.observe(ctx, t.calls, t.isolated(), t.patience)
		}
		if t.err != nil {
			return observation{}
		}
		return t.observed[last]
	}
	if t.target.Deviations != nil && seen().deviated {
		if len(c.calls) == 1 && c.count == 1 && !c.calls[0].Other {
			t.testDeviation(t.calls[:last+1], seen())
		}
		return tracker.deviate(c, seen())
	}
	return tracker.follow(c, seen) && t.err == nil
}

// isolated reports whether each run needs a process of its own.
func (t *trial) isolated() bool { return t.stateful || t.patience != t.program.Patience }

// whole reports whether every call can be judged.
func (t *trial) whole() bool { return len(t.expected) >= len(t.calls) }

// confirmed runs the trial where that is quickest, and repeats it in a new
// process if it fails.
func (t *trial) confirmed(ctx context.Context, when schedule) (Finding, error) {
	finding, err := t.perform(ctx, when, t.isolated())
	if err != nil || finding.Fault == nil || t.isolated() {
		return finding, err
	}
	return t.perform(ctx, when, true)
}

func (t *trial) batch(reads []driver.Reads) (*driver.Batch, error) {
	batch := t.program.NewBatch()
	batch.Stepwise = true
	for i, c := range t.calls {
		if err := batch.Add(c, reads[i]); err != nil {
			return nil, err
		}
	}
	return batch, t.err
}

func (t *trial) perform(ctx context.Context, when schedule, fresh bool) (Finding, error) {
	reads := t.reads(when)
	batch, err := t.batch(reads)
	if err != nil {
		return Finding{}, err
	}
	values, failure, err := t.run(ctx, batch, fresh, t.patience)
	if err != nil {
		return Finding{}, err
	}
	cycles, _ := cyclesOf(t.calls)
	last, replay := -1, sync.OnceValue(func() []replayed { return t.source.replay(ctx, t.calls, reads) })
	for _, c := range cycles {
		judged := Finding{Judged: max(last+1-t.added, 0)}
		last += len(c.calls)
		if failure != nil && failure.Complete <= last {
			if batch.Note(failure.Call).Deviations == nil && (failure.Kind != result.Refusal || !t.mayHaveLostP(ctx, last)) {
				judged.Fault = t.unlessIllConditioned(ctx, failure.Fault(batch))
			}
			return judged, ctx.Err()
		}
		// Without its reads, faulty code may leave the way that was observed.
		if last >= len(t.expected) || batch.Note(last).Deviations != nil && !t.observed[last].deviated {
			return judged, ctx.Err()
		}
		var got driver.Reading
		got, values = t.program.Split(values, reads[last])
		if fault := t.wrongCall(last, got, batch.Note(last), replay); fault != nil {
			lost := math.IsNaN(float64(fault.Got)) && t.mayHaveLostP(ctx, last)
			if !lost && (fault.Entity == "" || !t.IsApproximated(ctx, fault)) {
				judged.Fault = fault
			}
			return judged, ctx.Err()
		}
	}
	return Finding{Judged: last + 1 - t.added}, nil
}

// reads returns what to read after each call: what is expected of the first filter. A call on
// the second also has those accessors called on it, if they are sure to mean something there.
func (t *trial) reads(when schedule) []driver.Reads {
	reads := make([]driver.Reads, len(t.calls))
	for i, e := range t.expected[:min(len(t.expected), len(reads))] {
		for q, values := range e.Want {
			if values != nil && (when == readAlways || i == len(reads)-1) {
				reads[i] |= driver.Read(contract.Quantity(q))
			}
		}
		switch p := t.properties; {
		case !t.calls[i].Other:
		case p.Starts:
			reads[i] = 0
		case p.Gates || t.target.Model.MissingNaN || t.target.Deviations != nil:
			reads[i] &= driver.Estimate
		default:
			reads[i] &^= driver.Read(contract.Smoothed)
		}
	}
	return reads
}

// unlessIllConditioned returns a failure unless S was singular by then, or nearly so.
// Right code may give up there, by an error, a panic or an exit.
func (t *trial) unlessIllConditioned(ctx context.Context, failure *result.Fault) *result.Fault {
	calls := failure.Calls
	if len(calls) > 0 && calls[len(calls)-1].Other {
		calls = ofOther(calls)
	}
	opened := t.target.Opened(calls)
	judged := len(opened) <= len(t.expected)
	if len(opened) > len(t.calls) || !same(opened, t.calls[:len(opened)]) {
		judged = t.newTrial(ctx, calls, t.bound, t.patience).whole()
	}
	if !judged {
		return nil
	}
	return failure
}

// same compares calls by their text, in which a missing measurement equals another.
func same(a, b []result.Call) bool {
	return slices.EqualFunc(a, b, func(a, b result.Call) bool { return a.String() == b.String() })
}
