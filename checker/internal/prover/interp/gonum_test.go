package interp_test

import (
	"errors"
	"flag"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/leanovate/gopter"
	"github.com/leanovate/gopter/gen"
	"github.com/leanovate/gopter/prop"

	"github.com/kalcert/kalcert/checker/internal/prover/interp/testdata/matrices"
)

var gonumRuns = flag.Int("gonum-runs", 40, "the `number` of times to make each call of gonum in each mode")

// draw returns numbers of either sign that keep clear of zero.
func draw(seed uint64, n int) []float64 {
	random, x := rand.New(rand.NewPCG(seed, 0)), make([]float64, n)
	for i := range x {
		x[i] = (0.5 + 2*random.Float64()) * float64(1-2*random.IntN(2))
	}
	return x
}

func TestModelsOfGonumMatchGonum(t *testing.T) {
	s := loadSubject(t, "matrices", matrices.Run)
	runs := *gonumRuns
	for call, c := range matrices.Calls {
		for _, m := range []mode{known, settled, open} {
			r, declined := s.newTrial(t, m, 1e-8), []error{}
			parameters := gopter.DefaultTestParametersWithSeed(int64(3*call) + int64(m))
			parameters.MinSuccessfulTests = runs
			result := prop.ForAllNoShrink(func(seed uint64) (bool, error) {
				err := r.compare(call, seed, draw(seed, 61))
				// Only a system that is not square may lack a model altogether.
				if errors.Is(err, errNotFollowed) && (!strings.Contains(err.Error(), "the call of") || strings.HasPrefix(c.Name, "Solve")) {
					declined, err = append(declined, err), nil
				}
				return err == nil, err
			}, gen.UInt64()).Check(parameters)
			if !result.Passed() {
				t.Errorf("%s, mode %d, seed %v: %v", c.Name, m, result.Args[0].Arg, result.Error)
			}
			allowed := runs / 10
			if strings.HasPrefix(c.Name, "edges") {
				allowed = 3 * runs / 4
			}
			if len(declined) > allowed {
				t.Errorf("%s, mode %d: %d of %d runs are %v", c.Name, m, len(declined), runs, declined[0])
			}
		}
	}
	refusal := func(name string) bool { return strings.HasSuffix(name, "LU).RankOne") }
	if names := slices.DeleteFunc(uncalledGonumModels(), refusal); len(names) > 0 {
		t.Errorf("no call reaches %v", names)
	}
}
