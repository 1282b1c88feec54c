// Package theory checks the reference itself, on a user's model.
//
// Each theorem is an identity between what the recurrences give and what another
// route gives. Both sides are evaluated exactly, in random prime fields, with
// arbitrary values for the inputs, the data and, where the theorem is shown by
// induction, what the filter holds.
package theory

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"

	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/invariants"
	"github.com/kalcert/kalcert/spec"
)

// rounds is the number of fields, of 63 bits each, in which an identity must hold.
const rounds = 3

type theorem[T any] struct {
	claim         invariants.Claim
	method, scope string
	show          func(*setting[T]) error
}

const everyStep = "every step"

func theorems[T any]() []theorem[T] {
	const (
		expectation = "induction, with each error as a linear form in the independent noises"
		orthogonal  = "induction: the error is uncorrelated with all the data"
		identity    = "an identity in an arbitrary estimate and covariance"
	)
	first := fmt.Sprintf("the first %d steps", horizon)
	return []theorem[T]{
		{invariants.PminusAsMean, expectation, everyStep, (*setting[T]).pminusAsMean},
		{invariants.PplusAsMean, expectation, everyStep, (*setting[T]).pplusAsMean},
		{invariants.GainMinimizesError, expectation, everyStep, (*setting[T]).gainMinimizesError},
		{invariants.GainIsMinimum, expectation, everyStep, (*setting[T]).gainIsMinimum},
		{invariants.BestEstimate, orthogonal, everyStep, (*setting[T]).bestEstimate},
		{invariants.BestPrior, orthogonal, everyStep, (*setting[T]).bestPrior},
		{invariants.LeastSquares, "the normal equations of the unrolled model", first, (*setting[T]).leastSquares},
		{invariants.Conditioning, "the joint covariance of the unrolled model", first, (*setting[T]).conditioning},
		{invariants.StaticFold, "the normal equations, from an arbitrary prior", fmt.Sprintf("%d observations", horizon), (*setting[T]).staticFold},
		{invariants.ProductOfGaussians, identity, everyStep + " at which pminus has an inverse", (*setting[T]).productOfGaussians},
		{invariants.InformationForm, identity, everyStep + " at which pminus has an inverse", (*setting[T]).informationForm},
		{invariants.CovarianceForms, identity, everyStep, (*setting[T]).covarianceForms},
		{invariants.Whitening, identity, everyStep, (*setting[T]).whitening},
		{invariants.ChangeOfUnits, identity, everyStep, (*setting[T]).changeOfUnits},
		{invariants.GHForm, identity + ", and the closed form of a line fit", fmt.Sprintf("%s; the line fit for %d steps", everyStep, horizon), (*setting[T]).ghForm},
	}
}

// Outcome is what the theory says of a model.
type Outcome struct {
	Check    result.Check
	Theorems []result.Theorem
	Inverse  Inverse
}

// Check establishes the theorems. It fails only if ctx ends.
func Check(ctx context.Context, m *spec.Model, seed uint64) (Outcome, error) {
	inverse := InverseOfS(ctx, m)
	if m.Extended() {
		const reason = "the theorems hold for linear models; an extended filter claims no optimality"
		return Outcome{Check: result.Check{ID: result.Theory, Status: result.Skipped, Summary: reason}, Inverse: inverse}, ctx.Err()
	}
	random := rand.New(rand.NewPCG(seed, 0))
	var settings []*setting[uint64]
	for range rounds {
		f := randomPrimeField(random)
		draw := func() uint64 { return random.Uint64N(f.p) }
		settings = append(settings, newSetting(m, nil, f, draw))
	}
	shown, err := establish(ctx, settings)
	shown = append(shown, inverse.theorem())
	return Outcome{summarise(shown), shown, inverse}, err
}

func establish[T any](ctx context.Context, settings []*setting[T]) (shown []result.Theorem, _ error) {
	for _, t := range theorems[T]() {
		outcome := result.Theorem{Name: t.claim.Name, Statement: t.claim.Statement, Method: t.method, Status: result.Pass, Scope: t.scope}
		for _, s := range settings {
			if ctx.Err() != nil {
				return nil, ctx.Err()
			}
			if err := t.show(s); errors.Is(err, errDiffers) {
				outcome.Status, outcome.Scope = result.Fail, err.Error()
				break
			} else if err != nil {
				outcome.Status, outcome.Scope = result.Skipped, "does not apply: "+err.Error()
			}
		}
		shown = append(shown, outcome)
	}
	return shown, nil
}

func summarise(theorems []result.Theorem) result.Check {
	check := result.Check{ID: result.Theory, Status: result.Pass}
	var failed []string
	var always, atFirst int
	for _, t := range theorems {
		check.Details = append(check.Details, fmt.Sprintf("%s: %s.", t.Name, t.Scope))
		switch {
		case t.Status == result.Fail:
			failed = append(failed, t.Name)
		case t.Status == result.Pass && strings.HasPrefix(t.Scope, everyStep):
			always++
		case t.Status == result.Pass:
			atFirst++
		}
	}
	check.Summary = fmt.Sprintf("%d theorems hold for every step of this model, and %d for the first %d", always, atFirst, horizon)
	if failed != nil {
		check.Status = result.Fail
		check.Summary = "the reference fails " + strings.Join(failed, ", ") + ", which is a defect in kalcert"
	}
	return check
}
