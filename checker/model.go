package checker

import (
	"context"

	"github.com/kalcert/kalcert/checker/internal/model/health"
	"github.com/kalcert/kalcert/checker/internal/model/theory"
	"github.com/kalcert/kalcert/checker/result"
)

func (e *examination) checkModel(ctx context.Context) (check result.Check, _ *result.Fault, err error) {
	check, e.steadyState, err = health.Check(ctx, e.target.Model, e.target.Float32)
	return check, nil, err
}

func (e *examination) checkTheory(ctx context.Context) (result.Check, *result.Fault, error) {
	outcome, err := theory.Check(ctx, e.target.Model, e.Seed)
	if err == nil {
		e.theorems = outcome.Theorems
	}
	return outcome.Check, nil, err
}
