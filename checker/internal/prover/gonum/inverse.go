package gonum

import (
	"go/token"
	"slices"

	"golang.org/x/tools/go/ssa"
	"gonum.org/v1/gonum/lapack"
	native "gonum.org/v1/gonum/lapack/gonum"

	"github.com/kalcert/kalcert/checker/internal/prover/interp"
)

// rcondOfInverse is Dgecon as the Inverse of v0.8 calls it, on the inverse in place of
// the factors. The estimate is then that of another matrix, unless L would be the identity.
func (k *routineCall) rcondOfInverse(kind lapack.MatrixNorm, inverse block, norm interp.Value) interp.Value {
	n := len(inverse)
	if _, constant := k.numbers(inverse); !constant {
		for i, row := range inverse {
			if slices.ContainsFunc(row[:i], func(v interp.Value) bool { return !k.shownZero(v) }) {
				if givesUpOnError(k.UserAt()) {
					k.Stopf("the Inverse of gonum v0.8 may return an error for a well-conditioned matrix; use Solve, or gonum v0.9.1 or later")
				}
				return k.Opaque("the condition number that the Inverse of gonum v0.8 estimates")
			}
		}
	}
	return k.rcond(inverse, norm, func(a []float64, norm float64) float64 {
		return native.Implementation{}.Dgecon(kind, n, a, n, norm, make([]float64, 4*n), make([]int, n))
	})
}

// givesUpOnError reports whether code plainly returns or panics if a call fails. No
// proof can then succeed, and a stop says why better than the failing path would.
func givesUpOnError(call ssa.Instruction) bool {
	err, ok := call.(*ssa.Call)
	return ok && slices.ContainsFunc(*err.Referrers(), func(use ssa.Instruction) bool {
		test, ok := use.(*ssa.BinOp)
		if !ok || test.Op != token.NEQ {
			return false
		}
		branch, ok := last(test.Block()).(*ssa.If)
		return ok && branch.Cond == test && len(branch.Block().Succs[0].Succs) == 0
	})
}

func last(b *ssa.BasicBlock) ssa.Instruction { return b.Instrs[len(b.Instrs)-1] }
