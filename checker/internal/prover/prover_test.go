package prover_test

import (
	"cmp"
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/kalcert/kalcert/checker/internal/prover"
	"github.com/kalcert/kalcert/checker/internal/prover/caller"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
)

// code maps the comments of a filter in testdata to what replaces them.
type code map[string]string

// variant is that filter with some code put in.
type variant struct {
	name        string
	constructor string // New, if empty
	code        code
}

var loadBases = sync.OnceValues(func() (*load.Found, error) {
	dir, _ := filepath.Abs("testdata")
	return load.Find(context.Background(), load.Config{Dir: dir}, "./cart", "./bearing", "./turn")
})

func (v variant) source(t *testing.T) string {
	t.Helper()
	base, err := os.ReadFile(filepath.Join("testdata", cmp.Or(map[string]string{"NewBearing": "bearing", "NewTurn": "turn"}[v.constructor], "cart"), "filter.go"))
	if err != nil {
		t.Fatal(err)
	}
	source := string(base)
	for place, text := range v.code {
		comment := "//" + place + "\n"
		if !strings.Contains(source, comment) {
			t.Fatalf("the filter has no place called %s", place)
		}
		source = strings.Replace(source, comment, text+"\n", 1)
	}
	return source
}

func (v variant) target(t *testing.T) *load.Target {
	t.Helper()
	found, err := loadBases()
	if err != nil || found.Problems != nil {
		t.Fatalf("found %+v, error %v", found, err)
	}
	base := found.Targets[slices.IndexFunc(found.Targets, func(t *load.Target) bool { return t.Constructor.Name() == cmp.Or(v.constructor, "New") })]
	target, err := base.Edited(filepath.Join(base.Dir, "filter.go"), []byte(v.source(t)))
	if err != nil {
		t.Fatal(err)
	}
	return target
}

// proofs returns a function that makes the quick proof, or the thorough one.
func (v variant) proofs(t *testing.T) func(thorough bool) *prover.Outcome {
	t.Helper()
	target := v.target(t)
	program := caller.NewProgram(target)
	return func(thorough bool) *prover.Outcome {
		outcome, err := prover.Prove(t.Context(), target, program, prover.Options{Seed: 1, Thorough: thorough})
		if err != nil {
			t.Fatal(err)
		}
		return outcome
	}
}

// attempts returns the outcomes of both.
func (v variant) attempts(t *testing.T) (quick, thorough *prover.Outcome) {
	t.Helper()
	prove := v.proofs(t)
	return prove(false), prove(true)
}

func TestFaultyFiltersMeetAnObstacle(t *testing.T) {
	for _, c := range slices.Concat(hiddenState, rarePaths, shortcuts, rounding, callers, wrongCounters, wrongSubsteps, wrongTestsOfP, wrongConstants, wrongVariables) {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			quick, thorough := c.attempts(t)
			if quick.Proof != nil || thorough.Proof != nil {
				t.Fatalf("proved\nquick: %+v\nthorough: %+v", quick, thorough)
			}
			o := quick.Obstacle
			if !strings.Contains(o.Reason, c.reason) || len(o.Stack) == 0 {
				t.Fatalf("the obstacle is %+v, want %q and a place", *o, c.reason)
			}
			if line := strings.Split(c.source(t), "\n")[o.Stack[0].Line-1]; !strings.Contains(line, c.line) {
				t.Errorf("%s: the line is %q, want one with %q", o.Reason, line, c.line)
			}
		})
	}
}

func TestRightFiltersAreProved(t *testing.T) {
	for _, c := range slices.Concat(rightFilters, rightCounters, rightSubsteps, rightTestsOfP, rightConstants, rightVariables) {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			prove := c.proofs(t)
			outcome := prove(false)
			if outcome.Proof == nil {
				outcome = prove(true)
			}
			if outcome.Proof == nil {
				t.Fatalf("not proved: %+v", *outcome.Obstacle)
			}
			if !slices.EqualFunc(outcome.Assumptions, c.assumes, strings.Contains) {
				t.Errorf("assumes %q, want %q", outcome.Assumptions, c.assumes)
			}
			if outcome.Proof.Log2Error > -100 {
				t.Errorf("the chance of error is 2^%d", outcome.Proof.Log2Error)
			}
		})
	}
}

func TestOnlyCodeWithoutBranchesIsStraight(t *testing.T) {
	plain, _ := variant{}.attempts(t)
	branching, _ := variant{code: code{"residual": "if y > 1 { y = z - f.x }"}}.attempts(t)
	if !plain.Straight || branching.Straight || branching.Proof == nil {
		t.Errorf("plain: %+v\nbranching: %+v", plain, branching)
	}
}

func TestACancelledProofHasNoOutcome(t *testing.T) {
	target := variant{}.target(t)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if outcome, err := prover.Prove(ctx, target, caller.NewProgram(target), prover.Options{}); outcome != nil || !errors.Is(err, context.Canceled) {
		t.Errorf("outcome %+v, error %v", outcome, err)
	}
}
