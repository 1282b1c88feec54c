package corpus

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"testing"

	"github.com/kalcert/kalcert/checker"
	"github.com/kalcert/kalcert/checker/report"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/spec"
)

// release holds files as release 2f21cf9 wrote them. They must never be regenerated.
const release = "testdata/release"

func TestModelsOfTheReleaseOpen(t *testing.T) {
	paths, _ := filepath.Glob(release + "/models/*.yaml")
	if len(paths) == 0 {
		t.Fatal("no models")
	}
	for _, path := range paths {
		if _, err := spec.Load(path); err != nil {
			t.Error(err)
		}
	}
}

// The proof shows both that the old code is still right, and that its model still means
// what it meant.
func TestFiltersOfTheReleaseAreProved(t *testing.T) {
	t.Parallel()
	options := quick
	options.Dir = release
	r, err := checker.Check(t.Context(), options, "./generated/cart", "./generated/fusion", "./generated/radar")
	if err != nil || len(r.Filters) != 3 {
		t.Fatalf("result %+v, error %v", r, err)
	}
	for _, f := range r.Filters {
		if f.Verdict != result.Proved {
			t.Errorf("%s is %s: %+v", f.Package, f.Verdict, f.Checks)
		}
	}
}

// reopen decodes a stored result, and fails unless encoding it again keeps all that it held.
func reopen[T any](t *testing.T, name string) *T {
	t.Helper()
	stored, err := os.ReadFile(filepath.Join(release, "results", name))
	if err != nil {
		t.Fatal(err)
	}
	value, decoder := new(T), json.NewDecoder(bytes.NewReader(stored))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(value); err != nil {
		t.Fatalf("%s: %v", name, err)
	}
	again, err := json.Marshal(value)
	if err != nil {
		t.Fatal(err)
	}
	if lost := firstLost(t, stored, again); lost != "" {
		t.Errorf("%s loses %s", name, lost)
	}
	return value
}

// firstLost returns the path of a value that one document has and the other lacks, or "".
func firstLost(t *testing.T, stored, again []byte) string {
	var old, now any
	if json.Unmarshal(stored, &old) != nil || json.Unmarshal(again, &now) != nil {
		t.Fatal("invalid JSON")
	}
	kept := map[string]bool{}
	walkJSON("", now, func(leaf string) { kept[leaf] = true })
	lost := ""
	walkJSON("", old, func(leaf string) {
		if !kept[leaf] {
			lost = leaf
		}
	})
	return lost
}

func walkJSON(path string, value any, visit func(leaf string)) {
	switch value := value.(type) {
	case map[string]any:
		for key, inner := range value {
			walkJSON(path+"."+key, inner, visit)
		}
	case []any:
		for i, inner := range value {
			walkJSON(fmt.Sprintf("%s[%d]", path, i), inner, visit)
		}
	default:
		visit(fmt.Sprintf("%s = %v", path, value))
	}
}

func TestALostValueIsFound(t *testing.T) {
	if lost := firstLost(t, []byte(`{"a": [1, {"b": 2}]}`), []byte(`{"a": [1, {"c": 2}]}`)); lost != ".a[1].b = 2" {
		t.Errorf("got %q", lost)
	}
}

func TestResultsOfTheReleaseOpenWhole(t *testing.T) {
	for _, name := range []string{"proved.json", "faulty.json"} {
		r := reopen[result.Result](t, name)
		for _, write := range []func(io.Writer, *result.Result) error{report.Text, report.HTML, report.JUnit, report.SARIF, report.JSON} {
			if err := write(io.Discard, r); err != nil {
				t.Errorf("%s: %v", name, err)
			}
		}
	}
	reopen[result.Simulation](t, "simulation.json")
	if err := report.MutationText(io.Discard, reopen[result.Mutation](t, "mutation.json")); err != nil {
		t.Error(err)
	}
}
