package mutate_test

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver"
	"github.com/kalcert/kalcert/checker/internal/jobs/mutate"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
)

func TestTheCrossCheckSeesMoreThanAUnitTest(t *testing.T) {
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	build := func(target *load.Target) *driver.Program {
		program, err := driver.Build(t.Context(), target)
		must(err)
		t.Cleanup(func() { program.Close() })
		return program
	}
	target := corpus(t, "./generated/cart")[0]
	path := filepath.Join(target.Dir, "filter.go")
	source, err := os.ReadFile(path)
	must(err)
	original := build(target)
	baseline, err := mutate.NewBaseline(t.Context(), target, original, 1)
	must(err)
	gated, err := target.Edited(path, bytes.ReplaceAll(source, []byte("z_range := z[0]"), []byte("z_range := min(z[0], 150)")))
	must(err)
	for program, want := range map[*driver.Program]bool{original: false, build(gated): true} {
		unit, err := baseline.FailsUnitTest(t.Context(), program)
		must(err)
		differs, err := baseline.Differs(t.Context(), program)
		if must(err); unit || differs != want {
			t.Errorf("the unit test fails: %v; the runs differ: %v, want %v", unit, differs, want)
		}
	}
}
