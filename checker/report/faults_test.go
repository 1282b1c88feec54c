package report_test

import (
	"io"
	"strings"
	"testing"

	"github.com/kalcert/kalcert/checker/report"
	"github.com/kalcert/kalcert/checker/result"
)

// twoFaults has a proof that stopped at line 77, and a second fault with no confirmed cause.
func twoFaults() *result.Result {
	f := refuted()
	f.Checks[0].Stack = []result.Location{at(77, "if stop {")}
	f.Faults = []result.Fault{*f.Fault, {
		Kind: result.Mismatch, Message: "pminus differs too.", Feeds: []result.Location{at(40, "p += q"), at(41, "<b>")},
	}}
	f.Sources = []result.Source{{File: "nav/filter.go", Text: strings.Repeat("code\n", 80)}}
	return of(proved(), f)
}

func TestEveryFaultIsShown(t *testing.T) {
	for name, format := range map[string]func(io.Writer, *result.Result) error{
		"text": report.Text, "HTML": report.HTML, "JUnit": report.JUnit, "SARIF": report.SARIF,
	} {
		text := render(t, format, twoFaults())
		mustContain(t, text, "the gain differs", "pminus differs too.", "no statement was confirmed as the cause", "nav/filter.go:40", "nav/filter.go:41")
		for _, stop := range []string{"filter.go:77", `Line": 77`, "stopped here"} {
			if strings.Contains(text, stop) {
				t.Errorf("%s shows where the proof stopped:\n%s", name, text)
			}
		}
	}
	mustContain(t, render(t, report.Text, twoFaults()), "nav/filter.go:31:2, cause not confirmed\n")
	if page := render(t, report.HTML, twoFaults()); strings.Count(page, ` blamed"`) != 2 || !strings.Contains(page, "41:2: &lt;b&gt;") {
		t.Errorf("want the confirmed statement and its caller marked, and source as text:\n%s", page)
	}
	if text := render(t, report.JSON, twoFaults()); strings.Contains(text, "null") {
		t.Errorf("null in\n%s", text)
	}
}

func TestAFaultWithNoStatementIsAtTheConstructor(t *testing.T) {
	got := findings(t, twoFaults())
	if len(got) != 2 || got[1].Locations[0].PhysicalLocation.Region.StartLine != 9 {
		t.Fatalf("got %+v", got)
	}
	mustContain(t, got[1].Message.Text, "[nav/filter.go:40:2](1), [nav/filter.go:41:2](2)")
}
