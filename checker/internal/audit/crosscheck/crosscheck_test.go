package crosscheck_test

import (
	"flag"
	"fmt"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/kalcert/kalcert/checker/internal/audit/crosscheck"
	"github.com/kalcert/kalcert/checker/internal/compiled/course/coursetest"
	"github.com/kalcert/kalcert/checker/internal/compiled/driver"
	"github.com/kalcert/kalcert/checker/internal/compiled/replay"
	"github.com/kalcert/kalcert/checker/internal/prover"
	"github.com/kalcert/kalcert/checker/internal/prover/caller"
	"github.com/kalcert/kalcert/checker/internal/subject/blocks"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
	"github.com/kalcert/kalcert/checker/internal/subject/load/loadtest"
	"github.com/kalcert/kalcert/checker/result"
)

func find(t *testing.T, dir string) []*load.Target {
	t.Helper()
	dir, _ = filepath.Abs(dir)
	found, err := load.Find(t.Context(), load.Config{Dir: dir}, "./...")
	if err != nil || len(found.Targets) == 0 {
		t.Fatalf("found %+v and error %v", found, err)
	}
	return found.Targets
}

func build(t *testing.T, target *load.Target) *driver.Program {
	t.Helper()
	traced, err := driver.BuildTraced(t.Context(), target, blocks.Of(target.Package))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { traced.Close() })
	return traced
}

func TestCheck(t *testing.T) {
	original := find(t, "testdata/level")[0]
	traced := build(t, original)
	lastBit := "unknown: .* after Predict, value 0 of Covariance is 4.25 in the interpreter"
	if traced.MayFuse() {
		lastBit = "pass"
	}
	for _, test := range []struct {
		interpreted, compiled string
		relied                string // how the blocks to be reached begin
		want                  string
	}{
		{"", "", `f\.[xp] \+= one`, `pass: .* 4 of the proof's 4 blocks \[\]`},
		{"", "", `s.notes = 0`, `pass: .* 0 of the proof's 1 blocks \[The block at filter.go:75 was not cross-checked`},
		{"", "last bit", "", lastBit},
		{"", "blocks", "", "unknown: .* in Predict only the compiled code runs filter.go:47"},
		{"blocks", "", "", "unknown: .* in Predict only the interpreter runs filter.go:47"},
		{"", "refuses", "", `unknown: .* only in the compiled code, Update returns the error "no"`},
		{"refuses", "", "", "unknown: .* Update fails in the interpreter alone"},
		{"", "window", `.*"window"`, `unknown: .* Update\(z=1234.5`},
		{"", "two counters", `.*"two counters"`, `unknown: .* f.stats\[0\].updates = 50000000\d\d; f.stats\[0\].outliers = 77777; Update`},
		{"", "package counter", `.*"package counter"`, `unknown: .* predictions = \d+; Predict`},
		{"", "closure counter", `.*"closure counter"`, `unknown: .* Predict\(\) × 49`},
		{"environment", "environment", `.*notes \+= 2`, `pass: .* 0 of the proof's 1 blocks`},
		{"formats", "formats", "", "pass"},
		{"recovers", "recovers", "", "pass"},
		{"goroutine", "goroutine", "", "unknown: no call of Predict could be compared .*goroutines"},
		{"", "counted panic", `.*"two counters"`, "unknown: .* only in the compiled code, Update panics"},
		{"library", "library, counted", `.*"two counters"`, "unknown: .* after Update, value 0 of State"},
		{"library", "library, rounded", "", "pass"},
		{"library, tied", "library, tied, rounded", "", "pass"},
		{"library", "library, wrong", "", "unknown: .* after Update, value 0 of State"},
	} {
		t.Run(test.interpreted+" against "+test.compiled, func(t *testing.T) {
			t.Setenv("VARIANT", test.compiled)
			target := loadtest.Replace(t, original, `variant = os.Getenv("VARIANT")`, "variant = "+strconv.Quote(test.interpreted))
			all := blocks.Of(target.Package)
			var relied []blocks.ID
			for id, b := range all.Blocks {
				if test.relied != "" && regexp.MustCompile("^"+test.relied).MatchString(target.Locate(b.Start).Text) {
					relied = append(relied, blocks.ID(id))
				}
			}
			check, _, err := crosscheck.Check(t.Context(), target, caller.NewProgram(target), traced, replay.New(original, traced), all, relied, 1)
			got := fmt.Sprintf("%s: %s %v", check.Status, check.Summary, check.Details)
			if err != nil || !regexp.MustCompile("^"+test.want).MatchString(got) {
				t.Errorf("got %s and error %v\nwant %s", got, err, test.want)
			}
			if check.Status != result.Pass && check.Stack == nil {
				t.Error("the check names no place")
			}
		})
	}
}

