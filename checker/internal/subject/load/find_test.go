package load

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const (
	model   = "name: level\nstates: [x]\nmeasurements: [z]\nF: 1\nQ: 1\nH: 1\nR: 1\nx0: [0]\nP0: 1\n"
	goMod   = "module m\n\ngo 1.26\n"
	mark    = "//kalcert:filter ../model.yaml\n"
	newF    = "func New() *F { return nil }\n"
	methods = `
type F struct{}

func (*F) Step(z float64)      {}
func (*F) State() float64      { return 0 }
func (*F) Covariance() float64 { return 0 }
`
)

// filter is a source file whose head starts on line 3.
func filter(head string) string { return "package p\n\n" + head + methods }

func write(t *testing.T, files map[string]string) string {
	t.Helper()
	dir := t.TempDir()
	for name, content := range files {
		path := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(content), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func find(t *testing.T, config Config, patterns ...string) *Found {
	t.Helper()
	found, err := Find(t.Context(), config, patterns...)
	if err != nil {
		t.Fatal(err)
	}
	return found
}

func wantTargets(t *testing.T, found *Found, want ...string) {
	t.Helper()
	var got []string
	for _, target := range found.Targets {
		at := target.Locate(target.Constructor.Pos())
		got = append(got, fmt.Sprintf("%s %s:%d test=%v", target.Path, at.File, at.Line, target.InTest))
	}
	if !slices.Equal(got, want) {
		t.Fatalf("targets = %q, want %q; problems: %v", got, want, found.Problems)
	}
}

func TestProblemsAreLocatedAndHideNothing(t *testing.T) {
	cases := map[string]struct{ head, want string }{
		"space":      {"// kalcert:filter ../model.yaml\n" + newF, "space/f.go:3:1: a directive has no space"},
		"detached":   {mark + "\n" + newF, "detached/f.go:3:1: the directive is not directly above a function"},
		"ontype":     {mark + "type G int\n", "ontype/f.go:3:1: the directive is not directly above a function"},
		"stray":      {mark + newF + "\n//kalcert:deviation why\nvar v int\n", "stray/f.go:6:1: a deviation stands alone on the line above an if"},
		"reasonless": {mark + newF + "func g() {\n//kalcert:deviation\nif true {\ng()\n}\n}\n", "reasonless/f.go:6:1: the deviation gives no reason"},
		"empty":      {mark + newF + "func g() {\n//kalcert:deviation why\nif true {\n}\n}\n", "empty/f.go:6:1: the deviation is the first branch"},
		"nomodel":    {"//kalcert:filter\n" + newF, "nomodel/f.go:3:1: the directive names no model"},
		"joined":     {"//kalcert:filter../model.yaml\n" + newF, "joined/f.go:3:1: the directive names no model"},
		"missing":    {"//kalcert:filter model.yaml\n" + newF, "missing/f.go:3:1: cannot read the model missing/model.yaml"},
		"badmodel":   {"//kalcert:filter ../bad.yaml\n" + newF, "bad.yaml:10:1:"},
		"params":     {mark + "func New(n int) *F { return nil }\n", "params/f.go:4:6: a marked function takes no parameters"},
		"method":     {mark + "func (*F) New() *F { return nil }\n", "method/f.go:4:11: a marked function takes no parameters"},
		"misfit":     {mark + newF + "func (*F) Update(y, w float64) {}\n", `misfit/f.go:5:11: Update has a parameter named "y"`},
		"types":      {mark + "func New() *F { return 1 }\n", "does not compile:\ntypes/f.go:4:24:"},
		"syntax":     {mark + "func New() *F { return nil\n", "does not compile:\nsyntax/f.go:"},
		"imports":    {"import _ \"m/absent\"\n" + mark + newF, "does not compile"},
	}
	files := map[string]string{
		"go.mod": goMod, "model.yaml": model, "bad.yaml": model + "colour: red\n",
		"good/f.go":     filter(mark + newF),
		"prose/f.go":    filter("// kalcert:filter marks a constructor.\n\n" + newF),
		"unmarked/f.go": "package p\n\nvar broken int = nil\n",
	}
	for name, c := range cases {
		files[name+"/f.go"] = filter(c.head)
	}
	found := find(t, Config{Dir: write(t, files)}, "./...")
	wantTargets(t, found, "m/good good/f.go:4 test=false")
	for _, p := range found.Problems {
		name := strings.TrimPrefix(p.Package, "m/")
		if c, ok := cases[name]; !ok || !strings.Contains(p.Message, c.want) {
			t.Errorf("%s: got %q, want %q", name, p.Message, c.want)
		}
		delete(cases, name)
	}
	for name := range cases {
		t.Errorf("%s: no problem reported", name)
	}
}

func TestAdaptersInTestFiles(t *testing.T) {
	found := find(t, Config{Dir: write(t, map[string]string{
		"go.mod": goMod, "model.yaml": model, "my model.yaml": model,
		"inner/f.go": filter("type hidden = F\n"), "inner/a_test.go": "package p\n" + mark + "func adapt() *hidden { return nil }\n",
		"outer/f.go": filter(newF), "outer/a_test.go": "package p_test\nimport p \"m/outer\"\n" + mark + "func adapt() *p.F { return p.New() }\n",
		"plain/f.go": filter("//kalcert:filter \"../my model.yaml\"\n" + newF), "plain/a_test.go": "package p\nvar broken int = nil\n",
	})}, "./...", "./plain")
	wantTargets(t, found, "m/inner inner/a_test.go:3 test=true", "m/outer outer/a_test.go:4 test=true", "m/plain plain/f.go:4 test=false")
	if found.Problems != nil {
		t.Errorf("problems: %v", found.Problems)
	}
}

func TestOutsideAModule(t *testing.T) {
	dir := write(t, map[string]string{"model.yaml": model, "out/doc.txt": ""})
	source := filter(mark + "//line other.go:90\n" + newF)
	found := find(t, Config{Dir: dir, Overlay: map[string][]byte{filepath.Join(dir, "out", "f.go"): []byte(source)}}, "./out")
	wantTargets(t, found, "standalone out/f.go:5 test=false")
	target := found.Targets[0]
	if at := target.Locate(target.Constructor.Pos()); at.Text+"\n" != newF || target.Model.Path != "model.yaml" {
		t.Errorf("the constructor is at %+v, with the model %s", at, target.Model.Path)
	}
	if entries, err := os.ReadDir(target.Dir); err != nil || len(entries) != 1 {
		t.Errorf("the directory now holds %v (%v)", entries, err)
	}
}

func TestPatternsThatFindNothing(t *testing.T) {
	config := Config{Dir: write(t, map[string]string{"go.mod": goMod})}
	if found := find(t, config, "./absent"); len(found.Problems) != 1 || !strings.Contains(found.Problems[0].Message, "absent") {
		t.Errorf("problems = %v, want one that names the directory", found.Problems)
	}
	t.Setenv("PATH", t.TempDir())
	if _, err := Find(t.Context(), config, "."); err == nil || !strings.Contains(err.Error(), "install Go") {
		t.Errorf("with no go command: %v", err)
	}
}

func TestTreatment(t *testing.T) {
	for _, c := range []struct {
		path     string
		standard bool
		want     Treatment
	}{
		{"slices", true, Library}, {"fmt", true, Opaque}, {"slices", false, User},
		{Gonum + "mat", false, Library}, {Gonum + "internal/asm/f64", false, Opaque},
	} {
		if got := treat(c.path, c.standard); got != c.want {
			t.Errorf("treat(%q, %v) = %v, want %v", c.path, c.standard, got, c.want)
		}
	}
}
