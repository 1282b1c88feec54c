package numerics

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
	"github.com/kalcert/kalcert/checker/internal/subject/sequence"
	"github.com/kalcert/kalcert/checker/result"
)

// Usage is how often simulated data takes the deviations of a filter, at its default parameters.
// Each share is of the calls of one method: the one that takes it most.
type Usage struct {
	Each []float64 // by deviation
	// Any is the share of the calls of Method that take one or another.
	Any    float64
	Method string
	// Warnings names other conditions under which most calls take one.
	Warnings []string
}

// Usual reports whether most calls of some method take a deviation.
func (u Usage) Usual() bool { return u.Any > 0.5 }

// Deviations runs the compiled code on simulated data: at the default parameters, after one
// outlier, and at each corner of the parameters.
func Deviations(ctx context.Context, target *load.Target, program *driver.Program, seed uint64) (Usage, error) {
	const runs, steps = 4, 250
	var ordinary [][]result.Call
	for run := range uint64(runs) {
		ordinary = append(ordinary, OrdinaryCalls(target.Filter, seed+run, steps))
	}
	usage, err := usageIn(ctx, target, program, ordinary...)
	if err != nil || usage.Usual() {
		return usage, err
	}
	warnOf := func(condition string, calls []result.Call) (warned bool, err error) {
		other, err := usageIn(ctx, target, program, calls)
		if other.Usual() {
			usage.Warnings = append(usage.Warnings, fmt.Sprintf("After %s, %.0f%% of the simulated calls of %s take a deviation. The verdict says nothing of those calls.",
				condition, 100*other.Any, other.Method))
		}
		return other.Usual(), err
	}
	if _, err := warnOf("one outlier", withOutlier(ordinary[0])); err != nil {
		return usage, err
	}
	corners, _ := sequence.NewDrawer(target.Filter, rand.New(rand.NewPCG(seed, stream))).Tunings()
	for _, opening := range corners {
		if warned, err := warnOf(opening.String(), newSimulation(target.Filter, opening, seed).calls(steps)); warned || err != nil {
			return usage, err
		}
	}
	return usage, nil
}

// withOutlier moves the measurements of one early update far away.
func withOutlier(calls []result.Call) []result.Call {
	const early, far = 10, 1e6
	calls = slices.Clone(calls)
	if i := slices.IndexFunc(calls[early:], func(c result.Call) bool { return len(c.Z) > 0 }); i >= 0 {
		calls[early+i].Z = slices.Repeat([]float64{far}, len(calls[early+i].Z))
	}
	return calls
}

// usageIn counts over some runs. Each ends where a call fails.
func usageIn(ctx context.Context, target *load.Target, program *driver.Program, runs ...[]result.Call) (Usage, error) {
	type tally struct {
		calls, any int
		each       []int
	}
	tallies := map[string]*tally{}
	var methods []string
	for _, run := range runs {
		calls, batch := target.Opened(run), program.NewBatch()
		for _, c := range calls {
			if err := batch.Add(c, 0); err != nil {
				return Usage{}, err
			}
		}
		session, err := program.Start(ctx)
		if err != nil {
			return Usage{}, err
		}
		batch.Stepwise = true
		_, failure, err := session.Run(ctx, batch, nil)
		if session.Close(); err != nil {
			return Usage{}, err
		} else if failure != nil {
			calls = calls[:failure.Call+1]
		}
		for i, c := range calls {
			if tallies[c.Method] == nil {
				tallies[c.Method], methods = &tally{each: make([]int, len(target.Deviations))}, append(methods, c.Method)
			}
			t, taken := tallies[c.Method], batch.Note(i).Deviations
			t.calls, t.any = t.calls+1, t.any+min(len(taken), 1)
			for _, d := range taken {
				t.each[d]++
			}
		}
	}
	usage := Usage{Each: make([]float64, len(target.Deviations))}
	for _, method := range methods {
		t := tallies[method]
		for d, count := range t.each {
			usage.Each[d] = max(usage.Each[d], float64(count)/float64(t.calls))
		}
		if share := float64(t.any) / float64(t.calls); share > usage.Any {
			usage.Any, usage.Method = share, method
		}
	}
	return usage, nil
}
