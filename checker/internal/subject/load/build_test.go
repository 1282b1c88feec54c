package load

import (
	"go/constant"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/tools/go/packages"
)

func only(t *testing.T, config Config, pattern string) *Target {
	t.Helper()
	found := find(t, config, pattern)
	if len(found.Targets) != 1 {
		t.Fatalf("want one filter, got %+v", found)
	}
	return found.Targets[0]
}

// wantDoubt wants none if the text is empty.
func wantDoubt(t *testing.T, target *Target, text string) {
	t.Helper()
	if d := target.Doubt; (d == nil) != (text == "") || d != nil && !strings.Contains(d.Reason, text) {
		t.Errorf("with GOFLAGS %q the doubt is %+v, want %q", target.Record().GOFLAGS, d, text)
	}
}

// initialValue returns the constant with which the package initialises mode.
func initialValue(target *Target) string {
	info := target.Package.TypesInfo
	for _, i := range info.InitOrder {
		if i.Lhs[0].Name() == "mode" {
			return constant.StringVal(info.Types[i.Rhs].Value)
		}
	}
	return ""
}

func TestGOFLAGS(t *testing.T) {
	const variables = "var mode = \"lab\"\nvar late = mode + \"!\"\nvar _ = late\n"
	dir := write(t, map[string]string{
		"go.mod": goMod, "model.yaml": model, "p/f.go": filter(mark + newF + variables),
		"app/main.go":  "package main\nimport _ \"m/p\"\nfunc main() {}\n",
		"tool/main.go": "package main\n" + mark + newF + methods + variables + "func main() {}\n",
		"other.txt":    filter(mark + newF + "var mode = \"other\"\n"), "overlay.json": `{"Replace": {"p/f.go": "other.txt"}}`,
	})
	for _, c := range []struct{ flags, pattern, mode, doubt string }{
		{`-ldflags=-X=m/p.mode=first "-ldflags=-s -X 'm/p.mode=in the field'" '-gcflags=all=-N -l'`, "./p", "in the field", ""},
		{"-ldflags=./p=-X=m/p.mode=field -ldflags=./tool=-X=m/p.mode=unrelated", "./p", "field", ""},
		{"-ldflags=m/app=-X=m/p.mode=field", "./p", "lab", "in some programs"},
		{"-ldflags=-X=main.mode=field", "./tool", "field", ""},
		{"-ldflags=-X=m/p.late=field", "./p", "lab", "not a constant"},
		{"-overlay=overlay.json", "./p", "other", ""},
		{"-gcflags=-lang=go1.21", "./p", "lab", "-lang=go1.21 among its -gcflags"},
	} {
		t.Setenv("GOFLAGS", c.flags)
		target := only(t, Config{Dir: dir}, c.pattern)
		if wantDoubt(t, target, c.doubt); initialValue(target) != c.mode {
			t.Errorf("%s: mode is %q, want %q", c.flags, initialValue(target), c.mode)
		}
		path := target.Package.GoFiles[0]
		source, _ := target.Build.ReadFile(path)
		if edited, err := target.Edited(path, source); err != nil || initialValue(edited) != c.mode {
			t.Errorf("%s: an edit loses the value (error %v)", c.flags, err)
		}
	}
	if err := (Build{flags: goFlags{"-toolexec=rewrite"}}).checkFlags(); err == nil {
		t.Error("-toolexec is accepted")
	}
}

func TestTheModfileThatPinsKalcertIsNotTheBuilds(t *testing.T) {
	const pins = "\ntool " + module + "cmd/kalcert\n"
	dir := write(t, map[string]string{
		"go.mod": goMod, "model.yaml": model, "p/f.go": filter(mark + newF),
		"kalcert.mod": "module tools\n\ngo 1.26\n" + pins, "variant.mod": goMod + pins,
	})
	for name, kept := range map[string]bool{"kalcert.mod": false, "variant.mod": true} {
		t.Setenv("GOFLAGS", "-modfile="+name)
		if target := only(t, Config{Dir: dir}, "./p"); target.Path != "m/p" || (target.Build.flags.last("modfile") != "") != kept {
			t.Errorf("%s: %s is built with %q", name, target.Path, target.Build.flags)
		}
	}
}

