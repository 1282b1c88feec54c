// Package declare finds the lines of model that would declare what a refuted filter does on
// purpose: a start, a gate, a clamp, or a floor on a variance.
//
// It runs the code in the interpreter, and compares each call with what the reference makes of
// the filter's own estimate. It then adds, one at a time, the amendment that explains most of
// the difference. Lines are offered only if the code is proved against the amended model.
package declare

import (
	"context"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"

	"github.com/kalcert/kalcert/checker/internal/prose"
	"github.com/kalcert/kalcert/checker/internal/prover"
	"github.com/kalcert/kalcert/checker/internal/prover/caller"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/spec"
)

const (
	mostAmendments = 16
	// mostStates bounds the models whose variants are tried, as each costs a run of the reference.
	mostStates = 16
)

// Find returns what the model lacks, or nil if no such lines make the code right.
func Find(ctx context.Context, target *load.Target, fault result.Fault, seed uint64) *result.Declaration {
	m := target.Model
	if fault.Kind != result.Mismatch && fault.Kind != result.Refusal || target.Doubt != nil || m.Free != nil || len(m.States) > mostStates {
		return nil
	}
	source, err := os.ReadFile(m.Path)
	if err != nil {
		return nil
	}
	s, err := newStudy(ctx, target, seed)
	if err != nil {
		return nil
	}
	s.observe(fault.Calls)
	best := s.try(source, nil, math.MaxInt)
	if best == nil {
		return nil
	}
	for fixed := slices.Concat(s.starts(), s.gates()); best.wrong > 0; {
		earlier := best
		for _, a := range slices.Concat(fixed, s.limits(best)) {
			if ctx.Err() != nil || len(best.amendments) > mostAmendments {
				return nil
			}
			if other := s.try(source, append(slices.Clone(earlier.amendments), a), best.wrong); other != nil {
				best = other
			}
		}
		if best == earlier {
			return nil
		}
	}
	if best.amendments == nil || !isProved(ctx, best.target, seed) {
		return nil
	}
	return describe(best.amendments)
}

// candidate is the filter with an amended model, and how well that fits the calls.
type candidate struct {
	amendments []amendment
	target     *load.Target
	calls      []compared
	wrong      int // counts the entries
}

// try returns nil unless the amendments give a valid model, with fewer wrong entries than a limit.
func (s *study) try(source []byte, amendments []amendment, limit int) *candidate {
	text, err := amended(source, amendments)
	if err != nil {
		return nil
	}
	model, err := spec.Parse(s.target.Model.Path, text)
	if err != nil {
		return nil
	}
	target := *s.target
	if target.Filter, err = contract.Bind(target.Constructor, model); err != nil {
		return nil
	}
	c := &candidate{amendments: amendments, target: &target}
	for _, r := range s.runs {
		for _, call := range s.compare(target.Filter, r) {
			c.calls, c.wrong = append(c.calls, call), c.wrong+call.wrong
		}
		if c.wrong >= limit {
			return nil
		}
	}
	return c
}

func isProved(ctx context.Context, target *load.Target, seed uint64) bool {
	program := caller.NewProgram(target)
	return slices.ContainsFunc([]bool{false, true}, func(thorough bool) bool {
		outcome, err := prover.Prove(ctx, target, program, prover.Options{Seed: seed, Thorough: thorough})
		return err == nil && outcome.Proof != nil
	})
}

func describe(amendments []amendment) *result.Declaration {
	var kinds []string
	lines := "these lines added to the model"
	for _, a := range amendments {
		if !slices.Contains(kinds, a.kind) {
			kinds = append(kinds, a.kind)
		}
		if a.dropsPrior {
			lines = "these lines in the model, in place of x0 and P0"
		}
	}
	slices.Sort(kinds)
	return &result.Declaration{
		Message: fmt.Sprintf("The code differs from the model only by %s. The rest is right: the proof holds with %s.", prose.And(kinds...), lines),
		Lines:   strings.Split(strings.TrimSpace(fragment(amendments)), "\n"),
	}
}
