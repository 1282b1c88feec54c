package report_test

import (
	"encoding/json"
	"encoding/xml"
	"strings"
	"testing"

	"github.com/kalcert/kalcert/checker/report"
	"github.com/kalcert/kalcert/checker/result"
)

func TestJUnit(t *testing.T) {
	const markup = `"]]><x>&`
	r := mixed()
	r.Filters[1].Fault.Message = markup + "\x00"
	var got struct {
		Tests    int      `xml:"tests,attr"`
		Failures int      `xml:"failures,attr"`
		Errors   int      `xml:"errors,attr"`
		Skipped  int      `xml:"skipped,attr"`
		Texts    []string `xml:"testsuite>testcase>failure"`
	}
	if err := xml.Unmarshal([]byte(render(t, report.JUnit, r)), &got); err != nil {
		t.Fatal(err)
	}
	if got.Tests != 7 || got.Failures != 1 || got.Errors != 2 || got.Skipped != 3 || len(got.Texts) != 1 {
		t.Fatalf("got %+v", got)
	}
	mustContain(t, got.Texts[0], markup, "Update(z=1)", "nav/filter.go:31:2")
}

type sarifFinding struct {
	RuleID, Level string
	Locations     []struct {
		PhysicalLocation struct {
			ArtifactLocation struct{ URI string }
			Region           struct{ StartLine int }
		}
	}
	PartialFingerprints map[string]string
}

func findings(t *testing.T, r *result.Result) []sarifFinding {
	t.Helper()
	var log struct {
		Runs []struct{ Results []sarifFinding }
	}
	if err := json.Unmarshal([]byte(render(t, report.SARIF, r)), &log); err != nil {
		t.Fatal(err)
	}
	return log.Runs[0].Results
}

func TestSARIF(t *testing.T) {
	mustContain(t, render(t, report.SARIF, of(proved())), `"results": []`, `"version": "2.1.0"`, `"help": {`, `"executionSuccessful": true`)

	r := mixed()
	r.Directory = "my app"
	got := findings(t, r)
	for i, want := range []struct {
		rule, level, uri string
		line             int
	}{{"refuted", "error", "my%20app/nav/filter.go", 31}, {"unproved", "warning", "my%20app/nav/filter.go", 70}, {"could-not-check", "error", "my%20app/old/a.go", 3}} {
		if at := got[i].Locations[0].PhysicalLocation; got[i].RuleID != want.rule || got[i].Level != want.level || at.ArtifactLocation.URI != want.uri || at.Region.StartLine != want.line {
			t.Errorf("finding %d is %+v, want %+v", i, got[i], want)
		}
	}

	fingerprint := func() string { return findings(t, r)[0].PartialFingerprints["primaryLocationLineHash"] }
	before, blamed := fingerprint(), &r.Filters[1].Fault.Stack[0]
	if blamed.Line += 5; fingerprint() != before {
		t.Error("the fingerprint changes when the line moves")
	}
	if blamed.Text = "k1 := 0"; fingerprint() == before {
		t.Error("the fingerprint stays when the line changes")
	}
}

func TestAWrongMutantThatIsProvedIsADefect(t *testing.T) {
	var text strings.Builder
	m := &result.Mutation{Mutants: []result.Mutant{
		{Kind: "drop", Verdict: result.Proved, Differs: true}, {Kind: "swap", Verdict: result.Proved},
		{Kind: "drop", Verdict: result.Refuted, Differs: true, CaughtBy: []result.CheckID{result.NEES}},
	}}
	if err := report.MutationText(&text, m); err != nil {
		t.Fatal(err)
	}
	mustContain(t, strings.Join(strings.Fields(text.String()), " "), "kalcert proved 1 wrong mutant, which is a defect", "drop 2 1 0 1", "Monte Carlo fails 1 50.0%")
}
