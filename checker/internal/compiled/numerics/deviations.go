package numerics

import (
	"context"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
)

// Usage is how often simulated data takes the deviations of a filter. Each share is of the
// calls of one method: the one that takes it most.
type Usage struct {
	Each []float64 // by deviation
	// Any is the share of the calls of Method that take one or another.
	Any    float64
	Method string
}

// Deviations runs the compiled code on simulated data. A run ends where a call fails.
func Deviations(ctx context.Context, target *load.Target, program *driver.Program, seed uint64) (Usage, error) {
	const runs, steps = 4, 250
	type tally struct {
		calls, any int
		each       []int
	}
	tallies := map[string]*tally{}
	var methods []string
	for run := range uint64(runs) {
		calls, batch := target.Opened(OrdinaryCalls(target.Filter, seed+run, steps)), program.NewBatch()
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
