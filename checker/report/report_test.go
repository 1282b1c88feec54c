package report_test

import (
	"bytes"
	"encoding/json"
	"flag"
	"io"
	"log"
	"math"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/kalcert/kalcert/checker/report"
	"github.com/kalcert/kalcert/checker/result"
)

var update = flag.Bool("update", false, "rewrite the golden file")

func ExampleText() {
	r := &result.Result{Filters: []result.Filter{{
		Package: "nav", Constructor: "New", Location: result.Location{File: "filter.go", Line: 9},
		Model: "cart.yaml", Precision: "float64", Verdict: result.Proved,
		Checks: []result.Check{{ID: result.Model, Status: result.Pass, Summary: "2 states"}},
	}}}
	if err := report.Text(os.Stdout, r); err != nil {
		log.Fatal(err)
	}
	// Output:
	// nav.New (filter.go:9, float64) against cart.yaml
	//
	//   pass     model  2 states
	//
	// nav.New: proved
}

func at(line int, text string) result.Location {
	return result.Location{File: "nav/filter.go", Line: line, Column: 2, Text: text}
}

func filter(constructor string, verdict result.Verdict, proof result.Check) result.Filter {
	proof.ID = result.LoopInvariant
	return result.Filter{
		Package: "nav", Constructor: constructor, Location: at(9, ""), Model: "cart.yaml", Precision: "float64",
		Verdict: verdict, States: []string{"pos", "vel"}, Measurements: []string{"range"},
		Checks: []result.Check{proof, {ID: result.PplusAsMean, Status: result.Skipped, Summary: "Step hides pplus"}},
	}
}

func proved() result.Filter {
	f := filter("New", result.Proved, result.Check{Status: result.Pass, Summary: "holds on 2 paths"})
	add := func(entity result.Entity, name string, entry ...int) {
		f.Variables = append(f.Variables, result.Variable{Entity: entity, Entry: entry, Name: name, Location: at(20+len(f.Variables), "")})
	}
	add("S", "s", 0, 0)
	add(result.Gain, "k0", 0, 0)
	add(result.Gain, "k1", 1, 0)
	add(result.Xhat, "x", 0)
	add(result.Xhat, "x", 1)
	for i, name := range []string{"p00", "p01", "p10", "p11"} {
		add(result.Pplus, name, i/2, i%2)
	}
	add(result.Xhatmin, "next", 0)
	f.Assumptions = []string{"dt lies in [0.02, 0.5]"}
	f.Proof = &result.Proof{
		Log2Error: -120, Paths: 2, Invariant: []string{"p01 = p10", "a = 0", "b = 0", "c = 0", "d = 0"},
		Readings: []result.Reading{{Literal: 0.1, Exact: "1/10"}}, Trusted: []string{"math"},
		Approximations: []string{"Near w = 0 the code gives the model's limit."},
	}
	f.NotChecked = []string{"Filter.Smooth is outside the contract."}
	f.Build = &result.Build{GOFLAGS: "-race", Tags: []string{"field"}, Modules: []result.Module{{Path: "gonum.org/v1/gonum", Version: "v0.17.0", Hash: "h1:abc"}}}
	return f
}

func refuted() result.Filter {
	f := filter("NewFaulty", result.Refuted, result.Check{Status: result.Fail, Summary: "gain differs"})
	f.Fault = &result.Fault{
		Kind: result.Mismatch, Message: "the gain differs from the reference", Entity: result.Gain, Entry: []int{1, 0},
		Got: 0.25, Want: 0.5, Tolerance: 1.234e-12, Hint: "R may be a standard deviation",
		Calls: []result.Call{{Method: "Predict", U: []float64{0}, Inputs: map[string]float64{"dt": 0.5}, Repeat: 3}, {Method: "Update", Z: []float64{1}}},
		Stack: []result.Location{at(31, "k1 := p10 / r"), at(50, "f.correct(z)")},
	}
	return f
}

func unproved() result.Filter {
	return filter("NewAsync", result.Unproved, result.Check{
		Status: result.Unknown, Summary: "a go statement is not supported",
		Details: []string{"Call the function directly."}, Stack: []result.Location{at(70, "go f.update(z)")},
	})
}

func of(filters ...result.Filter) *result.Result {
	return &result.Result{Version: result.Version, Kalcert: "v1", Go: "go1.26", Platform: "linux/amd64/v1", Filters: filters}
}

func mixed() *result.Result {
	r := of(proved(), refuted(), unproved())
	r.Problems = []result.Problem{{Package: "old", Message: "the code does not compile:\nold/a.go:3:1: undefined: x"}}
	return r
}

func render(t *testing.T, format func(io.Writer, *result.Result) error, r *result.Result) string {
	t.Helper()
	var out bytes.Buffer
	if err := format(&out, r); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func mustContain(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is not in\n%s", part, text)
		}
	}
}

