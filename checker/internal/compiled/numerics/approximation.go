package numerics

import (
	"context"
	"fmt"

	"github.com/kalcert/kalcert/checker/result"
)

// The proof bounds an approximating branch in the model's own units, which may be far from small.
// So its error is also measured here, in standard deviations.

// approximationLimit is the greatest such error that is not material.
const approximationLimit = 0.01

// excuse widens the tolerance for the rest of a run, whose rounding can no longer be told from the approximation's error.
func (r *run) excuse() {
	r.exactSteps, r.trace = new(r.steps), nil
	r.gauge = &gauge{filter: r.filter, tolerance: max(approximationLimit, 2*r.Tolerance)}
}

// advance takes steps up to a number. Those after an approximation has shown do not count.
func (r *run) advance(ctx context.Context, steps int) (*result.Fault, error) {
	fault, err := r.takeSteps(ctx, steps)
	if r.exactSteps != nil && fault == nil {
		r.steps, r.cut = *r.exactSteps, errApproximated
	}
	return fault, err
}

func tooCoarse(fault *result.Fault) result.Check {
	return result.Check{
		ID: result.Numerics, Status: result.Unknown,
		Summary: fmt.Sprintf("a branch that approximates the model errs by more than %g σ, at call %d", approximationLimit, len(fault.Calls)),
		Details: []string{fault.Message, "Make the branch narrower, or give it more terms of the series."},
	}
}
