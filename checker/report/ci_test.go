package report_test

import (
	"encoding/json"
	"encoding/xml"
	"fmt"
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
			Region           struct{ StartLine, EndLine, EndColumn int }
		}
	}
	Message             struct{ Text string }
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

	fingerprint := func() string { return findings(t, r)[0].PartialFingerprints["kalcert/v1"] }
	before, blamed := fingerprint(), &r.Filters[1].Fault.Stack[0]
	if blamed.Line += 5; fingerprint() != before {
		t.Error("the fingerprint changes when the line moves")
	}
	if blamed.Text = "k1 := 0"; fingerprint() == before {
		t.Error("the fingerprint stays when the line changes")
	}
}

func TestJUnitNamesAreDistinctAcrossShards(t *testing.T) {
	marked := func(model string) result.Filter {
		f := proved()
		f.Model, f.SharesName = model, true
		return f
	}
	shards := []*result.Result{of(marked("a.yaml"), marked("a.yaml")), of(marked("b.yaml")), of(marked("c.yaml")), of(), of()}
	shards[0].Problems, shards[1].Problems = make([]result.Problem, 2), make([]result.Problem, 1)
	type name struct {
		Class string `xml:"classname,attr"`
		Name  string `xml:"name,attr"`
	}
	seen := map[name]bool{}
	for i, r := range shards {
		r.Shard = fmt.Sprintf("%d/5", i+1)
		var got struct {
			Cases []name `xml:"testsuite>testcase"`
		}
		if err := xml.Unmarshal([]byte(render(t, report.JUnit, r)), &got); err != nil || got.Cases == nil {
			t.Errorf("shard %s has no case (error %v)", r.Shard, err)
		}
		for _, c := range got.Cases {
			if seen[c] {
				t.Errorf("two cases are named %v", c)
			}
			seen[c] = true
		}
	}
	mustContain(t, render(t, report.JUnit, of(proved())), `name="loop-invariant" classname="nav.New"`)
}

func TestNamesakesGetTestsOfTheirOwn(t *testing.T) {
	f := proved()
	f.Test = &result.GoTest{Package: "nav", Body: "t.Log()\n"}
	var text strings.Builder
	if err := report.GoTest(&text, []result.Filter{f, f}, "gain"); err != nil {
		t.Fatal(err)
	}
	mustContain(t, text.String(), "func TestGainNew(", "func TestGainNew2(")
}

func TestABrokenPackageDoesNotFailTheSARIFRun(t *testing.T) {
	mustContain(t, strings.Join(strings.Fields(render(t, report.SARIF, mixed())), " "),
		`"executionSuccessful": true, "toolExecutionNotifications": [ { "level": "warning"`)
	nothing := &result.Result{Problems: []result.Problem{{Package: "./absent", Message: "directory not found"}}}
	mustContain(t, render(t, report.SARIF, nothing), `"executionSuccessful": false`)
}

func TestSARIFColumnsAndLineHashes(t *testing.T) {
	mustContain(t, render(t, report.SARIF, of()), `"columnKind": "utf16CodeUnits"`)
	// The hashes come from the rolling form of the algorithm, as upload-sarif has it.
	for _, c := range []struct {
		source       string
		line, column int
		hash         string
	}{
		{"package p\r\n\r\n\tσ := \"𝑥\"\r\n", 3, 11, "ef9e0d1f54d1a669:1"},
		{strings.Repeat("x = x + k*y\n", 40), 7, 12, "3eef672c5651c510:7"},
	} {
		f := refuted()
		f.Sources, f.Fault.Stack[0].Line = []result.Source{{File: "nav/filter.go", Text: c.source}}, c.line
		got := findings(t, of(f))[0]
		if region := got.Locations[0].PhysicalLocation.Region; region.EndLine != c.line || region.EndColumn != c.column || got.PartialFingerprints["primaryLocationLineHash"] != c.hash {
			t.Errorf("got %+v, want the column %d and the hash %s", got, c.column, c.hash)
		}
	}
	got := findings(t, of(refuted()))[0]
	if region := got.Locations[0].PhysicalLocation.Region; region.EndLine != 32 || region.EndColumn != 1 || got.PartialFingerprints["primaryLocationLineHash"] != "" {
		t.Errorf("without the source: %+v", got)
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
