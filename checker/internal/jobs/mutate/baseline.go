package mutate

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"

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
	values    []float64
	tolerance float64 // relative to a value, or to 1 if that is larger
}

const (
	unitSteps      = 10
	crossSequences = 100
	crossCalls     = 20
	// stream keeps these calls apart from those of the checks.
	stream = 0x6d7574616e74
)

// NewBaseline records the original.
func NewBaseline(ctx context.Context, target *load.Target, original *driver.Program, seed uint64) (*Baseline, error) {
	b := &Baseline{target: target, unit: recording{tolerance: 1e-6}, cross: recording{tolerance: 1e-7}}
	if target.Float32 {
		b.cross.tolerance = 1e-2
	}
	restart := result.Call{Method: target.Constructor.Name()}
	b.unit.calls = append([]result.Call{restart}, numerics.OrdinaryCalls(target.Filter, seed^stream, unitSteps)...)
	drawer := sequence.NewDrawer(target.Filter, rand.New(rand.NewPCG(seed, stream)))
	for i := range crossSequences {
		b.cross.calls = append(append(b.cross.calls, restart), drawer.Calls(crossCalls, math.Pow(10, float64(i%5-2)))...)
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
	return b, nil
}

// FailsUnitTest reports whether ten steps on simulated data, through every method
// and accessor, differ from the original's by more than 1e-6.
func (b *Baseline) FailsUnitTest(ctx context.Context, mutant *driver.Program) (bool, error) {
	return b.departs(ctx, mutant, b.unit)
}

// Differs reports whether 2,000 random calls tell a mutant from the original.
func (b *Baseline) Differs(ctx context.Context, mutant *driver.Program) (bool, error) {
	return b.departs(ctx, mutant, b.cross)
}

func (b *Baseline) departs(ctx context.Context, mutant *driver.Program, r recording) (bool, error) {
	got, failure, err := b.play(ctx, mutant, r.calls)
	if err != nil || failure != nil {
		return failure != nil, err
	}
	for i, want := range r.values {
		if !(math.Abs(got[i]-want) <= r.tolerance*max(1, math.Abs(want))) && !(math.IsNaN(got[i]) && math.IsNaN(want)) {
			return true, nil
		}
	}
	return false, nil
}

func (b *Baseline) play(ctx context.Context, program *driver.Program, calls []result.Call) ([]float64, *driver.Failure, error) {
	batch, reads := program.NewBatch(), driver.Estimate
	for _, c := range calls {
		var m contract.Method
		var isMethod bool
		if m, isMethod = b.target.Method(c.Method); !isMethod {
			reads = driver.Estimate
		} else if m.Updates() {
			reads = driver.Everything
		}
		if err := batch.Add(c, reads); err != nil {
			return nil, nil, err
		}
	}
	session, err := program.Start(ctx)
	if err != nil {
		return nil, nil, err
	}
	defer session.Close()
	return session.Run(ctx, batch, nil)
}
