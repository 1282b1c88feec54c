// Package theory checks the reference itself, on a user's model.
//
// Each theorem of package invariants is an identity between what the recurrences give and what another
// route gives. Both sides are evaluated exactly, in random prime fields, with
// arbitrary values for the inputs, the data and, where the theorem is shown by
// induction, what the filter holds.
package theory

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"

	"github.com/kalcert/kalcert/checker/internal/model/definite"
	"github.com/kalcert/kalcert/checker/internal/prose"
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
	properties := reference.PropertiesOf(m)
	random := rand.New(rand.NewPCG(seed, 0))
	var settings []*invariants.Setting[uint64]
	// The identities of one update are those of the optimal gain of a linear model.
	identities := !properties.Linearised && len(m.Held) == 0
	for i := 0; i < rounds && identities; i++ {
		f := randomPrimeField(random)
		draw := func() uint64 { return random.Uint64N(f.p) }
		settings = append(settings, invariants.NewSetting(m, f, draw))
	}
	var apply []invariants.Theorem[uint64]
	var lapsed []result.Theorem
	because := "the model has " + prose.And(properties.Because...)
	for _, t := range invariants.Theorems[uint64]() {
		if properties.Optimal || identities && t.OfOneUpdate {
			apply = append(apply, t)
		} else {
			lapsed = append(lapsed, result.Theorem{Name: t.Claim.Name, Statement: t.Claim.Statement, Method: t.Method, Status: result.Skipped, Scope: "lapses, as " + because})
		}
	}
	shown, err := establish(ctx, apply, settings)
	shown = append(shown, inverseOfS(inverse))
	check := summarise(shown)
	if lapsed != nil {
		names := make([]string, len(lapsed))
		for i, t := range lapsed {
			names[i] = t.Name
		}
		check.Details = append(check.Details, "These lapse: "+prose.And(names...)+".")
		if check.Status != result.Fail {
			check.Status, check.Summary = result.Skipped, fmt.Sprintf("%d theorems lapse, as %s; the filter claims no optimality", len(lapsed), because)
		}
	}
	return Outcome{check, append(shown, lapsed...), inverse}, cmp.Or(err, ctx.Err())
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
		t.Method = "neither R nor H G Q Gᵀ Hᵀ + R was shown to be positive definite, or P to stay positive semidefinite"
		t.Status, t.Scope = result.Unknown, "an assumption"
	}
	return t
}
