package checker

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/kalcert/kalcert/checker/internal/subject/load"
)

func TestNotChecked(t *testing.T) {
	dir, _ := filepath.Abs("testdata/surface")
	found, err := find(t.Context(), load.Config{Dir: dir}, []string{"./..."})
	if err != nil || len(found.Targets) != 2 || found.Problems != nil {
		t.Fatalf("found %+v, and error %v", found, err)
	}
	const hidden = "tagged/filter.go:9: the marked filter New is excluded from this build by //go:build field; check it with --tags, or on a platform that builds it."
	for i, want := range [][]string{{
		"Filter.Clear, Filter.Forget, Filter.Scale, direct.Inflate are outside the contract, and may write the filter.",
		"Filter.Levels is outside the contract, so what it returns may be wrong.",
		"A caller can change the filter by the exported field Filter.Log.",
		"A caller can change the filter by the exported variable direct.Noise.",
		"This build excludes the file direct/fast.go (by //go:build fast).",
		hidden,
	}, {
		"wrapped/adapter_test.go:21: a method with a name of the contract is not bound: Gain must take no parameters and return floats of the model's size, in arrays or slices.",
		"Tracker.Tune is outside the contract, and may write the filter.",
		hidden,
	}} {
		if got := notChecked(found.Targets[i], found); !slices.Equal(got, want) {
			t.Errorf("got\n%s\nwant\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
		}
	}
	if r, err := Check(t.Context(), Options{Dir: dir}, "./tagged/..."); err != nil || len(r.Problems) != 1 || r.Problems[0].Message+"." != hidden {
		t.Errorf("with no other filter: %+v, and error %v", r, err)
	}
}
