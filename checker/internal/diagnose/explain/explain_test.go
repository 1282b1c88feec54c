package explain_test

import (
	"fmt"
	"path/filepath"
	"slices"
	"testing"

	"github.com/kalcert/kalcert/checker/internal/diagnose/explain"
	"github.com/kalcert/kalcert/checker/internal/prover/caller"
	"github.com/kalcert/kalcert/checker/internal/subject/load/loadtest"
)

func TestVariables(t *testing.T) {
	for name, want := range map[string][]string{
		"inplace": {"gain[1 0] k1 filter.go:27", "xhat[1] f.vel filter.go:29", "pminus[1 1] f.p11 filter.go:21", "S[0 0] s filter.go:26", "residual[0] y filter.go:25"},
		"joseph":  {"gain[2 1] k[2][1] filter.go:18", "I−KH[0 1] l[0][1] filter.go:20", "pplus[0 0] f.p[0][0] filter.go:21", "xhatmin[2] f.x[2][0] filter.go:22"},
		"bierman": {"xhat[2] f.x[2] filter.go:36"},
	} {
		target := loadtest.Corpus(t, name)
		var got []string
		for _, v := range explain.Variables(t.Context(), target, caller.NewProgram(target), 1) {
			got = append(got, fmt.Sprintf("%s%v %s %s:%d", v.Entity, v.Entry, v.Name, filepath.Base(v.File), v.Line))
		}
		for _, w := range want {
			if !slices.Contains(got, w) {
				t.Errorf("%s: %q is not among %q", name, w, got)
			}
		}
	}
}
