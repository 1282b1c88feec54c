package corpus

import (
	"encoding/csv"
	"fmt"
	"os"
	"path"
	"slices"
	"strings"
	"testing"

	"github.com/kalcert/kalcert/checker"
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
	verdicts []string
	lines    string // of filter.go, as in 30-33, or - for any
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
		cases[row[0]] = expectation{strings.Split(row[1], "|"), row[2]}
	}
	return cases
}

func TestVerdicts(t *testing.T) {
	cases := expectations(t)
	var patterns []string
	for name := range cases {
		patterns = append(patterns, "./filters/"+name)
	}
	filters := check(t, quick, patterns...)
	if len(filters) != len(cases) {
		t.Errorf("%d filters for %d cases", len(filters), len(cases))
	}
	for _, f := range filters {
		name := strings.TrimPrefix(f.Package, "example.com/filters/")
		want := cases[name]
		if !slices.Contains(want.verdicts, string(f.Verdict)) {
			t.Errorf("%s is %s, want %v\nchecks: %+v\nfault: %+v", name, f.Verdict, want.verdicts, f.Checks, f.Fault)
			continue
		}
		var first, last int
		if _, err := fmt.Sscanf(want.lines, "%d-%d", &first, &last); err != nil || f.Fault == nil {
			continue
		}
		if !slices.ContainsFunc(f.Fault.Stack, func(at result.Location) bool {
			return path.Base(at.File) == "filter.go" && first <= at.Line && at.Line <= last
		}) {
			t.Errorf("%s blames %+v, want filter.go:%s", name, f.Fault.Stack, want.lines)
		}
	}
}