func TestText(t *testing.T) {
	const golden = "testdata/mixed.txt"
	got := render(t, report.Text, mixed())
	if *update {
		if err := os.WriteFile(golden, []byte(got), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	if want, err := os.ReadFile(golden); err != nil || got != string(want) {
		t.Errorf("differs from %s (%v):\n%s", golden, err, got)
	}
}

func TestLastLine(t *testing.T) {
	for want, r := range map[string]*result.Result{
		"nav.New: proved":                               of(proved()),
		"nav.NewAsync: unproved":                        of(unproved()),
		"2 filters: 2 proved":                           of(proved(), proved()),
		"2 filters: 1 proved, 1 refuted":                of(refuted(), proved()),
		"1 filter: 1 proved; 1 problem stopped a check": {Filters: []result.Filter{proved()}, Problems: make([]result.Problem, 1)},
		"no filter checked; 2 problems stopped a check": {Problems: make([]result.Problem, 2)},
	} {
		if text := render(t, report.Text, r); !strings.HasSuffix(text, "\n"+want+"\n") {
			t.Errorf("want the last line %q in\n%s", want, text)
		}
	}
}

func TestLongReplayKeepsBothEnds(t *testing.T) {
	f := refuted()
	f.Fault.Calls = append(slices.Repeat([]result.Call{{Method: "Predict"}}, 998), result.Call{Method: "Update", Z: []float64{7}})
	text := render(t, report.Text, of(f))
	mustContain(t, text, "after  NewFaulty()", "… 988 more", "Update(z=7)")
	if n := strings.Count(text, "Predict()"); n != 10 {
		t.Errorf("%d predictions are listed, want 10", n)
	}
}

func TestFaultWithoutValues(t *testing.T) {
	f := refuted()
	f.Fault = &result.Fault{Kind: result.Panic, Message: "New panics"}
	for _, text := range []string{render(t, report.Text, of(f)), render(t, report.HTML, of(f))} {
		mustContain(t, text, "New panics", "NewFaulty()")
		if strings.Contains(strings.ToLower(text), "want") {
			t.Errorf("a panic has no wanted value:\n%s", text)
		}
	}
}

func TestHTML(t *testing.T) {
	page := render(t, report.HTML, mixed())
	mustContain(t, page, "<h1>3 filters: 1 proved, 1 unproved, 1 refuted; 1 problem stopped a check</h1>",
		"gain[vel, range]", "<code>0.25</code>", "<code>0.5 ± 1.2e-12</code>", "Update(z=1)", "nav/filter.go:31:2", "k1 := p10 / r",
		"standard deviation", "go f.update(z)", "p00, p01, … p11", "2<sup>-120</sup>", "d = 0", "1/10", "dt lies in", "undefined: x",
		"Near w = 0", "<h4>Not checked</h4>", "Filter.Smooth", "GOFLAGS -race", "tags field", "v0.17.0 h1:abc")
	for _, external := range []string{"src=", "href=", "url(", "@import"} {
		if strings.Contains(page, external) {
			t.Errorf("the page has %s, so it may need another file", external)
		}
	}
}

func TestUsersTextStaysText(t *testing.T) {
	const markup = "</pre><script>\x1b[2J"
	f := refuted()
	f.Package, f.Model, f.States[1], f.Fault.Message, f.Fault.Stack[0].Text = markup, markup, markup, markup, markup
	page := render(t, report.HTML, of(f))
	if mustContain(t, page, "&lt;script&gt;"); strings.Contains(page, "<script") {
		t.Errorf("markup reached the page:\n%s", page)
	}
	if text := render(t, report.Text, of(f)); strings.Contains(text, "\x1b") {
		t.Errorf("an escape code reached the terminal: %q", text)
	}
}

func TestJSON(t *testing.T) {
	build := func() *result.Result {
		r := mixed()
		r.Filters[0].Proof.Trusted = nil
		r.Filters[1].Fault.Calls, r.Filters[1].Fault.Got = nil, result.Number(math.Inf(1))
		return r
	}
	r := build()
	text := render(t, report.JSON, r)
	if !reflect.DeepEqual(r, build()) {
		t.Error("JSON changed its argument")
	}
	if mustContain(t, text, `"version": 1`, `"calls": []`, `"got": "+Inf"`); strings.Contains(text, "null") {
		t.Errorf("null in\n%s", text)
	}
	var stored result.Result
	if err := json.Unmarshal([]byte(text), &stored); err != nil {
		t.Fatal(err)
	}
	if got, want := render(t, report.HTML, &stored), render(t, report.HTML, r); got != want {
		t.Errorf("the stored result gives another page:\n%s", got)
	}
	mustContain(t, render(t, report.JSON, of()), `"filters": []`)
}
