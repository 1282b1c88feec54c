package load

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestFilesAsArguments(t *testing.T) {
	const (
		camera  = "package p\n\n// #include <absent.h>\nimport \"C\"\n\nvar _ = C.absent\n"
		adapter = "package p\n" + mark + "func adapt() *F { return nil }\n"
	)
	tagged := "//go:build field\n\n" + filter(mark+newF)
	config := Config{Dir: write(t, map[string]string{
		"go.mod": goMod, "model.yaml": model,
		"cgo/f.go": filter(newF), "cgo/a_test.go": adapter, "cgo/b_test.go": "package p\n", "cgo/camera.go": camera, "cgo/camera.c": "int x;\n",
		"needs/f.go": filter(mark + newF + "var _ = helper\n"), "needs/g.go": "package p\nvar helper int\n",
		"split/f.go": "package p\n" + mark + newF + "type F struct{}\n", "split/g.go": "package p\n" + strings.Replace(methods, "type F struct{}", "", 1),
		"unmarked/f.go": filter(newF), "unmarked/a_test.go": adapter,
		"tuned/f.go": filter(mark + newF + "var r float64\n"), "tuned/g.go": "package p\nfunc init() { r = 2 }\n",
		"tagged/f.go": tagged,
		"typo/f.go":   filter(mark + newF + "var _ = typo\n"), "typo/g.go": "package p\nvar _ int = nil\n",
	})}
	for _, c := range []struct{ patterns, target, leftOut string }{
		{"cgo/f.go cgo/a_test.go", "m/cgo cgo/a_test.go:3 test=true", "cgo/camera.c cgo/camera.go"},
		{"needs/f.go", "m/needs needs/f.go:4 test=false", ""},
		{"tuned/f.go", "m/tuned tuned/f.go:4 test=false", ""},
		{"split/f.go", "m/split split/f.go:3 test=false", ""},
		{"unmarked/f.go", "m/unmarked unmarked/a_test.go:3 test=true", ""},
		{"needs/f.go ./needs", "m/needs needs/f.go:4 test=false", ""},
	} {
		found := find(t, config, strings.Fields(c.patterns)...)
		if wantTargets(t, found, c.target); found.Problems != nil || !slices.Equal(found.Targets[0].LeftOut(), strings.Fields(c.leftOut)) {
			t.Errorf("%s: left out %q, with the problems %v", c.patterns, found.Targets[0].LeftOut(), found.Problems)
		}
	}
	if got := only(t, config, "tagged/f.go").AsWritten(filepath.Join(config.Dir, "tagged", "f.go")); string(got) != tagged {
		t.Errorf("the file with a constraint is recorded as\n%s", got)
	}
	if p := find(t, config, "cgo/absent.go").Problems; len(p) != 1 || !strings.Contains(p[0].Message, "no such file") {
		t.Errorf("problems = %v, want one of a missing file", p)
	}
	if p := find(t, config, "typo/f.go").Problems; len(p) != 1 || !strings.Contains(p[0].Message, "undefined: typo") || strings.Contains(p[0].Message, "g.go") {
		t.Errorf("problems = %v, want that of the named file alone", p)
	}
}

func TestALiftedConstraintKeepsItsVersion(t *testing.T) {
	if got := string(withoutConstraint([]byte("//go:build go1.21 && field\n\npackage p\n"))); got != "//go:build go1.21\n\npackage p\n" {
		t.Errorf("got %q", got)
	}
}
