package mutate_test

import (
	"flag"
	"path/filepath"
	"slices"
	"testing"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver"
	"github.com/kalcert/kalcert/checker/internal/compiled/properties"
	"github.com/kalcert/kalcert/checker/internal/compiled/replay"
	"github.com/kalcert/kalcert/checker/internal/jobs/mutate"
	"github.com/kalcert/kalcert/checker/internal/prover"
	"github.com/kalcert/kalcert/checker/internal/prover/caller"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
	"github.com/kalcert/kalcert/checker/internal/subject/load/loadtest"
)

var long = flag.Bool("long", false, "run the slow tests too")

func corpus(t *testing.T, pattern string) []*load.Target {
	t.Helper()
	dir, _ := filepath.Abs("../../../../corpus/filters")
	found, err := load.Find(t.Context(), load.Config{Dir: dir}, pattern)
	if err != nil || len(found.Targets) == 0 || found.Problems != nil {
		t.Fatalf("found %+v, error %v", found, err)
	}
	return found.Targets
}

func proved(t *testing.T, target *load.Target) bool {
	t.Helper()
	outcome, err := prover.Prove(t.Context(), target, caller.NewProgram(target), prover.Options{Seed: 1})
	if err != nil {
		t.Fatal(err)
	}
	return outcome.Proof != nil
}

// The proof stands alone here: a mutant that it accepts must behave as the
// reference does when it is compiled.
func TestNoWrongEditOfGeneratedCodeIsProved(t *testing.T) {
	if !*long {
		t.Skip("needs -long")
	}
	const sample = 60
	for _, target := range corpus(t, "./generated/...") {
		t.Run(filepath.Base(target.Dir), func(t *testing.T) {
			t.Parallel()
			if !proved(t, target) {
				t.Fatal("the original is not proved")
			}
			// The file ends in Reset and the code for saving, most of which computes no estimate.
			reset := target.Locate(target.Restore.Func.Pos()).Line
			tried, accepted := 0, 0
			for m := range mutate.Mutants(target, 1, mutate.Operator, mutate.Operand, mutate.Constant, mutate.Index) {
				if m.At.Line >= reset {
					continue
				}
				if proved(t, m.Target) {
					accepted++
					requireRight(t, m)
				}
				if tried++; tried == sample {
					break
				}
			}
			if tried < sample || accepted > sample/10 {
				t.Errorf("%d mutants were tried, and %d of them proved", tried, accepted)
			}
		})
	}
}

func requireRight(t *testing.T, m mutate.Mutant) {
	t.Helper()
	program, err := driver.Build(t.Context(), m.Target)
	if err != nil {
		t.Fatal(err)
	}
	defer program.Close()
	if _, fault, err := properties.Check(t.Context(), m.Target, replay.New(m.Target, program), 1); fault != nil || err != nil {
		t.Errorf("%s → %s at %+v is proved, but has the fault %+v (error %v)", m.Old, m.New, m.At, fault, err)
	}
}

func TestEveryKindOfEditCompilesAndCanBreakAFilter(t *testing.T) {
	matrices, scalars := corpus(t, "./joseph")[0], corpus(t, "./scalars")[0]
	for _, kind := range slices.Concat(mutate.Plain, mutate.Hidden) {
		broken, target := false, matrices
		switch kind {
		case mutate.Swap, mutate.Cache:
			target = scalars
		case mutate.Alias:
			target = loadtest.Replace(t, scalars, "f.pos += dt*f.vel + 0.5*dt*dt*u\n\tf.vel += dt * u", `x := [2]float64{f.pos, f.vel}
				old := x
				x[1] += dt * u
				f.pos, f.vel = old[0]+dt*old[1]+0.5*dt*dt*u, x[1]`)
			if !proved(t, target) {
				t.Fatal("the filter with a copy is not proved")
			}
		case mutate.Guard:
			target = corpus(t, "./yawlate")[0]
		}
		for m := range mutate.Mutants(target, 1, kind) {
			if broken = m.Kind == kind && !proved(t, m.Target); broken {
				break
			}
		}
		if !broken {
			t.Errorf("no %s edit breaks the filter", kind)
		}
	}
}
