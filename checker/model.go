package checker

import (
	"context"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/contract"
	"github.com/kalcert/kalcert/checker/internal/health"
	"github.com/kalcert/kalcert/checker/internal/proof"
	"github.com/kalcert/kalcert/checker/internal/theory"
	"github.com/kalcert/kalcert/checker/result"
)

// modelFindings is what can be told without the code.
type modelFindings struct {
	health result.Check
	steady *result.SteadyState
	theory theory.Outcome
}

func (e *examination) studyModel(ctx context.Context) (found modelFindings) {
	var err error
	if found.health, found.steady, err = health.Check(ctx, e.target.Model, e.target.Float32); err != nil {
		found.health = result.Check{ID: result.Model, Status: result.Unknown, Summary: e.outOfTime()}
	}
	if found.theory, err = theory.Check(ctx, e.target.Model, e.Seed); err != nil {
		found.theory = theory.Outcome{Check: result.Check{ID: result.Theory, Status: result.Unknown, Summary: e.outOfTime()}}
	}
	return found
}

// assumptions returns those of the proof. Of S it says what the theory could show.
func (e *examination) assumptions() []string {
	rest := slices.DeleteFunc(slices.Clone(e.outcome.Assumptions), func(a string) bool { return a == proof.SingularS })
	updatesAlone := func(m contract.Method) bool { return !m.Predicts }
	switch inverse := e.model.theory.Inverse; {
	case inverse == theory.NotShown:
		return append(rest, proof.SingularS)
	case inverse == theory.InTurn && slices.ContainsFunc(e.target.Methods, updatesAlone):
		return append(rest, proof.SingularS+" That holds if predictions and updates take turns, in the model's order.")
	}
	return rest
}
