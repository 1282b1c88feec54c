package checker

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/kalcert/kalcert/checker/internal/audit/crosscheck"
	"github.com/kalcert/kalcert/checker/internal/diagnose/explain"
	"github.com/kalcert/kalcert/checker/internal/diagnose/search"
	"github.com/kalcert/kalcert/checker/internal/prover"
	"github.com/kalcert/kalcert/checker/internal/prover/kernel"
	"github.com/kalcert/kalcert/checker/internal/subject/blocks"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/invariants"
)

// prove leaves half of the time to the search for a fault.
func (e *examination) prove(ctx context.Context, thorough bool) *prover.Outcome {
	if d := e.target.Doubt; d != nil {
		return &prover.Outcome{Obstacle: &prover.Obstacle{Reason: d.Reason, Stack: d.Stack}}
	}
	whole, share := ctx, e.Timeout/2
	ctx, cancel := context.WithTimeout(whole, share)
	defer cancel()
	outcome, err := e.proveEitherForm(ctx, prover.Options{Seed: e.Seed, Thorough: thorough})
	if err != nil {
		reason := fmt.Sprintf("the proof's time limit of %v ran out, which is half of --timeout %v", share, e.Timeout)
		if whole.Err() != nil {
			reason = e.outOfTime()
		}
		return &prover.Outcome{Obstacle: &prover.Obstacle{Reason: reason}}
	}
	if outcome.Shared && e.whole != nil && len(e.whole.target.Model.Sizes()) > 1 {
		return &prover.Outcome{Obstacle: &prover.Obstacle{
			Reason: "the code writes a package variable, through which a filter of one size may disturb one of another; keep that in the filter",
			Stack:  []result.Location{e.target.Locate(e.target.Constructor.Pos())},
		}}
	}
	if o := e.untestedFeature(); o != nil && outcome.Proof != nil {
		return &prover.Outcome{Obstacle: o}
	}
	if e.describes && outcome.Proof != nil {
		e.loopVariables, e.variables = explain.LoopVariables(ctx, e.target, outcome.Replay)
	}
	outcome.Replay = nil // it holds on to all the proof's expressions
	return outcome
}

// checkInvariant settles the first attempt at a proof. Where that stopped, or assumed
// something, it looks for an example. With none, it tries the proof again with a
// stronger invariant.
func (e *examination) checkInvariant(ctx context.Context) (result.Check, *result.Fault, error) {
	err := e.searchForFault(ctx)
	if err == nil && e.outcome.Proof == nil && e.fault == nil && e.judge != nil {
		if second := e.prove(ctx, true); second.Proof != nil {
			e.outcome = second
		}
	}
	if err == nil {
		err = e.attackAssumptions(ctx)
	}
	if err != nil && ctx.Err() == nil {
		return result.Check{}, nil, err
	} else if err != nil && e.outcome.Proof != nil {
		e.outcome = &prover.Outcome{Obstacle: &prover.Obstacle{Reason: e.outOfTime()}}
	}
	if e.outcome.Proof != nil && e.faultIsLogical() {
		e.withdrawProof()
	}
	return e.describeInvariant(), nil, nil
}

func (e *examination) searchForFault(ctx context.Context) error {
	if e.judge == nil || e.outcome.Straight || e.faultIsLogical() {
		return nil
	}
	options := search.Options{Seed: e.Seed, Guarded: slices.ContainsFunc(e.outcome.Hypotheses, prover.Hypothesis.IsGuard)}
	if o := e.outcome.Obstacle; o != nil {
		options.Stopped, options.Mismatch, options.Stack = true, o.Mismatch, o.Stack
	}
	fault, err := search.Find(ctx, e.target, e.source, e.judge, options)
	if fault != nil && e.lackedBy(fault) == "" {
		e.fault = fault
	}
	return err
}

// withdrawProof gives up a proof that the compiled code contradicts.
func (e *examination) withdrawProof() {
	o := &prover.Obstacle{Reason: "the proof holds only under an assumption that the calls break", Stack: e.assumptions.Stack, Mismatch: true}
	if len(e.outcome.Assumptions) == 0 {
		o.Reason = "the proof is over the reals, and the compiled code contradicts it"
	}
	if e.assumptions.Status == result.Pass {
		e.assumptions = result.Check{}
	}
	e.outcome = &prover.Outcome{Obstacle: o}
}

// faultIsLogical reports whether there is a fault that exact arithmetic would
// not mend.
func (e *examination) faultIsLogical() bool {
	return e.fault != nil && e.fault.Kind != result.Rounding && e.fault.Kind != result.Inconsistent
}

func (e *examination) describeInvariant() result.Check {
	claim := invariants.LoopInvariant
	check := result.Check{Details: []string{claim.Name + ": " + claim.Statement}}
	switch o := e.outcome.Obstacle; {
	case o == nil:
		check.Status = result.Pass
		theory := "the reference"
		if estimator := e.target.Properties().Estimator; estimator != "" {
			theory = "the " + estimator + " recurrences"
		}
		check.Summary = fmt.Sprintf("every sequence of calls equals %s (chance of error below 2^%d)", theory, e.outcome.Proof.Log2Error)
	case e.faultIsLogical():
		check.Status, check.Summary, check.Stack = result.Fail, o.Reason, o.Stack
	default:
		check.Status, check.Summary, check.Stack = result.Unknown, o.Reason, o.Stack
		check.Details = []string{"No sequence of calls was found that shows a fault there."}
		if strings.Contains(o.Reason, kernel.NotShownEqual) && e.target.Model.Extended() {
			check.Details = append(check.Details, "The code may be right by an identity that the proof does not know. If so, write the model's expressions as the code has them.")
		}
	}
	return check
}

func (e *examination) checkLoopVariables(ctx context.Context) (result.Check, *result.Fault, error) {
	if e.outcome.Proof == nil {
		e.loopVariables, e.variables = explain.Unproved(), explain.Variables(ctx, e.target, e.source, e.Seed)
	}
	return e.loopVariables, nil, nil
}

func (e *examination) crossCheck(ctx context.Context) (result.Check, *result.Fault, error) {
	proof := e.outcome.Proof
	if proof == nil || e.judge == nil {
		return result.Check{Status: result.Skipped, Summary: "there is no proof to hold to the compiler"}, nil, nil
	} else if e.fault != nil {
		return result.Check{Status: result.Skipped, Summary: "the filter is refuted"}, nil, nil
	}
	var relied []blocks.ID
	for i, b := range proof.Blocks {
		if b.Coverage == result.Covered || b.Coverage == result.Approximated {
			relied = append(relied, e.outcome.BlockIDs[i])
		}
	}
	traced, err := e.startTraced(ctx).wait()
	if err != nil {
		return result.Check{}, nil, err
	}
	check, checked, err := crosscheck.Check(ctx, e.target, e.source, traced, e.judge, e.traced.blocks, relied, e.Seed)
	for i, id := range e.outcome.BlockIDs {
		proof.Blocks[i].CrossChecked = checked[id]
	}
	return check, nil, err
}
