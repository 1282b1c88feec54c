package interp_test

import (
	"math/rand/v2"
	"testing"

	"github.com/kalcert/kalcert/checker/internal/prover/interp/testdata/language"
)

func TestSamplesRunAsCompiled(t *testing.T) {
	s, random := loadSubject(t, "language", language.Run), rand.New(rand.NewPCG(1, 2))
	for i, sample := range language.Samples {
		tolerance := 1e-12
		if sample.Name == "generics and float32" {
			tolerance = 1e-6 // the expression is read over the reals
		}
		for _, m := range []mode{known, settled, open} {
			r := s.newTrial(t, m, tolerance)
			for range 40 {
				seed := random.Uint64()
				if err := r.compare(i, seed, draw(seed, 8)); err != nil {
					t.Errorf("%s, mode %d, seed %d: %v", sample.Name, m, seed, err)
					break
				}
			}
		}
	}
}
