// Package replay judges sequences of calls on a compiled filter against the
// reference in high precision.
//
// A difference counts only if rounding cannot explain it. To learn what it can
// explain, the reference is also run with noise in every operation, and the
// tolerance follows how far that moves each value. Where noise of that size
// would swamp the filter, the rest of the sequence is not judged.
//
// Right code may still magnify rounding, as sigma-point weights of a million do.
// So a difference is a mismatch only if it survives a replay of the code's own
// expressions in high precision. If it does not, or the interpreter cannot make that
// replay, it is a fault only beyond the long run's tolerance in standard deviations.
//
// In three places the theory leaves the code a choice: near a tie, at a declared deviation,
// and where Reset(x, P) may decline. There the calls are first observed, and the reference
// goes the way that the code went.
package replay

import (
	"cmp"
	"context"
	"math/big"
	"sync"
	"sync/atomic"
	"time"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver"
	"github.com/kalcert/kalcert/checker/internal/compiled/ties"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec/arith"
)

// Bound says how much rounding error is forgiven.
type Bound uint8

const (
	// Lenient is for random tests. Its margin is wide enough for any form of
	// the filter that is right in exact arithmetic.
	Lenient Bound = iota
	// Strict is for showing a mismatch that the proof has found. It forgives a
	// small multiple of the rounding error.
	Strict
)

// noise returns the relative error that is put into each operation. Single
// precision has few digits to spare for a margin.
func (b Bound) noise(single bool) float64 {
	if single {
		return 0x1p-24 * [...]float64{Lenient: 1 << 7, Strict: 1 << 4}[b]
	}
	return 0x1p-53 * [...]float64{Lenient: 1 << 14, Strict: 1 << 4}[b]
}

// Judge judges one filter. It is safe for concurrent use, and its answer
// depends only on the calls. Closing the program releases what it holds.
type Judge struct {
	// Approximated, if set before the judge is used, says whether a wrong value comes
	// from a branch that the proof accepts as an approximation. Such a value is no fault,
	// and the calls are judged only up to it.
	Approximated func(ctx context.Context, fault *result.Fault) bool
	// Mismatches, if set, says that the proof met a wrong result elsewhere. A material error is then a fault all the same.
	Mismatches func() bool
	// Tolerance, if set before the judge is used, replaces [DefaultTolerance].
	Tolerance float64

	target     *load.Target
	program    *driver.Program
	exact      *reference.System[*big.Float]
	properties reference.Properties
	decides    bool // the model makes decisions, which may be ties
	traits
	source    *source
	singleton atomic.Pointer[bool]

	mu     sync.Mutex
	warm   *driver.Session
	spoilt *Spoilt
	tested []int // deviations
}

// New returns a judge of the program, which was built from the target.
func New(target *load.Target, program *driver.Program) *Judge {
	return &Judge{
		target: target, program: program,
		exact:      reference.NewSystem(target.Model, arith.Precise),
		properties: target.Properties(), decides: ties.Possible(target.Model),
		traits: traitsOf(target), source: newSource(target),
	}
}

// AtSize returns the judge of the same code at one size of its model. The two may not be
// used at once.
func (j *Judge) AtSize(target *load.Target, program *driver.Program) *Judge {
	sized := New(target, program)
	sized.Tolerance, sized.source.code = j.Tolerance, j.source.code
	return sized
}

// newRun returns a run of the exact reference that has no filter yet.
func (j *Judge) newRun() run[*big.Float] {
	return run[*big.Float]{system: j.exact, field: arith.Precise}
}

// beginRun returns one that has made a filter, and the units of its estimate.
func (j *Judge) beginRun(opening result.Call) (exact run[*big.Float], sizes units) {
	exact = j.newRun()
	exact.plain = System(j.target.Filter, arith.Float64, opening)
	exact.construct(j.target.Filter, opening)
	sizes.note(&exact)
	return exact, sizes
}

func (j *Judge) tolerance() float64 { return cmp.Or(j.Tolerance, DefaultTolerance(j.target.Filter)) }

// Narrows reports whether some of the user's code has a float32.
func (j *Judge) Narrows() bool { return j.narrows }

// IsApproximated reports whether Approximated is set, and accepts a wrong value.
func (j *Judge) IsApproximated(ctx context.Context, fault *result.Fault) bool {
	return j.Approximated != nil && j.Approximated(ctx, fault)
}

// Try makes the calls after the constructor, and returns the first fault that
// they show in a new process, or nil. The fault's calls end where it shows, and
// hold the values that were passed: a float32 parameter rounds its argument.
//
// The error wraps [ErrIllegal] if the model does not allow the calls.
func (j *Judge) Try(ctx context.Context, calls []result.Call, bound Bound) (*result.Fault, error) {
	finding, err := j.Examine(ctx, calls, bound)
	return finding.Fault, err
}

// Finding is what a sequence of calls showed.
type Finding struct {
	Fault *result.Fault
	// Judged counts the calls that were found right. It falls short of them all
	// after a fault, or where the problem is too ill-conditioned to judge.
	Judged int
}

// Examine is like Try, and also says how far it could judge.
func (j *Judge) Examine(ctx context.Context, calls []result.Call, bound Bound) (Finding, error) {
	return j.examine(ctx, calls, bound, j.program.Patience)
}

// Survey is like Examine. It also returns those of the judged calls that were seen to do
// their work: the updates that corrected, and any other call that took no deviation.
func (j *Judge) Survey(ctx context.Context, calls []result.Call, bound Bound) (finding Finding, working []result.Call, err error) {
	finding, t, err := j.try(ctx, calls, bound, j.program.Patience)
	for i, c := range calls[:finding.Judged] {
		m, _ := j.target.Method(c.Method)
		if k := i + t.added; (t.expected[k].corrects || !m.Updates()) && (t.observed == nil || !t.observed[k].deviated) {
			working = append(working, c)
		}
	}
	return finding, working, err
}

func (j *Judge) examine(ctx context.Context, calls []result.Call, bound Bound, patience time.Duration) (Finding, error) {
	finding, _, err := j.try(ctx, calls, bound, patience)
	return finding, err
}

func (j *Judge) try(ctx context.Context, calls []result.Call, bound Bound, patience time.Duration) (Finding, *trial, error) {
	calls, err := j.admit(calls)
	if err == nil {
		calls, err = j.apart(ctx, calls)
	}
	if err != nil {
		return Finding{}, nil, err
	}
	t := j.newTrial(ctx, calls, bound, patience)
	// Accessors may change the state of faulty code, or mend it. So the calls
	// are made twice: once read all along, and once only at the end.
	finding, err := t.confirmed(ctx, readAlways)
	if err != nil || finding.Fault != nil || finding.Judged == 0 {
		return finding, t, err
	}
	t.calls = t.calls[:t.added+finding.Judged]
	finding, err = t.confirmed(ctx, readLast)
	return finding, t, err
}

// run runs a batch, in a process that has run nothing else if fresh is set.
func (j *Judge) run(ctx context.Context, batch *driver.Batch, fresh bool, patience time.Duration) ([]float64, *driver.Failure, error) {
	if fresh {
		session, err := j.program.StartWith(ctx, patience)
		if err != nil {
			return nil, nil, err
		}
		defer session.Close()
		return session.Run(ctx, batch, nil)
	}
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.warm == nil || !j.warm.Open() {
		// It serves later callers too, so only the program's end ends it.
		session, err := j.program.Start(context.WithoutCancel(ctx))
		if err != nil {
			return nil, nil, err
		}
		j.warm = session
	}
	return j.warm.Run(ctx, batch, nil)
}
