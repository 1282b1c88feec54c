package checker

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/kalcert/kalcert/checker/internal/subject/load"
)

func TestTheProofIsOfTheBuild(t *testing.T) {
	const linked = "github.com/kalcert/kalcert/checker/testdata/linked"
	dir, _ := filepath.Abs("testdata/linked")
	for flags, want := range map[string]string{
		"-ldflags=-X=" + linked + ".version=1":  "",
		"-ldflags=-X=" + linked + ".mode=field": "not shown to equal",
		"-gcflags=-lang=go1.21":                 "-gcflags",
	} {
		t.Setenv("GOFLAGS", flags)
		found, err := find(t.Context(), load.Config{Dir: dir}, nil)
		if err != nil {
			t.Fatal(err)
		}
		if o := newExamination(found.Targets[0], Options{}).prove(t.Context(), false).Obstacle; (o == nil) != (want == "") || o != nil && !strings.Contains(o.Reason, want) {
			t.Errorf("%s: the obstacle is %+v, want %q", flags, o, want)
		}
	}
}
