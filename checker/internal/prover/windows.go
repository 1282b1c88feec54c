package prover

import (
	"context"
	"go/token"
	"math"

	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/prover/caller"
	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
	"github.com/kalcert/kalcert/checker/result"
)

// Windows holds the comparisons behind which the code gives the model's limit, and for
// each the size below which a value takes that branch.
type Windows map[token.Pos]float64

func (p *prover) windows() Windows {
	all := Windows{}
	if p.kernel != nil {
		for _, e := range p.kernel.Limits {
			all[e.Site.Pos] = max(all[e.Site.Pos], e.Threshold)
		}
	}
	return all
}

// maxWindowWork bounds the instructions that Entered runs.
const maxWindowWork = 200_000_000

// Entered reports whether some calls take such a branch. From there on the code differs
// from the reference by the error of the approximation, which is no fault.
func (w Windows) Entered(ctx context.Context, target *load.Target, calls []result.Call) (entered bool) {
	if len(w) == 0 {
		return false
	}
	machine, err := interp.NewMachine(ctx, caller.NewProgram(target), nil, nil)
	if err != nil {
		return false
	}
	machine.Observe = func(at ssa.Instruction, gap float64) {
		// The gap is that from the threshold, on either side of zero.
		threshold, guarded := w[at.Pos()]
		entered = entered || guarded && math.Abs(gap) <= 2*threshold
	}
	// Calls that cannot be followed have entered no window after that.
	_, _ = caller.Runner{Machine: machine, Filter: target.Filter}.PlayAll(calls, func() bool { return entered || machine.Work() > maxWindowWork })
	return entered
}
