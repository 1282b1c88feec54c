// Package checktest runs the checker from go test, so that a filter is proved
// again whenever its code or its model changes.
//
//	func TestFilter(t *testing.T) { checktest.Run(t, ".") }
package checktest

import (
	"strings"
	"testing"

	"github.com/kalcert/kalcert/checker"
	"github.com/kalcert/kalcert/checker/report"
	"github.com/kalcert/kalcert/checker/result"
)

// Run fails the test unless every marked filter in the packages is proved. The
// patterns are those of the go command, and it is a failure if they match no filter.
func Run(t testing.TB, patterns ...string) {
	t.Helper()
	RunWith(t, checker.Options{}, patterns...)
}

// RunWith is like [Run] with other options than the defaults.
func RunWith(t testing.TB, options checker.Options, patterns ...string) {
	t.Helper()
	r, err := checker.Check(t.Context(), options, patterns...)
	if err != nil {
		t.Errorf("kalcert: %v", err)
		return
	}
	for _, p := range r.Problems {
		t.Errorf("%s: could not check: %s", p.Package, p.Message)
	}
	for _, f := range r.Filters {
		var text strings.Builder
		if err := report.Text(&text, &result.Result{Filters: []result.Filter{f}}); err != nil || f.Verdict != result.Proved {
			t.Errorf("%s", &text)
		} else {
			t.Logf("%s.%s: proved", f.Package, f.Constructor)
		}
	}
}
