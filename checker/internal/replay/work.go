package replay

import (
	"context"
	"math/rand/v2"

	"github.com/kalcert/kalcert/checker/internal/instance"
	"github.com/kalcert/kalcert/checker/internal/interp"
)

// WorkOfStep estimates the instructions in one step of the filter. Unlike a time, that
// is the same in every run.
func (j *Judge) WorkOfStep(ctx context.Context) int {
	least := 100 * Weight(j.target.Model)
	j.source.mu.Lock()
	defer j.source.mu.Unlock()
	machine, err := interp.NewMachine(ctx, j.source.ssa(), nil, nil)
	if err != nil {
		return least
	}
	f := j.target.Filter
	r := instance.Runner{Machine: machine, Filter: f}
	state, err := r.Construct(r.Thaw())
	before := r.Work()
	for _, c := range NewDrawer(f, rand.New(rand.NewPCG(0, 0))).Round(Moderate(f.Model), 1) {
		if err == nil {
			state, err = r.Play(state, c)
		}
	}
	return max(least, (r.Work()-before)/max(len(Steps(f)), 1))
}
