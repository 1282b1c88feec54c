// Package numerics measures the rounding error of a compiled filter over a long
// run on simulated data, against the reference in high precision. Further runs try
// the ends and the decades of the ranges, and outlast a float32 clock or count.
package numerics

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver"
	"github.com/kalcert/kalcert/checker/internal/compiled/replay"
	"github.com/kalcert/kalcert/checker/internal/compiled/ties"
	"github.com/kalcert/kalcert/checker/internal/prose"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
	"github.com/kalcert/kalcert/checker/internal/subject/sequence"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/invariants"
)

// Options adjusts the run. The zero value gives the defaults.
type Options struct {
	Seed uint64
	// Steps is the length of the run. The default is 1,000.
	Steps int
	// Tolerance is the error allowed, in standard deviations. The default is
	// 1e-4 in float64 and 5e-2 in float32.
	Tolerance float64
	// Trace, if set, is filled with the errors along the run.
	Trace *result.LongRun
	// Judge is of the same filter, and is made if it is nil. A wrong value that it
	// puts down to an approximation is no fault, but leaves the status unknown if it is large.
	Judge *replay.Judge
}

// precision describes the floats of a filter.
type precision struct {
	roundoff float64
	// limit is the largest size whose square is safe from overflow.
	limit float64
}

var (
	double = precision{0x1p-53, 1e150}
	single = precision{0x1p-24, 1e18}
)

// Check tests the claims [invariants.StaysAccurate] and
// [invariants.StaysCovariance]. The status is unknown if some method could hardly be
// judged. The error is set if the filter could not be run, or ctx ended.
func Check(ctx context.Context, target *load.Target, program *driver.Program, options Options) (result.Check, *result.Fault, error) {
	options.Steps, options.Tolerance = cmp.Or(options.Steps, 1000), cmp.Or(options.Tolerance, replay.DefaultTolerance(target.Filter))
	if options.Steps < 0 || !(options.Tolerance > 0) {
		return result.Check{}, nil, fmt.Errorf("the long run needs a positive length and tolerance, not %d and %v", options.Steps, options.Tolerance)
	}
	if options.Judge == nil {
		options.Judge = replay.New(target, program)
	}
	t := &tester{
		Options: options, filter: target.Filter, program: program, floats: double,
		simulation: typicalSimulation(target.Filter, options.Seed), deviates: target.Deviations != nil,
		judged:     map[string]int{},
		absorption: absorption{roundoff: double.roundoff, after: min(20, (options.Steps+1)/2), seen: make([]int, len(target.Model.ErrorStates()))},
	}
	if target.Float32 {
		t.floats = single
	}
	if options.Judge.Narrows() {
		t.absorption.roundoff = single.roundoff
	}
	t.gauge = t.newGauge()
	// The test for absorption repeats one prediction, from the estimate alone.
	if m := target.Model; m.Alternate || m.Memory != nil || t.deviates || ties.Possible(m) {
		t.absorption.after = 0
	}
	for _, test := range []func(context.Context) (*result.Fault, error){t.longRun, t.acrossRanges, t.acrossParameters, t.narrowedRun, t.runAgain, t.untilStalled} {
		if fault, err := test(ctx); err != nil {
			return result.Check{}, nil, err
		} else if fault != nil {
			return t.failed(fault), fault, nil
		} else if t.coarse != nil && t.Judge.Mismatches != nil && t.Judge.Mismatches() {
			t.where = fmt.Sprintf("at call %d", len(t.coarse.Calls))
			return t.failed(t.coarse), t.coarse, nil
		}
	}
	if t.coarse != nil {
		return tooCoarse(t.coarse), nil, nil
	}
	if doubt, err := t.endure(ctx); err != nil {
		return result.Check{}, nil, err
	} else if doubt != nil {
		return *doubt, nil, nil
	}
	if err := t.warnOfAbsorption(ctx); err != nil {
		return result.Check{}, nil, err
	}
	return t.passed(), nil, nil
}

// tester holds what the runs of one filter share, and what they have found.
type tester struct {
	Options
	filter     *contract.Filter
	program    *driver.Program
	floats     precision
	deviates   bool // the code declares deviations
	simulation simulation

	gauge      *gauge
	absorption absorption
	long       *run
	tiedAt     int            // the first call at which rounding decided a memory, if any
	coarse     *result.Fault  // the first error of an approximation that is material
	judged     map[string]int // calls that did their work, by method
	// where says how far the latest run came.
	where                     string
	furtherRuns, furtherSteps int
	notes, warnings           []string
}

