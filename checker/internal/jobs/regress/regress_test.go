package regress_test

import (
	"bytes"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver/drivertest"
	"github.com/kalcert/kalcert/checker/internal/compiled/replay"
	"github.com/kalcert/kalcert/checker/internal/jobs/regress"
	"github.com/kalcert/kalcert/checker/report"
	"github.com/kalcert/kalcert/checker/result"
)

// The test of each fault must fail on the variant that has it, and pass on the
// right filter.
func TestRefutation(t *testing.T) {
	target, program := drivertest.Shared(t, "cart")
	predict := result.Call{Method: "Predict", U: []float64{0}, Inputs: map[string]float64{"dt": 0.5}}
	update, outlier := result.Call{Method: "Update", Z: []float64{0}}, result.Call{Method: "Update", Z: []float64{200}}
	cycle := update
	cycle.Repeat, cycle.Cycle = 19, 2
	cases := []struct {
		variant string
		kind    result.FaultKind
		calls   []result.Call
	}{
		{"tires", result.Refusal, []result.Call{predict, cycle, update}},
		{"overwrites", result.Overwrite, []result.Call{outlier}},
		{"appends", result.Overwrite, []result.Call{outlier}},
		{"scribbles", result.Overwrite, []result.Call{update, predict}},
		{"scratch", result.Aliasing, nil},
		{"pooled", result.Aliasing, []result.Call{outlier, {Method: "New", Other: true}}},
	}
	dir, replace := t.TempDir(), map[string]string{}
	for _, c := range cases {
		test := regress.Refutation(t.Context(), target, replay.New(target, program), &result.Fault{Kind: c.kind, Calls: c.calls})
		var source bytes.Buffer
		if err := report.GoTest(&source, []result.Filter{{Constructor: "New", Test: test}}, c.variant); err != nil {
			t.Fatal(err)
		}
		path := filepath.Join(dir, c.variant)
		replace[filepath.Join(target.Dir, c.variant+"_test.go")] = path
		if err := os.WriteFile(path, source.Bytes(), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	overlay, _ := json.Marshal(struct{ Replace map[string]string }{replace})
	if err := os.WriteFile(filepath.Join(dir, "overlay"), overlay, 0o600); err != nil {
		t.Fatal(err)
	}
	binary := filepath.Join(dir, "tests.exe")
	if out, err := target.Build.Command(t.Context(), "test", "-c", "-vet=off", "-o", binary, "-overlay", filepath.Join(dir, "overlay"), target.Path).CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	for _, c := range cases {
		for _, variant := range []string{c.variant, ""} {
			t.Setenv(drivertest.Variant, variant)
			out, _ := exec.CommandContext(t.Context(), binary, "-test.v", "-test.run=(?i)"+c.variant).CombinedOutput() // some must fail
			if want := map[bool]string{true: "--- PASS", false: "--- FAIL"}[variant == ""]; !bytes.Contains(out, []byte(want)) {
				t.Errorf("the test of %s on variant %q lacks %q:\n%s", c.variant, variant, want, out)
			}
		}
	}
}
