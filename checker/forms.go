package checker

import (
	"context"
	"fmt"

	"golang.org/x/tools/go/packages"

	"github.com/kalcert/kalcert/checker/internal/prover"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
)

// proveEitherForm allows for a continuous model whose step has a closed form as well as a series.
// The two differ by the remainder of the series alone, and code may follow either.
func (e *examination) proveEitherForm(ctx context.Context, options prover.Options) (*prover.Outcome, error) {
	bySeries, err := e.proveAgainst(ctx, e.target, options)
	if err != nil || bySeries.Proof != nil {
		return bySeries, err
	}
	model, ok := e.target.Model.ClosedForm()
	if !ok {
		return bySeries, nil
	}
	target, filter := *e.target, *e.target.Filter
	target.Filter, filter.Model = &filter, model
	closed, err := e.proveAgainst(ctx, &target, options)
	if err != nil || closed.Proof != nil || takesExponential(e.target) {
		return closed, err
	}
	return bySeries, nil
}

func (e *examination) proveAgainst(ctx context.Context, target *load.Target, options prover.Options) (*prover.Outcome, error) {
	outcome, err := prover.Prove(ctx, target, e.source, options)
	if s := target.Model.Series; err == nil && outcome.Proof != nil && s != nil {
		step := "dt"
		if s.Doublings > 0 {
			step = fmt.Sprintf("dt/%d, which is then doubled up to dt", 1<<s.Doublings)
		}
		outcome.Proof.Approximations = append(outcome.Proof.Approximations, fmt.Sprintf(
			"The model's F, B and Q are Taylor series of up to %d terms, over %s. Within the declared ranges, each remainder is below %.0e of the terms that are kept.",
			s.Terms, step, 1.5*s.Remainder)) // so that rounding to one digit cannot lower it
	}
	return outcome, err
}

// takesExponential tells which form the code was meant to have, and so which obstacle to report.
func takesExponential(t *load.Target) bool {
	for pkg := range packages.Postorder([]*packages.Package{t.Package}) {
		if load.TreatmentOf(pkg) != load.User {
			continue
		}
		for _, used := range pkg.TypesInfo.Uses {
			if used.Pkg() != nil && used.Pkg().Path() == "math" && (used.Name() == "Exp" || used.Name() == "Expm1") {
				return true
			}
		}
	}
	return false
}
