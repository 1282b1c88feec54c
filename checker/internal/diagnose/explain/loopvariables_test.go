package explain_test

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/kalcert/kalcert/checker/internal/compiled/course/coursetest"
	"github.com/kalcert/kalcert/checker/internal/diagnose/explain"
	"github.com/kalcert/kalcert/checker/internal/prover"
	"github.com/kalcert/kalcert/checker/internal/prover/caller"
	"github.com/kalcert/kalcert/checker/internal/prover/kernel"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
	"github.com/kalcert/kalcert/checker/result"
)

func replayOf(t *testing.T, target *load.Target) func(kernel.Watcher) error {
	t.Helper()
	outcome, err := prover.Prove(t.Context(), target, caller.NewProgram(target), prover.Options{})
	if err != nil {
		t.Fatal(err)
	}
	if outcome.Proof == nil {
		t.Fatalf("%s: %+v", target.Constructor.Name(), outcome.Obstacle)
	}
	return outcome.Replay
}

func TestLoopVariables(t *testing.T) {
	dir, _ := filepath.Abs("testdata/holders")
	found, err := load.Find(t.Context(), load.Config{Dir: dir}, ".")
	if err != nil || len(found.Targets) != 4 {
		t.Fatalf("found %+v, and error %v", found, err)
	}
	for i, want := range []struct {
		missing string
		// statements holds the start of each quantity's.
		statements []string
	}{
		{"", []string{"gain: k :=", "xhat: f.x +=", "pplus: f.p -=", "pminus: f.p += q"}},
		{"gain", []string{"xhat: x :="}},
		{"gain", []string{"pplus: f.p *="}},
		{"", []string{"gain: k :=", "xhat: f.x +=", "pplus: f.p -="}},
	} {
		target := found.Targets[i]
		check, variables := explain.LoopVariables(t.Context(), target, replayOf(t, target))
		if _, missing, _ := strings.Cut(check.Summary, "none was found for "); check.Status != result.Pass || missing != want.missing {
			t.Errorf("%s: %+v", target.Constructor.Name(), check)
		}
		var got []string
		for _, v := range variables {
			got = append(got, fmt.Sprintf("%s: %s", v.Entity, target.LocateLine(filepath.Join(dir, v.File), v.Line).Text))
		}
		for _, statement := range append(want.statements, want.missing+": ") {
			entity, rest, _ := strings.Cut(statement, ": ")
			own := slices.DeleteFunc(slices.Clone(got), func(s string) bool { return !strings.HasPrefix(s, entity+": ") })
			if rest == "" && len(own) > 0 || rest != "" && (len(own) != 1 || !strings.HasPrefix(own[0], statement)) {
				t.Errorf("%s: got %q, want %q", target.Constructor.Name(), own, statement)
			}
		}
	}

	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if check, variables := explain.LoopVariables(ctx, found.Targets[0], replayOf(t, found.Targets[0])); check.Status != result.Unknown || variables != nil {
		t.Errorf("cut short: %+v, and %v", check, variables)
	}
}

func TestVariablesUnderTheKeysOfAModel(t *testing.T) {
	for name, want := range map[string][]string{
		"gated":   {"gain k", "xhat f.x", "pplus f.p", "pminus f.p", "S s"},
		"library": {"gain k", "xhat f.x", "pplus f.p", "xhatmin f.x", "pminus f.p"},
	} {
		target := coursetest.Filter(t, name)
		_, proved := explain.LoopVariables(t.Context(), target, replayOf(t, target))
		for i, variables := range [][]result.Variable{proved, explain.Variables(t.Context(), target, caller.NewProgram(target), 1)} {
			for _, w := range want {
				if !slices.ContainsFunc(variables, func(v result.Variable) bool { return fmt.Sprint(v.Entity, " ", v.Name) == w }) {
					t.Errorf("%s, list %d: %q is not among %+v", name, i, w, variables)
				}
			}
		}
	}
}
