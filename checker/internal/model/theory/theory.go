// Package theory checks the reference itself, on a user's model.
//
// Each theorem of package invariants is an identity between what the recurrences give and what another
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

	"github.com/kalcert/kalcert/checker/internal/model/definite"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/invariants"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec"
)

// rounds is the number of fields, of 63 bits each, in which an identity must hold.
const rounds = 3

// Outcome is what the theory says of a model.
type Outcome struct {
	Check    result.Check
	Theorems []result.Theorem
	Inverse  definite.Inverse
}

// Check establishes the theorems. It fails only if ctx ends.
func Check(ctx context.Context, m *spec.Model, seed uint64) (Outcome, error) {
	inverse := definite.InverseOfS(ctx, m)
	if !reference.PropertiesOf(m).Optimal {
		const reason = "the theorems hold for linear models; an extended filter claims no optimality"
		return Outcome{Check: result.Check{ID: result.Theory, Status: result.Skipped, Summary: reason}, Inverse: inverse}, ctx.Err()
	}
	random := rand.New(rand.NewPCG(seed, 0))
	var settings []*invariants.Setting[uint64]
	for range rounds {
		f := randomPrimeField(random)
		draw := func() uint64 { return random.Uint64N(f.p) }
		settings = append(settings, invariants.NewSetting(m, f, draw))
	}
	shown, err := establish(ctx, invariants.Theorems[uint64](), settings)
	shown = append(shown, inverseOfS(inverse))
	return Outcome{summarise(shown), shown, inverse}, err
}

func establish[T any](ctx context.Context, theorems []invariants.Theorem[T], settings []*invariants.Setting[T]) (shown []result.Theorem, _ error) {
	for _, t := range theorems {
		outcome := result.Theorem{Name: t.Claim.Name, Statement: t.Claim.Statement, Method: t.Method, Status: result.Pass, Scope: t.Scope}
		for _, s := range settings {
			if ctx.Err() != nil {
				return nil, ctx.Err()
			}
			if err := t.Check(s); errors.Is(err, invariants.ErrViolated) {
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
		case t.Status == result.Pass && strings.HasPrefix(t.Scope, invariants.EveryStep):
			always++
		case t.Status == result.Pass:
			atFirst++
		}
	}
	check.Summary = fmt.Sprintf("%d theorems hold for every step of this model, and %d for the first %d", always, atFirst, invariants.Horizon)
	if failed != nil {
		check.Status = result.Fail
		check.Summary = "the reference fails " + strings.Join(failed, ", ") + ", which is a defect in kalcert"
	}
	return check
}

func inverseOfS(i definite.Inverse) result.Theorem {
	claim := invariants.SHasInverse
	t := result.Theorem{Name: claim.Name, Statement: claim.Statement, Status: result.Pass, Scope: invariants.EveryStep}
	switch i {
	case definite.Always:
		t.Method = "R is positive definite for all inputs, and S − R is positive semidefinite"
	case definite.InTurn:
		t.Method = "H G Q Gᵀ Hᵀ + R is positive definite for all inputs, and so is the first S"
		t.Scope += ", if predictions and updates take turns"
	default:
		t.Method = "neither R nor H G Q Gᵀ Hᵀ + R was shown to be positive definite"
		t.Status, t.Scope = result.Unknown, "an assumption"
	}
	return t
}
