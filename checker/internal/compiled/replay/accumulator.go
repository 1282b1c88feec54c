package replay

import (
	"context"
	"math"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/prover/caller"
	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/checker/result"
)

// Accumulator is a float32 beside the estimate that grows evenly, as a clock or a
// count does. Sooner or later what is added to it is lost.
type Accumulator struct {
	Name string // as Go would write it
	// Work is the number of instructions in one round of the calls.
	Work int
}

// Accumulator repeats a round of calls in the interpreter, and reports whether it
// finds an accumulator.
func (j *Judge) Accumulator(ctx context.Context, round []result.Call) (Accumulator, bool) {
	const stride = 8
	if !j.narrows {
		return Accumulator{}, false
	}
	j.source.mu.Lock()
	defer j.source.mu.Unlock()
	machine, err := interp.NewMachine(ctx, j.source.code(), nil, nil)
	if err != nil {
		return Accumulator{}, false
	}
	r := caller.Runner{Machine: machine, Filter: j.target.Filter}
	state, err := r.Construct(r.InitialState())
	before, history := r.Work(), map[string][]float64{}
	var names []string
	for range 3 {
		for i := 0; i < stride*len(round) && err == nil; i++ {
			state, err = r.Play(state, round[i%len(round)])
		}
		if err != nil {
			return Accumulator{}, false
		}
		names = nil
		r.Copy(state, interp.Visitor{Number: func(at interp.Place, v interp.Value) interp.Value {
			if f, ok := v.(interp.Float); ok && f.Machine != 0 && float64(float32(f.Machine)) == f.Machine {
				name := at.String()
				names, history[name] = append(names, name), append(history[name], f.Machine)
			}
			return v
		}})
	}
	work := (r.Work() - before) / (3 * stride)
	var estimate []interp.Float
	for _, a := range j.target.Accessors[:2] {
		floats, _ := r.Read(state, a) // an accessor that fails excludes no cell
		estimate = append(estimate, floats...)
	}
	for _, name := range names {
		if x := history[name]; len(x) == 3 && math.Abs((x[2]-x[1])/(x[1]-x[0])-1) < 0.02 &&
			!slices.ContainsFunc(estimate, func(f interp.Float) bool { return f.Machine == x[2] }) {
			return Accumulator{name, work}, true
		}
	}
	return Accumulator{}, false
}
