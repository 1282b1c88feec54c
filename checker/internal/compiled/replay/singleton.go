package replay

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/internal/subject/sequence"
	"github.com/kalcert/kalcert/checker/result"
)

// Singleton reports whether the whole estimate is in package variables, so that there
// is only ever one filter: it makes no difference on which of two handles a call is
// made. Calls on a second filter are then not judged.
func (j *Judge) Singleton(ctx context.Context) (bool, error) {
	if known := j.singleton.Load(); !j.stateful || known != nil {
		return j.stateful && *known, nil
	}
	drawer := sequence.NewDrawer(j.target.Filter, rand.New(rand.NewPCG(0, 0)))
	together := []result.Call{j.target.Default(), j.target.Default()}
	for range 4 {
		together = append(together, drawer.Round(sequence.Moderate(j.target.Model), 1)...)
	}
	byTurns := slices.Clone(together)
	for i := 1; i < len(byTurns); i++ {
		byTurns[i].Other = i-1 <= (len(byTurns)-1)/2 || (i-1)%3 == 0
	}
	one, err := j.estimatesOfAll(ctx, together, true)
	if err != nil {
		return false, err
	}
	two, err := j.estimatesOfAll(ctx, byTurns, true)
	if err != nil {
		return false, err
	}
	identical := func(a, b float64) bool { return math.Float64bits(a) == math.Float64bits(b) }
	same := slices.EqualFunc(one, two, func(a, b driver.Reading) bool {
		return slices.EqualFunc(a[contract.State], b[contract.State], identical) && slices.EqualFunc(a[contract.Covariance], b[contract.Covariance], identical)
	})
	j.singleton.Store(&same)
	return same, nil
}

// apart returns the calls up to the cycle that first uses a second filter, if there
// can be none.
func (j *Judge) apart(ctx context.Context, calls []result.Call) ([]result.Call, error) {
	cycles, _ := cyclesOf(calls)
	first := slices.IndexFunc(cycles, func(c cycle) bool {
		return slices.ContainsFunc(c.calls, func(c result.Call) bool { return c.Other })
	})
	if first < 0 {
		return calls, nil
	}
	singleton, err := j.Singleton(ctx)
	if singleton {
		calls = callsOf(cycles[:first])
	}
	return calls, err
}
