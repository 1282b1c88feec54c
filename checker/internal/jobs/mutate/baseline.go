package mutate

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/compiled/course"
	"github.com/kalcert/kalcert/checker/internal/compiled/driver"
	"github.com/kalcert/kalcert/checker/internal/compiled/numerics"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
	"github.com/kalcert/kalcert/checker/internal/subject/sequence"
	"github.com/kalcert/kalcert/checker/result"
)

// Baseline is what the compiled original does. Comparing a mutant with it needs
// neither the prover nor the reference.
type Baseline struct {
	target      *load.Target
	unit, cross recording
}

type recording struct {
	calls     []result.Call
	values    [][]float64 // after each call
	tolerance float64     // relative to a value, or to 1 if that is larger
}

const (
	unitSteps      = 10
	crossSequences = 100
	crossCalls     = 20
	// plausibleSequences are added to those, as a gate stops most random calls.
	plausibleSequences = 20
	// stream keeps these calls apart from those of the checks.
	stream = 0x6d7574616e74
)

// NewBaseline records the original.
func NewBaseline(ctx context.Context, target *load.Target, original *driver.Program, seed uint64) (*Baseline, error) {
	b := &Baseline{target: target, unit: recording{tolerance: 1e-6}, cross: recording{tolerance: 1e-7}}
	if target.Float32 {
		b.cross.tolerance = 1e-2
	}
	f, random := target.Filter, rand.New(rand.NewPCG(seed, stream))
	b.unit.calls = f.Opened(numerics.OrdinaryCalls(f, seed^stream, unitSteps))
	drawer := sequence.NewDrawer(f, random)
	for i := range crossSequences {
		calls := append(f.Shown([]result.Call{drawer.Typical()}), drawer.Calls(crossCalls, math.Pow(10, float64(i%5-2)))...)
		b.cross.calls = append(b.cross.calls, beforeTie(f, f.Opened(calls))...)
	}
	for range plausibleSequences {
		b.cross.calls = append(b.cross.calls, beforeTie(f, f.Opened(plausibleCalls(f, random)))...)
	}
	for _, r := range []*recording{&b.unit, &b.cross} {
		var failure *driver.Failure
		var err error
		if r.values, failure, err = b.play(ctx, original, r.calls); err != nil {
			return nil, err
		} else if failure != nil {
			return nil, fmt.Errorf("the original fails on random calls: %s", failure.Message)
		}
	}
	return b, b.dropChaotic(ctx, original)
}

// dropChaotic ends each random sequence where the original has magnified the last digits of its
// data. From there on, a mutant that only rounds differently would seem wrong.
func (b *Baseline) dropChaotic(ctx context.Context, original *driver.Program) error {
	nudge := 0x1p-50
	if b.target.Float32 {
		nudge = 0x1p-22
	}
	calls := slices.Clone(b.cross.calls)
	for i := range calls {
		calls[i].Z = slices.Clone(calls[i].Z)
		for j := range calls[i].Z {
			calls[i].Z[j] *= 1 + nudge*float64(1-(i+j)%3)
		}
	}
	nudged, failure, err := b.play(ctx, original, calls)
	if err != nil || failure != nil {
		return err
	}
	chaotic := false
	for i, want := range b.cross.values {
		if chaotic = chaotic && !b.target.Constructs(calls[i]) || differ(nudged[i], want, b.cross.tolerance/100); chaotic {
			b.cross.values[i] = nil
		}
	}
	return nil
}

// beforeTie ends some calls at one that has two right outcomes, as a mutant may take the other.
func beforeTie(f *contract.Filter, calls []result.Call) []result.Call {
	at := course.Begin(f, calls[0])
	for i, c := range calls {
		if at = at.After(c); slices.ContainsFunc(at.Decisions, func(d course.Decision) bool { return d.Open }) {
			return calls[:i]
		}
	}
	return calls
}

// plausibleCalls tunes a filter at random, and mixes ordinary data with outliers, gaps and resets.
func plausibleCalls(f *contract.Filter, random *rand.Rand) []result.Call {
	script := course.NewScript(f, sequence.NewDrawer(f, random).Narrowed().Construct(), random).Round()
	for range crossCalls {
		call := script.Draw(f.Methods[random.IntN(len(f.Methods))])
		switch gapped, choice := course.Gapped(f, call), random.IntN(10); {
		case choice == 0 && f.Reset != nil:
			call = result.Call{Method: f.Reset.Name}
		case choice == 1 && f.Restore != nil:
			call = script.Restoring(false)
		case choice < 5 && gapped != nil:
			call = gapped[random.IntN(len(gapped))]
		}
		script = script.Fitted(call, 2*random.NormFloat64())
	}
	return script.Calls
}

// FailsUnitTest reports whether ten steps on simulated data, through every method
// and accessor, differ from the original's by more than 1e-6.
func (b *Baseline) FailsUnitTest(ctx context.Context, mutant *driver.Program) (bool, error) {
	return b.departs(ctx, mutant, b.unit)
}

// Differs reports whether about 2,500 random calls tell a mutant from the original.
func (b *Baseline) Differs(ctx context.Context, mutant *driver.Program) (bool, error) {
	return b.departs(ctx, mutant, b.cross)
}

func (b *Baseline) departs(ctx context.Context, mutant *driver.Program, r recording) (bool, error) {
	got, failure, err := b.play(ctx, mutant, r.calls)
	if err != nil || failure != nil {
		return failure != nil, err
	}
	for i, want := range r.values {
		if differ(got[i], want, r.tolerance) {
			return true, nil
		}
	}
	return false, nil
}

// differ compares the values after a call, where both have a meaning.
func differ(got, want []float64, tolerance float64) bool {
	return got != nil && want != nil && !slices.EqualFunc(got, want, func(got, want float64) bool {
		return math.Abs(got-want) <= tolerance*max(1, math.Abs(want)) || got == want || math.IsNaN(got) && math.IsNaN(want)
	})
}

// play returns, for each call, whether it was declined, and what each accessor gives if that has a
// meaning. It has nothing for a filter that has taken a deviation, after which any estimate is right.
func (b *Baseline) play(ctx context.Context, program *driver.Program, calls []result.Call) ([][]float64, *driver.Failure, error) {
	batch, at, reads := program.NewBatch(), course.Begin(b.target.Filter, calls[0]), make([]driver.Reads, len(calls))
	for i, c := range calls {
		at = at.After(c)
		reads[i] = at.Readable
		if err := batch.Add(c, reads[i]); err != nil {
			return nil, nil, err
		}
	}
	session, err := program.Start(ctx)
	if err != nil {
		return nil, nil, err
	}
	defer session.Close()
	values, failure, err := session.Run(ctx, batch, nil)
	if err != nil || failure != nil {
		return nil, failure, err
	}
	all, deviated := make([][]float64, len(calls)), false
	for i, c := range calls {
		var reading driver.Reading
		reading, values = program.Split(values, reads[i])
		note, declined := batch.Note(i), []float64{0}
		if note.Declined {
			declined[0] = 1
		}
		if deviated = deviated && !b.target.Constructs(c) || note.Deviations != nil; !deviated {
			all[i] = append(declined, slices.Concat(reading[:]...)...)
		}
	}
	return all, nil, nil
}
