package interp_test

import (
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/kalcert/kalcert/checker/internal/prover"
	"github.com/kalcert/kalcert/checker/internal/prover/caller"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
)

// proveAll requires a proof of the filters whose constructors say that they are right,
// and of no others.
func proveAll(t *testing.T, dir string, patterns ...string) {
	dir, _ = filepath.Abs(dir)
	found, err := load.Find(t.Context(), load.Config{Dir: dir}, patterns...)
	if err != nil || found.Problems != nil || found.Targets == nil {
		t.Fatalf("found %+v, error %v", found, err)
	}
	for _, target := range found.Targets {
		t.Run(target.Package.Name+"."+target.Constructor.Name(), func(t *testing.T) {
			if target.Doubt != nil {
				t.Fatal(target.Doubt.Reason)
			}
			program := caller.NewProgram(target)
			outcome, err := prover.Prove(t.Context(), target, program, prover.Options{Seed: 1})
			if err == nil && outcome.Proof == nil {
				outcome, err = prover.Prove(t.Context(), target, program, prover.Options{Seed: 1, Thorough: true})
			}
			if err != nil {
				t.Fatal(err)
			}
			t.Logf("assumptions %q, obstacle %+v", outcome.Assumptions, outcome.Obstacle)
			if proved := outcome.Proof != nil; proved != strings.HasPrefix(target.Constructor.Name(), "NewRight") {
				t.Errorf("proved is %v", proved)
			}
		})
	}
}

func TestFiltersOnLibraries(t *testing.T) { proveAll(t, "testdata/filters", "./array", "./standard") }

func TestFiltersOnMath32(t *testing.T) {
	if *math32Releases == "" {
		t.Skip("-math32-releases names none")
	}
	for version := range strings.SplitSeq(*math32Releases, ",") {
		tidy := exec.CommandContext(t.Context(), "go", "mod", "download", load.Math32)
		tidy.Dir = moduleWith(t, load.Math32+" "+version, "filters/single")
		if out, err := tidy.CombinedOutput(); err != nil {
			t.Fatalf("%v\n%s", err, out)
		}
		t.Run(version, func(t *testing.T) { proveAll(t, tidy.Dir, "./filters/single") })
	}
}
