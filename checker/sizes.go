package checker

import (
	"context"
	"fmt"
	"math/bits"
	"slices"
	"strings"

	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/spec"
)

// briefSteps is the length of the long run at each size but the greatest.
const briefSteps = 40

// decideAll comes to a verdict at every size of the model, from the smallest up to the first
// that is refuted. It also returns the examination of the size that the result describes.
func (e *examination) decideAll(ctx context.Context) (result.Filter, *examination, error) {
	sizes := e.target.Model.Sizes()
	if len(sizes) == 1 {
		f, err := e.decide(ctx)
		return f, e, err
	}
	ctx, cancel := context.WithTimeout(ctx, e.Timeout-e.loading)
	defer cancel()
	var outcomes []result.Filter
	var checked []result.Size
	for i := 0; ; i++ {
		one, err := e.atSize(sizes[i])
		if err != nil {
			return result.Filter{}, nil, err
		}
		one.brief = i < len(sizes)-1
		f, err := one.decide(ctx)
		if err != nil {
			return f, nil, err
		}
		size := result.Size(sizes[i])
		outcomes, checked = append(outcomes, f), append(checked, size)
		if f.Fault != nil {
			f.Fault.Size, f.Sizes = &size, checked
			for k := range f.Faults {
				f.Faults[k].Size = &size
			}
			return f, one, nil
		} else if !one.brief {
			return merged(outcomes, checked), one, nil
		}
	}
}

// atSize returns an examination that shares the builds of this one, and needs no closing.
func (e *examination) atSize(size spec.Size) (*examination, error) {
	target, err := e.target.AtSize(size)
	if err != nil {
		return nil, err
	}
	one := newExaminationOf(target, e.source, e.Options)
	one.whole, one.describes = e, e.describes
	return one, nil
}

// merged returns the outcome at the greatest size, less what does not hold at every size. None
// of the outcomes is refuted.
func merged(outcomes []result.Filter, sizes []result.Size) result.Filter {
	f := outcomes[len(outcomes)-1]
	f.Sizes = sizes
	var ownChance string
	if f.Proof != nil {
		ownChance = fmt.Sprintf("2^%d", f.Proof.Log2Error)
	}
	// The smallest size has the last word.
	for k, other := range slices.Backward(outcomes) {
		if other.Verdict != result.Proved {
			f.Verdict = other.Verdict
		}
		for i, c := range f.Checks {
			if worse, ok := other.Check(c.ID); ok && worse.Status != result.Pass && worse.Status != result.Skipped {
				worse.Summary = fmt.Sprintf("with %v: %s", sizes[k], worse.Summary)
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
	f.Proof.Log2Error += bits.Len(uint(len(sizes) - 1)) // the chances add up
	for i, c := range f.Checks {
		if c.ID == result.LoopInvariant {
			f.Checks[i].Summary = fmt.Sprintf("at each of %d sizes, %s", len(sizes), strings.Replace(c.Summary, ownChance, fmt.Sprintf("2^%d", f.Proof.Log2Error), 1))
		}
	}
	return f
}

func mergeProof(p, other *result.Proof) {
	p.Paths, p.Log2Error = p.Paths+other.Paths, max(p.Log2Error, other.Log2Error)
	p.Readings, p.Trusted, p.Approximations = union(p.Readings, other.Readings), union(p.Trusted, other.Trusted), union(p.Approximations, other.Approximations)
	// A block is accounted for by the size that says most of it.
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
