package checker

import (
	"fmt"
	"math/bits"
	"slices"
	"strings"

	"github.com/kalcert/kalcert/checker/result"
)

// merge returns f, which is one of the outcomes, less what does not hold in all of them. Each is of
// one case, such as a size or a kind of processor, and none is refuted.
func merge(f result.Filter, outcomes []result.Filter, where []string, everywhere string) result.Filter {
	f.Checks = slices.Clone(f.Checks)
	var ownChance string
	if f.Proof != nil {
		ownChance = fmt.Sprintf("2^%d", f.Proof.Log2Error)
	}
	// The first case has the last word.
	for k, other := range slices.Backward(outcomes) {
		if other.Verdict != result.Proved {
			f.Verdict = other.Verdict
		}
		for i, c := range f.Checks {
			if worse, ok := other.Check(c.ID); ok && worse.Status != result.Pass && worse.Status != result.Skipped {
				worse.Summary = where[k] + ": " + worse.Summary
				f.Checks[i] = worse
			}
		}
		f.Assumptions, f.NotChecked = union(f.Assumptions, other.Assumptions), union(f.NotChecked, other.NotChecked)
		for i, d := range other.Deviations {
			f.Deviations[i].Taken = max(f.Deviations[i].Taken, d.Taken)
		}
		if other.Proof == nil {
			f.Proof = nil
		} else if f.Proof != nil && other.Proof != f.Proof {
			mergeProof(f.Proof, other.Proof)
		}
	}
	if f.Proof == nil {
		f.Assumptions = []string{}
		return f
	}
	f.Proof.Log2Error += bits.Len(uint(len(outcomes) - 1)) // the chances add up
	for i, c := range f.Checks {
		if c.ID == result.LoopInvariant {
			f.Checks[i].Summary = everywhere + ", " + strings.Replace(c.Summary, ownChance, fmt.Sprintf("2^%d", f.Proof.Log2Error), 1)
		}
	}
	return f
}

func mergeProof(p, other *result.Proof) {
	p.Paths, p.Log2Error = p.Paths+other.Paths, max(p.Log2Error, other.Log2Error)
	p.Readings, p.Trusted, p.Approximations = union(p.Readings, other.Readings), union(p.Trusted, other.Trusted), union(p.Approximations, other.Approximations)
	// A block is accounted for by the case that says most of it.
	rank := func(b result.Block) int {
		return slices.Index([]result.Coverage{result.NotCalled, result.Infeasible, result.OutsideModel, result.Assumed, result.Deviates, result.Covered, result.Approximated}, b.Coverage)
	}
	for _, b := range other.Blocks {
		i := slices.IndexFunc(p.Blocks, func(known result.Block) bool {
			return known.File == b.File && known.Line == b.Line && known.EndLine == b.EndLine
		})
		if i < 0 {
			p.Blocks = append(p.Blocks, b)
		} else if rank(b) > rank(p.Blocks[i]) || rank(b) == rank(p.Blocks[i]) && b.CrossChecked {
			p.Blocks[i] = b
		}
	}
}

func union[T comparable](items, more []T) []T {
	for _, item := range more {
		if !slices.Contains(items, item) {
			items = append(items, item)
		}
	}
	return items
}
