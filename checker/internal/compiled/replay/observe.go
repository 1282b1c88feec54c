package replay

import (
	"context"
	"slices"
	"time"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/internal/subject/sequence"
	"github.com/kalcert/kalcert/checker/result"
)

// observation is what the code did in one call, or in the cycle that it ends.
type observation struct {
	returned bool // neither it nor an earlier call failed
	// reading holds State and Covariance, unless the filter may not have started.
	reading            driver.Reading
	declined, deviated bool
	deviations         []int // of the call itself
	earlier            []observation
}

// hasGiven reports whether the accessors returned an estimate after some earlier call.
func (o observation) hasGiven(x, p []float64) bool {
	return slices.ContainsFunc(o.earlier, func(e observation) bool {
		return slices.Equal(e.reading[contract.State], x) && slices.Equal(e.reading[contract.Covariance], p)
	})
}

// observe makes calls that begin with the constructor, and has an observation for each.
func (j *Judge) observe(ctx context.Context, calls []result.Call, fresh bool, patience time.Duration) ([]observation, error) {
	batch, reads := j.program.NewBatch(), make([]driver.Reads, len(calls))
	batch.Stepwise = true
	var phases sequence.Phases
	for i, c := range calls {
		phase := phases.Of(c)
		if *phase = phase.After(j.target.Filter, c); phase.Readable(j.target.Filter) && phases[0].Readable(j.target.Filter) {
			reads[i] = driver.Estimate
		}
		if err := batch.Add(c, reads[i]); err != nil {
			return nil, err
		}
	}
	values, failure, err := j.run(ctx, batch, fresh, patience)
	if err != nil {
		return nil, err
	}
	all := make([]observation, len(calls))
	for i := range all {
		o, note := &all[i], batch.Note(i)
		o.earlier, o.declined, o.deviated = all[:i], note.Declined, note.Deviations != nil
		o.deviations = slices.Clone(note.Deviations)
		if o.returned = failure == nil || i < failure.Complete; o.returned {
			o.reading, values = j.program.Split(values, reads[i])
		}
		for k := max(i+1-calls[i].Cycle, 0); k < i; k++ {
			o.deviated = o.deviated || all[k].deviated
		}
	}
	return all, nil
}

// Estimates returns State and Covariance of the first filter after each call, up to a failure.
// They are empty where it may not have started.
func (j *Judge) Estimates(ctx context.Context, calls []result.Call) ([]driver.Reading, error) {
	return j.estimates(ctx, calls, j.stateful)
}

func (j *Judge) estimates(ctx context.Context, calls []result.Call, fresh bool) ([]driver.Reading, error) {
	opened := j.target.Opened(calls)
	readings, err := j.estimatesOfAll(ctx, opened, fresh)
	return readings[min(len(opened)-len(calls), len(readings)):], err
}

// estimatesOfAll is for calls that begin with the constructor.
func (j *Judge) estimatesOfAll(ctx context.Context, opened []result.Call, fresh bool) (readings []driver.Reading, err error) {
	all, err := j.observe(ctx, opened, fresh, j.program.Patience)
	for _, o := range all {
		if o.returned {
			readings = append(readings, o.reading)
		}
	}
	return readings, err
}
