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
	"github.com/kalcert/kalcert/synth"
)

// These types mirror those of testdata/driver.
type (
	args = map[string][]float64
	call struct {
		Method string
		Args   args   // z, u and each input, by name
		Data   string // for Restore
	}
	script struct {
		Filter     string
		Parameters args // by field
		Calls      []call
	}
	outcome struct {
		X, P, Gain         []float64
		NIS, LogLikelihood float64
		Saved              string
		Refusal            string
		Allocs             float64
	}
)

// trial is a script for every variant of a model, and the judge of what it gives:
// the initial outcome, then one for each call.
type trial struct {
	name  string
	model *spec.Model
	calls []call
	judge func(*testing.T, []outcome)
	// variants are those of the function of that name, unless they are given.
	variants   []synth.Options
	parameters args
}

func (tr trial) on(variants ...synth.Options) trial {
	tr.variants = variants
	return tr
}

// runTrials builds and vets every filter in one module, and judges each trial.
func runTrials(t *testing.T, trials []trial, tags ...string) {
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
	write("go.mod", regexp.MustCompile(`^module .*`).ReplaceAll(readFile(t, "../go.mod"), []byte("module trials")))
	write("go.sum", readFile(t, "../go.sum"))
	write("main.go", readFile(t, "testdata/driver/main.go"))

	var scripts []script
	var judges []trial // of each script
	written := map[string]bool{}
	for _, tr := range trials {
		if tr.variants == nil {
			tr.variants = variants(tr.model)
		}
		for _, o := range tr.variants {
			name := fmt.Sprintf("%s_%s%s_%s%d", o.Form, o.Style, o.Precision, tr.model.SHA256[:8], len(tr.model.Sensors))
			if !written[name] {
				files, err := synth.GenerateFiles(tr.model, o)
				if err != nil {
					t.Fatal(err)
				}
				for _, f := range files {
					write(name+"/"+f.Name, f.Source)
				}
				write(name+".go", glue(t, name, tr.model, files[0].Source))
				written[name] = true
			}
			scripts, judges = append(scripts, script{name, tr.parameters, tr.calls}), append(judges, tr.on(o))
		}
	}

	var input bytes.Buffer
	if err := gob.NewEncoder(&input).Encode(scripts); err != nil {
		t.Fatal(err)
	}
	// With -trimpath the build cache serves any temporary directory.
	goCommand(t, dir, nil, "vet", "-trimpath", "-tags", strings.Join(tags, ","), "./...")
	var outcomes [][]outcome
	if err := gob.NewDecoder(goCommand(t, dir, input.Bytes(), "run", "-trimpath", "-tags", strings.Join(tags, ","), ".")).Decode(&outcomes); err != nil {
		t.Fatal(err)
	}
	for i, got := range outcomes {
		tr := judges[i]
		t.Run(tr.name+"/"+scripts[i].Filter, func(t *testing.T) {
			for k, o := range got[1:] {
				if o.Allocs != 0 && tr.variants[0].Style != synth.Gonum {
					t.Fatalf("call %d, %s, allocates %v times", k, tr.calls[k].Method, o.Allocs)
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

var advancing = regexp.MustCompile(`^(Predict|TryPredict|Update|Step|Reset)`)

// glue returns a file that registers a filter with the driver.
func glue(t *testing.T, name string, m *spec.Model, src []byte) []byte {
	var methods strings.Builder
	for _, decl := range parse(t, src).Decls {
		fn, ok := decl.(*ast.FuncDecl)
		if !ok || fn.Recv == nil || !advancing.MatchString(fn.Name.Name) {
			continue
		}
		body := "%s\nreturn f.%s(%s)"
		if fn.Type.Results == nil {
			body = "%s\nf.%s(%s)\nreturn nil"
		}
		setup, list := arguments(t, m, fn)
		fmt.Fprintf(&methods, "%q: func(a args) error {"+body+"},\n", fn.Name.Name, setup, fn.Name.Name, list)
	}
	construct := "f, err := p.New(), error(nil)"
	if bytes.Contains(src, []byte("func NewWith(")) {
		construct = "var given p.Parameters\n"
		if bytes.Contains(src, []byte("func DefaultParameters(")) {
			construct += "given = p.DefaultParameters()\n"
		}
		construct += "setFields(&given, a)\nf, err := p.NewWith(given)"
	}
	var sentinels strings.Builder
	for _, match := range regexp.MustCompile(`(Err\w+) += errors.New`).FindAllSubmatch(src, -1) {
		fmt.Fprintf(&sentinels, "p.%s: %[1]q, ", match[1])
	}
	return fmt.Appendf(nil, `package main

import p "trials/%[1]s"

func init() {
	filters[%[1]q] = func(a args) (filter, error) {
		%[2]s
		return filter{f, map[string]func(args) error{
			%[3]s "read": func(args) error { f.State(); f.Covariance(); f.Gain(); f.LogLikelihood(); return nil },
		}, map[error]string{%[4]s}}, err
	}
}
`, name, construct, &methods, &sentinels)
}

// arguments binds the parameters by the convention: to the input of the same
// name, or else to the first free one that differs in case or final underscores.
func arguments(t *testing.T, m *spec.Model, fn *ast.FuncDecl) (setup, arguments string) {
	var list []string
	bound := map[string]bool{}
	for _, param := range fn.Type.Params.List {
		name, match := param.Names[0].Name, ""
		goType := types.ExprString(param.Type)
		if fn.Name.Name == "Reset" {
			list = append(list, fmt.Sprintf("array[%s](a[%q])", goType, name))
			continue
		}
		if name == "z" || name == "u" {
			setup, list = setup+fmt.Sprintf("\nvar %s %s\nvector(%[1]s[:], a[%[1]q])", name, goType), append(list, name)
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
		bound[match], list = true, append(list, fmt.Sprintf("%s(a[%q][0])", goType, match))
	}
	return setup, strings.Join(list, ", ")
}

func parse(t *testing.T, src []byte) *ast.File {
	t.Helper()
	file, err := parser.ParseFile(token.NewFileSet(), "filter.go", src, parser.ParseComments|parser.SkipObjectResolution)
	if err != nil {
		t.Fatal(err)
	}
	return file
}
