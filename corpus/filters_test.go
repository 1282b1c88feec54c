package corpus

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"go/build"
	"maps"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/kalcert/kalcert/checker"
	"github.com/kalcert/kalcert/checker/report"
	"github.com/kalcert/kalcert/checker/result"
)

// quick keeps the statistical checks short. They have tests of their own.
var quick = checker.Options{Trials: 500, Steps: 100}

func check(t *testing.T, options checker.Options, patterns ...string) []result.Filter {
	t.Helper()
	r, err := checker.Check(t.Context(), options, patterns...)
	if err != nil || r.Problems != nil {
		t.Fatalf("result %+v, error %v", r, err)
	}
	return r.Filters
}

// expectation is a row of cases.tsv.
type expectation struct {
	verdicts    []string
	lines       string // of filter.go for each fault, as in 30-33,41-41?, where ? allows no blame
	says, never string // patterns for the printed result, or -
	env         string // a setting for the check, or -
}

func expectations(t *testing.T) map[string]expectation {
	t.Helper()
	file, err := os.Open("filters/cases.tsv")
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	reader := csv.NewReader(file)
	reader.Comma, reader.LazyQuotes = '\t', true
	rows, err := reader.ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	cases := map[string]expectation{}
	for _, row := range rows[1:] {
		cases[row[0]] = expectation{strings.Split(row[1], "|"), row[2], row[4], row[5], row[6]}
	}
	return cases
}

// awkward lists the filters whose methods or faults take most care to put in a test.
var awkward = []string{"gonum", "sensormap", "generic32", "refusal", "shallow", "peaknis", "ekfjacobian"}

func TestVerdicts(t *testing.T) {
	cases := expectations(t)
	byEnv := map[string][]string{}
	for i, name := range slices.Sorted(maps.Keys(cases)) {
		if (*every || i%60 == 0 || slices.Contains(awkward, name)) && (name != "cgoinit" || build.Default.CgoEnabled) &&
			(!strings.HasPrefix(name, "asm") || runtime.GOARCH == "amd64") {
			byEnv[cases[name].env] = append(byEnv[cases[name].env], "./filters/"+name)
		}
	}
	for env, patterns := range byEnv {
		t.Run(env, func(t *testing.T) {
			if key, value, set := strings.Cut(env, "="); set {
				t.Setenv(key, value)
			}
			options := quick
			options.Tests = true
			filters := check(t, options, patterns...)
			testEmitted(t, filters)
			if len(filters) != len(patterns) {
				t.Errorf("%d filters for %d cases", len(filters), len(patterns))
			}
			for _, f := range filters {
				cases[path.Base(f.Package)].compare(t, f)
			}
		})
	}
}

func (want expectation) compare(t *testing.T, f result.Filter) {
	name := path.Base(f.Package)
	var text strings.Builder
	if err := report.Text(&text, &result.Result{Filters: []result.Filter{f}}); err != nil {
		t.Fatal(err)
	}
	says := func(pattern string) bool { return regexp.MustCompile(pattern).MatchString(text.String()) }
	if !slices.Contains(want.verdicts, string(f.Verdict)) || want.says != "-" && !says(want.says) || want.never != "-" && says(want.never) {
		t.Errorf("%s should be %+v:\n%s", name, want, &text)
		return
	}
	if name == "ekfjacobian" && fmt.Sprint(f.Fault.Jacobian) != "[{H [1 0]}]" {
		t.Errorf("%s has the wrong entries %v, want H[1, 0]", name, f.Fault.Jacobian)
	}
	for lines := range strings.SplitSeq(want.lines, ",") {
		var first, last int
		if _, err := fmt.Sscanf(lines, "%d-%d", &first, &last); err != nil || f.Fault == nil {
			return
		}
		if !slices.ContainsFunc(f.AllFaults(), func(fault result.Fault) bool {
			return len(fault.Stack) == 0 && strings.HasSuffix(lines, "?") || slices.ContainsFunc(fault.Stack, func(at result.Location) bool {
				return path.Base(at.File) == "filter.go" && first <= at.Line && at.Line <= last
			})
		}) {
			t.Errorf("%s should blame filter.go:%s:\n%s", name, lines, &text)
		}
	}
}

// testEmitted runs the tests that were emitted for the corpus: each must fail if,
// and only if, its filter is refuted.
func testEmitted(t *testing.T, filters []result.Filter) {
	dir, replace, refuted := t.TempDir(), map[string]string{}, map[string]bool{}
	var packages []string
	for i, f := range filters {
		if f.Verdict == result.Unproved || !slices.Contains(awkward, path.Base(f.Package)) {
			continue
		}
		var source bytes.Buffer
		if err := report.GoTest(&source, filters[i:i+1], "emitted"); err != nil {
			t.Fatal(err)
		}
		file, _ := filepath.Abs(filepath.Join(f.Test.Dir, "emitted_test.go"))
		replace[file], refuted[f.Package], packages = filepath.Join(dir, strconv.Itoa(i)), f.Verdict == result.Refuted, append(packages, f.Package)
		if err := os.WriteFile(replace[file], source.Bytes(), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	if packages == nil {
		return
	}
	overlay, _ := json.Marshal(struct{ Replace map[string]string }{replace})
	if err := os.WriteFile(filepath.Join(dir, "overlay.json"), overlay, 0o666); err != nil {
		t.Fatal(err)
	}
	cmd := exec.CommandContext(t.Context(), "go", append([]string{"test", "-vet=off", "-overlay", filepath.Join(dir, "overlay.json")}, packages...)...)
	cmd.Dir = "filters"
	out, _ := cmd.CombinedOutput() // some must fail
	for _, pkg := range packages {
		if want := map[bool]string{true: "FAIL\t", false: "ok  \t"}[refuted[pkg]] + pkg + "\t"; !bytes.Contains(out, []byte(want)) {
			t.Errorf("no %q in\n%s", want, out)
		}
	}
}
