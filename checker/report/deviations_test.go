package report

import (
	"io"
	"strings"
	"testing"

	"github.com/kalcert/kalcert/checker/result"
)

func TestEveryFormatShowsDeviationsAndSizes(t *testing.T) {
	size := result.Size{States: 2, Measurements: 1}
	r := &result.Result{Filters: []result.Filter{{
		Package: "nav", Constructor: "New", Verdict: result.Proved, Checks: []result.Check{{ID: result.LoopInvariant, Status: result.Pass}},
		Deviations: []result.Deviation{{File: "filter.go", Line: 41, Reason: "the track is lost", Taken: 0.01}},
	}, {
		Package: "lib", Constructor: "New", Verdict: result.Refuted, Sizes: []result.Size{{States: 1, Measurements: 1}, size},
		Fault: &result.Fault{Size: &size, Calls: []result.Call{{Method: "New", Parameters: map[string]float64{"q": 2}}}},
	}}}
	for name, write := range map[string]func(io.Writer, *result.Result) error{"text": Text, "HTML": HTML, "JUnit": JUnit, "SARIF": SARIF} {
		var out strings.Builder
		if err := write(&out, r); err != nil {
			t.Fatal(err)
		}
		for _, want := range []string{"the track is lost (1% of simulated calls take it)", "2 states and 1 measurement", "New(q=2)"} {
			if !strings.Contains(out.String(), want) {
				t.Errorf("%s lacks %q", name, want)
			}
		}
		if strings.Contains(out.String(), "New()") {
			t.Errorf("%s shows a call of the constructor that was not made", name)
		}
	}
}
