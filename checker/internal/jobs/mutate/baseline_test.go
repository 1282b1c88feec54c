package mutate_test

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	"github.com/kalcert/kalcert/checker/internal/compiled/course/coursetest"
	"github.com/kalcert/kalcert/checker/internal/compiled/driver"
	"github.com/kalcert/kalcert/checker/internal/jobs/mutate"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
	"github.com/kalcert/kalcert/checker/internal/subject/load/loadtest"
)

func TestTheCrossCheckSeesMoreThanAUnitTest(t *testing.T) {
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	target := corpus(t, "./generated/cart")[0]
	path := filepath.Join(target.Dir, "filter.go")
	source, err := os.ReadFile(path)
	must(err)
	original := build(t, target)
	baseline, err := mutate.NewBaseline(t.Context(), target, original, 1)
	must(err)
	gated, err := target.Edited(path, bytes.ReplaceAll(source, []byte("z_range := z[0]"), []byte("z_range := min(z[0], 150)")))
	must(err)
	for program, want := range map[*driver.Program]bool{original: false, build(t, gated): true} {
		unit, err := baseline.FailsUnitTest(t.Context(), program)
		must(err)
		differs, err := baseline.Differs(t.Context(), program)
		if must(err); unit || differs != want {
			t.Errorf("the unit test fails: %v; the runs differ: %v, want %v", unit, differs, want)
		}
	}
}

func TestBaselineUnderTheKeysOfAModel(t *testing.T) {
	target := coursetest.Filter(t, "gated")
	original := build(t, target)
	baseline, err := mutate.NewBaseline(t.Context(), target, original, 1)
	if err != nil {
		t.Fatal(err)
	}
	if differs, err := baseline.Differs(t.Context(), original); differs || err != nil {
		t.Errorf("the original differs from itself, or gives the error %v", err)
	}
	for old, edit := range map[string]string{"return false": "return true", "= x, P, true": "= x, 2 * P, true"} {
		if differs, err := baseline.Differs(t.Context(), build(t, loadtest.Replace(t, target, old, edit))); !differs || err != nil {
			t.Errorf("%q does not differ, or gives the error %v", edit, err)
		}
	}
}

func TestMutantsLeaveOutWhatIsNeverCalled(t *testing.T) {
	target := coursetest.Filter(t, "library")
	last, count := target.Locate(target.Accessors[1].Func.Pos()).Line, 0
	for m := range mutate.Mutants(target, 1, mutate.Operator, mutate.Constant) {
		if count++; m.At.Line > last {
			t.Errorf("there is a mutant of %q", m.At.Text)
		}
	}
	if count == 0 {
		t.Error("there are no mutants")
	}
}

func TestBaselineAllowsWhatTheTheoryLeavesOpen(t *testing.T) {
	for _, c := range []struct{ filter, old, open, wrong string }{
		{"deviation", "if math.Abs(y) >", "if math.Abs(y)/2 >", "if y *= 2; math.Abs(y) >"},
		{"attitudeunit", "\tf.inject()", "\tf.p = f.p.t()\nf.inject()", "\tf.p[0][0] *= 1.001\nf.inject()"},
		{"battery", "soc < charges[i]", "soc <= charges[i]", "soc < charges[i]-0.05"},
	} {
		target := loadtest.Corpus(t, c.filter)
		baseline, err := mutate.NewBaseline(t.Context(), target, build(t, target), 0)
		if err != nil {
			t.Fatal(err)
		}
		for edit, want := range map[string]bool{c.open: false, c.wrong: true} {
			if differs, err := baseline.Differs(t.Context(), build(t, loadtest.Replace(t, target, c.old, edit))); differs != want || err != nil {
				t.Errorf("%q differs: %t, with the error %v", edit, differs, err)
			}
		}
	}
}

func build(t *testing.T, target *load.Target) *driver.Program {
	t.Helper()
	program, err := driver.Build(t.Context(), target)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { program.Close() })
	return program
}
