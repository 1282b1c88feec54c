package checker

import (
	"context"

	"github.com/kalcert/kalcert/checker/internal/health"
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