func TestOtherTestFilesAreLeftOut(t *testing.T) {
	files := map[string]string{"go.mod": goMod, "model.yaml": model, "bench/b.go": "package bench\nimport \"m/imported\"\nfunc init() { p.Sigma = 1 }\nconst N = 1\n"}
	cases := map[string]struct{ other, left, doubt string }{
		"unneeded": {"import _ \"m/bench\"\nfunc init() { Sigma = 1 }\n", "f.go z_test.go", ""},
		"helper":   {"import \"m/bench\"\nvar (\n\tscale = Sigma\n\t_ = bench.N\n)\nfunc init() { Sigma = 1 }\n", "f.go a_test.go z_test.go", ""},
		"filled":   {"var scale float64\nfunc init() { scale = 2 * Sigma }\n", "f.go a_test.go z_test.go init", ""},
		"both":     {"var scale float64\nfunc init() { scale, Sigma = 2, 1 }\n", "f.go a_test.go z_test.go init", "may change p.Sigma"},
		"effect":   {"var scale = set(&Sigma)\nfunc set(p *float64) int { *p = 1; return 1 }\n", "f.go a_test.go z_test.go", "may change p.Sigma"},
		"imported": {"import \"m/bench\"\nvar scale = bench.N\n", "f.go b.go init a_test.go z_test.go", "may change p.Sigma"},
	}
	for name, c := range cases {
		clause, use := "package p\n", "_ = scale; "
		if name == "imported" {
			clause = "package p_test\n"
		} else if name == "unneeded" {
			use = ""
		}
		files[name+"/f.go"], files[name+"/a_test.go"] = filter("var Sigma = 7.0\n"), clause+c.other
		files[name+"/z_test.go"] = clause + mark + "func adapt() *F { " + use + "return nil }\n"
	}
	files["imported/z_test.go"] = "package p_test\nimport \"m/imported\"\n" + mark + "func adapt() *p.F { _ = scale; return nil }\n"
	found := find(t, Config{Dir: write(t, files)}, "./...")
	if len(found.Targets) != len(cases) {
		t.Fatalf("found %+v", found)
	}
	for _, target := range found.Targets {
		var left []string
		for pkg := range packages.Postorder([]*packages.Package{target.Package}) {
			for _, path := range pkg.GoFiles {
				left = append(left, filepath.Base(path))
				if source, _ := target.Build.ReadFile(path); strings.Contains(string(source), "func init") {
					left = append(left, "init")
				}
			}
		}
		c := cases[filepath.Base(target.Dir)]
		if wantDoubt(t, target, c.doubt); !slices.Equal(slices.Sorted(slices.Values(left)), slices.Sorted(strings.FieldsSeq(c.left))) {
			t.Errorf("%s: left %q, want %q", target.Path, left, c.left)
		}
	}
}

func TestExcludedFiltersAreNamed(t *testing.T) {
	const tagged = "//go:build field\n\n"
	config := Config{Dir: write(t, map[string]string{
		"go.mod": goMod, "model.yaml": model, "whole/f.go": tagged + filter(mark+newF),
		"part/f.go": filter(newF), "part/a_test.go": tagged + "package p\n" + mark + "func adapt() *F { return nil }\n",
		"testdata/f.go": filter(mark + newF),
	})}
	for pattern, want := range map[string]string{"./...": "part/a_test.go:5: whole/f.go:6: ", "m/...": "part/a_test.go:5: whole/f.go:6: "} {
		found, got := find(t, config, pattern), ""
		for _, e := range found.Excluded {
			got += strings.Fields(e.Message)[0] + " "
		}
		if got != want || len(found.Targets)+len(found.Problems) > 0 {
			t.Errorf("%s: found %+v, want %s excluded", pattern, found, want)
		}
	}
	if found := find(t, config, "./whole"); len(found.Problems) != 1 || !strings.Contains(found.Problems[0].Message, "--tags") {
		t.Errorf("asked for by name: %+v", found)
	}
	config.Tags = []string{"field"}
	if found := find(t, config, "./..."); len(found.Targets) != 2 || found.Excluded != nil || !slices.Equal(found.Targets[0].Record().Tags, config.Tags) {
		t.Errorf("with the tag: %+v", found)
	}
}

func TestForeignArchitecture(t *testing.T) {
	t.Setenv("GOARCH", "sparc64")
	if _, err := Find(t.Context(), Config{Dir: t.TempDir()}, "."); err == nil || !strings.Contains(err.Error(), "unset GOARCH") {
		t.Errorf("got %v", err)
	}
}

func TestLinknameIsDoubted(t *testing.T) {
	source := filter("import _ \"unsafe\"\n" + mark + newF + "var r = 2.0\n//go:linkname alias m/p.r\nvar alias float64\n")
	wantDoubt(t, only(t, Config{Dir: write(t, map[string]string{"go.mod": goMod, "model.yaml": model, "p/f.go": source})}, "./p"), "another name for m/p.r")
}
