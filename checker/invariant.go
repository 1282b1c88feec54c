package checker

import (
	"context"
	"fmt"

	"github.com/kalcert/kalcert/checker/internal/proof"
	"github.com/kalcert/kalcert/checker/internal/search"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/invariants"
)

// prove leaves half of the time to the search for a fault.
func (e *examination) prove(ctx context.Context, thorough bool) *proof.Outcome {
	if d := e.target.Doubt; d != nil {
		return &proof.Outcome{Obstacle: &proof.Obstacle{Reason: d.Reason, Stack: d.Stack}}
	}
	ctx, cancel := context.WithTimeout(ctx, e.Timeout/2)
	defer cancel()
	outcome, err := proof.Prove(ctx, e.target, e.source, proof.Options{Seed: e.Seed, Thorough: thorough})
	if err != nil {
		return &proof.Outcome{Obstacle: &proof.Obstacle{Reason: e.outOfTime()}}
	}
	return outcome
}

// settleInvariant turns the first attempt at a proof into a check. Where that
// stopped, or assumed something, it looks for an example. With none, it tries
// the proof again with a stronger invariant.
func (e *examination) settleInvariant(ctx context.Context) (result.Check, error) {
	if e.judge != nil && !e.outcome.Straight && !e.faultIsLogical() {
		o := e.outcome.Obstacle
		fault, err := search.Find(ctx, e.target, e.source, e.judge, search.Options{Seed: e.Seed, Stopped: o != nil, Mismatch: o != nil && o.Mismatch})
		switch {
		case err != nil && ctx.Err() == nil:
			return result.Check{}, err
		case o == nil && err != nil:
			e.outcome = &proof.Outcome{Obstacle: &proof.Obstacle{Reason: e.outOfTime()}}
		case o == nil && fault != nil:
			e.fault, e.outcome = fault, &proof.Outcome{Obstacle: &proof.Obstacle{Reason: "the proof holds only under an assumption that the calls break", Mismatch: true}}
		case fault != nil:
			e.fault = fault
		case o != nil && e.fault == nil:
			if second := e.prove(ctx, true); second.Proof != nil {
				e.outcome = second
			}
		}
	}
	return e.invariantCheck(), nil
}

// faultIsLogical reports whether there is a fault that exact arithmetic would
// not mend.
func (e *examination) faultIsLogical() bool {
	return e.fault != nil && e.fault.Kind != result.Rounding && e.fault.Kind != result.Inconsistent
}

func (e *examination) invariantCheck() result.Check {
	claim := invariants.LoopInvariant
	check := result.Check{ID: result.LoopInvariant, Details: []string{claim.Name + ": " + claim.Statement}}
	switch o := e.outcome.Obstacle; {
	case o == nil:
		check.Status = result.Pass
		theory := "the reference"
		if e.target.Model.Extended() {
			theory = "the extended recurrences"
		}
		check.Summary = fmt.Sprintf("every sequence of calls equals %s (chance of error below 2^%d)", theory, e.outcome.Proof.Log2Error)
	case e.faultIsLogical():
		check.Status, check.Summary, check.Stack = result.Fail, o.Reason, o.Stack
	default:
		check.Status, check.Summary, check.Stack = result.Unknown, o.Reason, o.Stack
		check.Details = []string{"No sequence of calls was found that shows a fault there."}
		if o.Mismatch && e.target.Model.Extended() {
			check.Details = append(check.Details, "The code may be right by an identity that the proof does not know. If so, write the model's expressions as the code has them.")
		}
	}
	return check
}
