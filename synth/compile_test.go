package synth_test

import (
	"bytes"
	"encoding/gob"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/kalcert/kalcert/spec"
)

// These types mirror those of testdata/driver.
type (
	args = map[string][]float64
	call struct {
		Method string
		Args   args // z, u and each input, by name
	}
	script struct {
		Filter string
		Calls  []call
	}
	outcome struct {
		X, P    []float64
		Refusal string
		Allocs  float64
	}
)

// trial is a script for every variant of a model, and the judge of what it gives:
// the initial outcome, then one for each call.
type trial struct {
	name  string
	model *spec.Model
	calls []call
	judge func(*testing.T, []outcome)
}

// runTrials builds and vets every filter in one module, and judges each trial.
func runTrials(t *testing.T, trials []trial) {
	dir := t.TempDir()
	write := func(name string, text []byte) {
		path := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, text, 0o644); err != nil {
			t.Fatal(err)
		}
	}
	write("go.mod", []byte("module trials\n\ngo 1.22\n"))
	write("main.go", readFile(t, "testdata/driver/main.go"))

	var scripts []script
	var judges []trial // of each script
	packages := map[*spec.Model][]string{}
	for _, tr := range trials {
		if packages[tr.model] == nil {
			for _, o := range variants(tr.model) {
				name, src := fmt.Sprintf("%s_%s_%s%d", o.Form, o.Style, tr.model.SHA256[:8], len(tr.model.Sensors)), generate(t, tr.model, o)
				write(name+"/filter.go", src)
				write(name+".go", glue(t, name, tr.model, src))
				packages[tr.model] = append(packages[tr.model], name)
			}
		}
		for _, name := range packages[tr.model] {
			scripts, judges = append(scripts, script{name, tr.calls}), append(judges, tr)
		}
	}

	var input bytes.Buffer
	if err := gob.NewEncoder(&input).Encode(scripts); err != nil {
		t.Fatal(err)
	}
	// With -trimpath the build cache serves any temporary directory.
	goCommand(t, dir, nil, "vet", "-trimpath", "./...")
	var outcomes [][]outcome
	if err := gob.NewDecoder(goCommand(t, dir, input.Bytes(), "run", "-trimpath", ".")).Decode(&outcomes); err != nil {
		t.Fatal(err)
	}
	for i, got := range outcomes {
		tr := judges[i]
		t.Run(tr.name+"/"+scripts[i].Filter, func(t *testing.T) {
			for k, c := range tr.calls {
				if allocs := got[k+1].Allocs; allocs != 0 {
					t.Fatalf("call %d, %s, allocates %v times", k, c.Method, allocs)
				}
			}
			tr.judge(t, got)
		})
	}
}

func goCommand(t *testing.T, dir string, input []byte, args ...string) *bytes.Buffer {
	t.Helper()
	var stdout, stderr bytes.Buffer
	cmd := exec.CommandContext(t.Context(), "go", args...)
	cmd.Dir, cmd.Env = dir, append(os.Environ(), "GOWORK=off", "GOFLAGS=")
	cmd.Stdin, cmd.Stdout, cmd.Stderr = bytes.NewReader(input), &stdout, &stderr
	if err := cmd.Run(); err != nil {
		t.Fatalf("go %s: %v\n%s", args[0], err, &stderr)
	}
	return &stdout
}

var advancing = regexp.MustCompile(`^(Predict|Update|Step)`)

// glue returns a file that registers a filter with the driver.
func glue(t *testing.T, name string, m *spec.Model, src []byte) []byte {
	var methods strings.Builder
	for _, decl := range parse(t, src).Decls {
		fn, ok := decl.(*ast.FuncDecl)
		if !ok || fn.Recv == nil || !advancing.MatchString(fn.Name.Name) {
			continue
		}
		body := "return f.%s(%s)"
		if fn.Type.Results == nil {
			body = "f.%s(%s); return nil"
		}
		fmt.Fprintf(&methods, "%q: func(a args) error { "+body+" },\n", fn.Name.Name, fn.Name.Name, arguments(t, m, fn))
	}
	return fmt.Appendf(nil, `package main

import p "trials/%[1]s"

func init() {
	filters[%[1]q] = func() filter {
		f := p.New()
		return filter{
			methods: map[string]func(args) error{%[2]s},
			read: func(x, cov []float64) {
				state := f.State()
				copy(x, state[:])
				for i, row := range f.Covariance() {
					copy(cov[i*len(x):], row[:])
				}
			},
			refusals: map[error]string{nil: "", p.ErrNotFinite: %[3]q, p.ErrNotPositiveDefinite: %[4]q},
			states: len(f.State()),
		}
	}
}
`, name, &methods, notFinite, notPositive)
}

// arguments binds the parameters by the convention: to the input of the same
// name, or else to the first free one that differs in case or final underscores.
func arguments(t *testing.T, m *spec.Model, fn *ast.FuncDecl) string {
	var list []string
	bound := map[string]bool{}
	for _, param := range fn.Type.Params.List {
		name, match := param.Names[0].Name, ""
		if name == "z" || name == "u" {
			list = append(list, fmt.Sprintf("%s(a[%q])", types.ExprString(param.Type), name))
			continue
		}
		for _, in := range m.Inputs {
			alike := strings.EqualFold(strings.TrimRight(in.Name, "_"), strings.TrimRight(name, "_"))
			if !bound[in.Name] && (in.Name == name || alike && match == "") {
				match = in.Name
			}
		}
		if match == "" {
			t.Fatalf("the parameter %s of %s names no input", name, fn.Name)
		}
		bound[match], list = true, append(list, fmt.Sprintf("a[%q][0]", match))
	}
	return strings.Join(list, ", ")
}

func parse(t *testing.T, src []byte) *ast.File {
	t.Helper()
	file, err := parser.ParseFile(token.NewFileSet(), "filter.go", src, parser.ParseComments|parser.SkipObjectResolution)
	if err != nil {
		t.Fatal(err)
	}
	return file
}