var sweep = flag.String("sweep", "", "cross-check every proved filter under this `directory`, with three seeds")

func TestProvedFiltersAgree(t *testing.T) {
	if *sweep == "" {
		t.Skip("-sweep names no directory")
	}
	for _, target := range find(t, *sweep) {
		t.Run(filepath.Base(target.Dir), func(t *testing.T) {
			program := caller.NewProgram(target)
			outcome, err := prover.Prove(t.Context(), target, program, prover.Options{})
			if err == nil && outcome.Proof == nil && !outcome.Obstacle.Mismatch {
				outcome, err = prover.Prove(t.Context(), target, program, prover.Options{Thorough: true})
			}
			if err != nil || outcome.Proof == nil {
				t.Skip("there is no proof")
			}
			var relied []blocks.ID
			for i, b := range outcome.Proof.Blocks {
				if b.Coverage == result.Covered || b.Coverage == result.Approximated {
					relied = append(relied, outcome.BlockIDs[i])
				}
			}
			traced := build(t, target)
			for seed := range uint64(3) {
				check, _, err := crosscheck.Check(t.Context(), target, program, traced, replay.New(target, traced), blocks.Of(target.Package), relied, seed)
				if err != nil || check.Status != result.Pass {
					t.Errorf("got %+v and error %v", check, err)
				} else if seed == 0 {
					t.Log(check.Summary, strings.Join(check.Details, "\n"))
				}
			}
		})
	}
}

// The compiled code is the right filter, and the interpreter is given another.
func TestCheckUnderTheKeysOfAModel(t *testing.T) {
	const differs = "unknown: .* disagree: "
	for name, tests := range map[string][]struct{ old, new, want string }{
		"gated": {
			{"package", "package", `pass: .* blocks \[\]`},
			{"return false", "return true", differs + "Update declines its call only in the compiled code"},
			{"f.p+y*y", "f.p+y*y*2", differs + "after Update, value 0 of State"},
			{"= x, P, true", "= x, 2 * P, true", differs + "after Reset, value 0 of Covariance"},
			{`errors.New("the variance is negative")`, `errors.Unwrap(nil)`, differs + "Reset declines its call only in the compiled code"},
		},
		"library": {
			{"package", "package", "pass"},
			{"= f.x0, f.p0", "= f.x0, f.p", differs + "after Reset, value 0 of Covariance"},
			{"F*f.p*F", "F*f.p", differs + "after Predict, value 0 of Covariance"},
		},
		"probes": {
			{"package", "package", `pass: .* blocks \[\]`},
			{"continue", "break", differs},
			{"Corrected() float64 { return f.x", "Corrected() float64 { return f.p", differs + "after Step, value 0 of Corrected"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			original := coursetest.Filter(t, name)
			traced := build(t, original)
			for _, test := range tests {
				target := loadtest.Replace(t, original, test.old, test.new)
				all := blocks.Of(target.Package)
				var relied []blocks.ID
				for id, b := range all.Blocks {
					if !strings.HasPrefix(target.Locate(b.Start).Text, "panic") {
						relied = append(relied, blocks.ID(id))
					}
				}
				check, _, err := crosscheck.Check(t.Context(), target, caller.NewProgram(target), traced, replay.New(original, traced), all, relied, 1)
				if got := fmt.Sprintf("%s: %s %v", check.Status, check.Summary, check.Details); err != nil || !regexp.MustCompile("^"+test.want).MatchString(got) {
					t.Errorf("with %s: got %s and error %v\nwant %s", test.new, got, err, test.want)
				}
			}
		})
	}
}
