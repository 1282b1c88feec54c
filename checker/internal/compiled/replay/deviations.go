package replay

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec/arith"
)

// A deviation may leave any estimate, so it is never a fault. But the proof assumes that its P is a
// covariance, and every replay that takes one tests that.

// Spoilt is some calls whose last took a deviation, and left an indefinite P.
type Spoilt struct {
	Calls     []result.Call
	Deviation int // its index in the target's
}

// Spoilt returns the shortest such calls so far, or nil.
func (j *Judge) Spoilt() *Spoilt {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.spoilt
}

// Tested reports whether some replay has looked at the P that a deviation leaves.
func (j *Judge) Tested(deviation int) bool {
	j.mu.Lock()
	defer j.mu.Unlock()
	return slices.Contains(j.tested, deviation)
}

func (j *Judge) testDeviation(calls []result.Call, last observation) {
	p, n := last.reading[contract.Covariance], len(j.target.Model.ErrorStates())
	if len(last.deviations) == 0 || len(p) != n*n || !finite(p) {
		return
	}
	j.mu.Lock()
	defer j.mu.Unlock()
	j.tested = slices.Compact(slices.Sorted(slices.Values(slices.Concat(j.tested, last.deviations))))
	symmetric := reference.NewMatrix(arith.Float64, n, n, func(i, k int) float64 { return p[i*n+k]/2 + p[k*n+i]/2 })
	if semidefinite(symmetric, max(0.01, 2*j.tolerance())) {
		return
	}
	// The text breaks a tie, so that the order of the replays does not matter.
	if j.spoilt == nil || cmp.Or(len(calls)-len(j.spoilt.Calls), cmp.Compare(fmt.Sprint(calls), fmt.Sprint(j.spoilt.Calls))) < 0 {
		j.spoilt = &Spoilt{slices.Clone(calls), last.deviations[0]}
	}
}
