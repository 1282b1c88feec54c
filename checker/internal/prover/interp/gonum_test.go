package interp_test

import (
	"errors"
	"flag"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/leanovate/gopter"
	"github.com/leanovate/gopter/gen"
	"github.com/leanovate/gopter/prop"

	"github.com/kalcert/kalcert/checker/internal/prover/interp/testdata/matrices"
)

var long = flag.Bool("long", false, "run the slow tests too")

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
	if !*long {
		t.Skip("needs -long")
	}
	var names []string
	for _, c := range matrices.Calls {
		names = append(names, c.Name)
	}
	s := loadSubject(t, "matrices", matrices.Run)
	s.compareWithGonum(t, names, "v0.17.0")
	if names := uncalledGonumModels(); len(names) > 0 {
		t.Errorf("no call reaches %v", names)
	}
}

// compareWithGonum makes the calls of package matrices, which have these names.
func (s subject) compareWithGonum(t *testing.T, names []string, version string) {
	runs := *gonumRuns
	for call, name := range names {
		for _, m := range []mode{known, settled, open} {
			if m != known && (name == "QR as computed" || name == "Inverse" && strings.HasPrefix(version, "v0.8.")) {
				continue // a proof does not know the signs of the one, or the error of the other
			}
			r, declined := s.newTrial(t, m, 1e-8), []error{}
			if strings.HasPrefix(name, "QR") || name == "least squares" || name == "Inverse with its error ignored" {
				r.free = rand.New(rand.NewPCG(uint64(call), 0)).IntN
			}
			parameters := gopter.DefaultTestParametersWithSeed(int64(3*call) + int64(m))
			parameters.MinSuccessfulTests = runs
			result := prop.ForAllNoShrink(func(seed uint64) (bool, error) {
				err := r.compare(call, seed, draw(seed, 61))
				// Only a system with more unknowns than equations may lack a model altogether.
				if errors.Is(err, errNotFollowed) && (!strings.Contains(err.Error(), "the call of") || strings.Contains(err.Error(), "more unknowns")) {
					declined, err = append(declined, err), nil
				}
				return err == nil, err
			}, gen.UInt64()).Check(parameters)
			if !result.Passed() {
				t.Errorf("%s, mode %d, seed %v: %v", name, m, result.Args[0].Arg, result.Error)
			}
			allowed := runs / 10
			if strings.HasPrefix(name, "edges") {
				allowed = 3 * runs / 4
			}
			if len(declined) > allowed {
				t.Errorf("%s, mode %d: %d of %d runs are %v", name, m, len(declined), runs, declined[0])
			}
		}
	}
}
