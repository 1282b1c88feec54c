package replay

import (
	"context"
	"math/rand/v2"

	"github.com/kalcert/kalcert/checker/internal/prover/caller"
	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/checker/internal/subject/sequence"
)

// WorkOfStep estimates the instructions in one step of the filter. Unlike a time, that
// is the same in every run.
func (j *Judge) WorkOfStep(ctx context.Context) int {
	least := 100 * sequence.Weight(j.target.Model)
	j.source.mu.Lock()
	defer j.source.mu.Unlock()
	machine, err := interp.NewMachine(ctx, j.source.code(), nil, nil)
	if err != nil {
		return least
	}
	f := j.target.Filter
	r := caller.Runner{Machine: machine, Filter: f}
	state, err := r.Construct(r.InitialState())
	before := r.Work()
	for _, c := range sequence.NewDrawer(f, rand.New(rand.NewPCG(0, 0))).Round(sequence.Moderate(f.Model), 1) {
		if err == nil {
			state, err = r.Play(state, c)
		}
	}
	return max(least, (r.Work()-before)/max(len(sequence.Steps(f)), 1))
}
