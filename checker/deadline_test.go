package checker

import (
	"path/filepath"
	"testing"
	"time"

	"github.com/kalcert/kalcert/checker/internal/subject/load"
	"github.com/kalcert/kalcert/checker/result"
)

func TestWorkThatIgnoresTheLimitIsLeftBehind(t *testing.T) {
	dir, _ := filepath.Abs("../corpus/filters/scalars")
	found, err := find(t.Context(), load.Config{Dir: dir}, nil)
	if err != nil {
		t.Fatal(err)
	}
	for want, fault := range map[result.Verdict]*result.Fault{result.Unproved: nil, result.Refuted: {Kind: result.Mismatch}} {
		e := newExamination(found.Targets[0], Options{Timeout: time.Millisecond})
		for _, c := range checks {
			e.interim.note(result.Check{ID: c.id, Status: result.Pass}, fault)
		}
		f, err := e.inTime(t.Context(), func() (result.Filter, error) {
			<-t.Context().Done()
			return result.Filter{}, nil
		})
		if err != nil || f.Verdict != want || f.Checks[2].Status != result.Unknown {
			t.Errorf("got %v, and %s with %+v; want %s", err, f.Verdict, f.Checks, want)
		}
	}
}