func (t *tester) newGauge() *gauge { return &gauge{filter: t.filter, tolerance: t.Tolerance} }

func (t *tester) longRun(ctx context.Context) (fault *result.Fault, err error) {
	if t.long, err = t.start(ctx, t.simulation.varied(false, t.Judge.Intact), t.gauge); err != nil {
		return nil, err
	}
	r := t.long
	defer r.session.Close()
	r.trace = cmp.Or(t.Trace, new(result.LongRun))
	*r.trace = result.LongRun{Tolerance: t.Tolerance, Rounding: []result.RoundingError{}, Errors: []result.TrueError{}}
	if _, fault, err = r.construct(ctx); fault == nil && err == nil {
		fault, err = r.advance(ctx, t.Steps)
	}
	t.where = fmt.Sprintf("at step %d of %d", r.steps+1, t.Steps)
	return fault, err
}

// runAgain makes up for a long run that ended early, with others at moderate inputs.
func (t *tester) runAgain(ctx context.Context) (*result.Fault, error) {
	const enoughSteps, mostRuns = 100, 50
	steps, length := t.long.steps, t.Steps
	if t.filter.Properties().Starts { // the first step corrects nothing
		length = max(length, fewest)
	}
	for i := 0; i < mostRuns && (steps < min(t.Steps, enoughSteps) || t.hardlyJudged() != nil); i++ {
		r, fault, err := t.runAt(ctx, sequence.Moderate(t.filter.Model), length, t.gauge)
		if fault != nil || err != nil {
			return fault, err
		}
		steps += r.steps
	}
	return nil, nil
}

// hardlyJudged describes the methods of which too few calls were judged.
func (t *tester) hardlyJudged() (methods []string) {
	const enough = 10
	for _, m := range slices.Concat(sequence.Steps(t.filter)...) {
		text := fmt.Sprintf("%d calls of %s", t.judged[m.Name], m.Name)
		if t.judged[m.Name] < min(t.Steps, enough) && !slices.Contains(methods, text) {
			methods = append(methods, text)
		}
	}
	return methods
}

func (t *tester) failed(fault *result.Fault) result.Check {
	claim := invariants.AcceptsModelInput
	for _, c := range claims {
		if c.Name == fault.Claim {
			claim = c
		}
	}
	return result.Check{
		ID: result.Numerics, Status: result.Fail,
		Summary: fmt.Sprintf("%s fails %s", claim.Name, t.where),
		Details: []string{fault.Message, claim.Name + ": " + claim.Statement},
	}
}

var claims = []invariants.Claim{invariants.StaysAccurate, invariants.StaysCovariance}

func (t *tester) passed() result.Check {
	check, g := result.Check{ID: result.Numerics, Status: result.Pass, Warnings: t.warnings}, t.gauge
	if methods := t.hardlyJudged(); methods != nil {
		check.Status, check.Summary = result.Unknown, fmt.Sprintf("only %s could be judged", prose.And(methods...))
		if t.long.cut != nil {
			check.Summary += ": " + t.long.cut.Error()
		}
		return check
	}
	extent := fmt.Sprintf("%d steps", t.long.steps)
	if t.furtherRuns > 0 {
		extent += fmt.Sprintf(", and %d in further runs", t.furtherSteps)
	}
	check.Summary = fmt.Sprintf("over %s, rounding error stays within %.1e σ (limit %g σ)", extent, max(g.worstX, g.worstP), t.Tolerance)
	if t.long.cut == errApproximated {
		check.Summary += "; then an approximation shows"
	}
	check.Details = []string{fmt.Sprintf("The largest error is %.1e σ in the estimate and %.1e σ² in the covariance.", g.worstX, g.worstP)}
	if g.tooLarge > 0 {
		check.Details = append(check.Details, fmt.Sprintf(
			"That leaves out %d entries of the estimate, so large that rounding them explains their error.", g.tooLarge))
	}
	if t.long.cut != nil {
		check.Details = append(check.Details, fmt.Sprintf("The run ended before its %d steps: %v.", t.Steps, t.long.cut))
	}
	check.Details = append(check.Details, t.notes...)
	for _, c := range claims {
		check.Details = append(check.Details, c.Name+": "+c.Statement)
	}
	return check
}
