package checker

import (
	"context"
	"fmt"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/audit/attack"
	"github.com/kalcert/kalcert/checker/internal/prover"
	"github.com/kalcert/kalcert/checker/internal/subject/sequence"
	"github.com/kalcert/kalcert/checker/result"
)

func (e *examination) attackAssumptions(ctx context.Context) error {
	if len(e.outcome.Hypotheses) == 0 || e.judge == nil {
		return nil
	}
	traced, err := e.startTraced(ctx).wait()
	if err != nil {
		return err
	}
	subject := attack.Subject{Target: e.target, Judge: e.judge, Traced: traced, Work: e.judge.WorkOfStep(ctx), Seed: e.Seed}
	check, fault, err := attack.Check(ctx, subject, e.outcome.Hypotheses)
	if lacks := e.lackedBy(fault); lacks != "" {
		check, fault = result.Check{Status: result.Unknown, Summary: lacks}, nil
	}
	if err == nil {
		e.assumptions = check
	}
	if fault != nil && (!e.faultIsLogical() || len(fault.Stack) > 0) {
		e.fault = fault
	}
	return err
}

// checkAssumptions reports the attack, which the check of the invariant had to wait for.
func (e *examination) checkAssumptions(context.Context) (result.Check, *result.Fault, error) {
	check := e.assumptions
	if e.outcome.Proof == nil || e.judge == nil {
		if check.Status == "" {
			check = result.Check{Status: result.Skipped, Summary: "there is no proof whose assumptions could be tried"}
		}
		return check, nil, nil
	}
	if check.Status == "" {
		check = result.Check{Status: result.Pass, Summary: "the proof assumes nothing that calls within the model's own limits could break"}
		if e.target.Deviations != nil {
			check.Summary = "no call that was tried takes a deviation and leaves a P that is no covariance"
		}
	}
	if i := slices.IndexFunc(e.outcome.Hypotheses, prover.Hypothesis.NeedsRegularP); check.Status == result.Pass && e.outcome.ZeroesVariance && i >= 0 {
		h := e.outcome.Hypotheses[i]
		check = result.Check{
			Status: result.Unknown, Summary: "a rule of the model may set a variance to zero, and the runs may not have reached that",
			Details: []string{"The proof assumed: " + h.Sentence}, Stack: []result.Location{h.At},
		}
	}
	if check.Status == result.Pass {
		check = e.withDeviations(check)
	}
	return check, nil, nil
}

// withDeviations adds what the replays have shown of the P that each deviation leaves.
func (e *examination) withDeviations(check result.Check) result.Check {
	if spoilt := e.judge.Spoilt(); spoilt != nil {
		return result.Check{
			Status: result.Unknown, Summary: "a deviation leaves a P that is not positive semidefinite",
			Details: []string{"The calls were " + sequence.Text(spoilt.Calls) + ".", "Where a deviation sets a variance, set the rest of its row and column too."},
			Stack:   []result.Location{e.target.Locate(e.target.Deviations[spoilt.Deviation].If.Pos())},
		}
	}
	for i, d := range e.target.Deviations {
		if at := e.target.Locate(d.If.Pos()); !e.judge.Tested(i) {
			if slices.ContainsFunc(e.outcome.Hypotheses, prover.Hypothesis.IsOfP) {
				return result.Check{
					Status: result.Unknown, Stack: []result.Location{at},
					Summary: "no call was found that takes a deviation, and the P that it leaves may break what the proof assumed",
				}
			}
			check.Warnings = append(check.Warnings, fmt.Sprintf("No call was found that takes the deviation at %s:%d, so the P that it leaves is not tested.", at.File, at.Line))
		}
	}
	return check
}
