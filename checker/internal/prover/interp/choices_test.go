package interp_test

import (
	"slices"
	"testing"

	"github.com/kalcert/kalcert/checker/internal/prover/interp"
)

func TestNaNHasEitherSign(t *testing.T) {
	e := newExplorer(t, loadPackages(t, "testdata", "./choices")[0])
	outcomes, err := e.outcomes("SignOfNaN")
	for _, sign := range []float64{-1, 1} {
		if !slices.ContainsFunc(outcomes, func(o outcome) bool { return e.allows(o, []float64{sign}, false) }) {
			t.Errorf("no run gives the sign %v; the error is %v", sign, err)
		}
	}
}

// fingerprinter collects the fingerprints at the choices of the function branch.
type fingerprinter struct {
	*explorer
	seen map[interp.Outline]bool
}

func (f fingerprinter) Choose(n int) int {
	if f.At().Parent().Name() == "branch" {
		f.seen[f.Fingerprint(nil, func(interp.Value) {})] = true
	}
	return f.explorer.Choose(n)
}

func TestPathsWithDifferentUnorderedReadsAreNotMerged(t *testing.T) {
	f := fingerprinter{newExplorer(t, loadPackages(t, "testdata", "./choices")[0]), map[interp.Outline]bool{}}
	f.Oracle = f
	if _, err := f.outcomes("ReadEither"); err != nil || len(f.seen) != 2 {
		t.Errorf("the two paths have %d fingerprints; the error is %v", len(f.seen), err)
	}
}
