package corpus

import (
	"bytes"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"golang.org/x/sys/cpu"

	"github.com/kalcert/kalcert/checker"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/synth"
)

var update = flag.Bool("update", false, "rewrite the files in filters/generated")

// generate returns the filter for a model, as it would stand in filters/generated.
func generate(t *testing.T, name string, options synth.Options) []byte {
	t.Helper()
	model, err := spec.Load(filepath.Join("models", name+".yaml"))
	if err != nil {
		t.Fatal(err)
	}
	options.ModelPath = "../../../models/" + name + ".yaml"
	source, err := synth.Generate(model, options)
	if err != nil {
		t.Fatal(err)
	}
	return source
}

// generatedDir writes a filter to a new directory.
func generatedDir(t *testing.T, c combination) (dir string) {
	t.Helper()
	if c.Style == synth.Vector && !cpu.X86.HasAVX2 {
		t.Skip("needs AVX2")
	}
	c.ModelPath, _ = filepath.Abs("models/" + c.model + ".yaml")
	m, err := spec.Load(c.ModelPath)
	if err != nil {
		t.Fatal(err)
	}
	files, err := synth.GenerateFiles(m, c.Options)
	if err != nil {
		t.Fatal(err)
	}
	dir = t.TempDir()
	for _, f := range files {
		if err := os.WriteFile(filepath.Join(dir, f.Name), f.Source, 0o644); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func TestGeneratedFilesAreCurrent(t *testing.T) {
	for name, form := range map[string]synth.Form{"cart": synth.Symmetric, "trio": synth.Joseph, "ball": synth.Standard} {
		path, want := filepath.Join("filters", "generated", name, "filter.go"), generate(t, name, synth.Options{Form: form})
		if *update {
			if err := os.WriteFile(path, want, 0o666); err != nil {
				t.Fatal(err)
			}
		}
		if got, _ := os.ReadFile(path); !bytes.Equal(got, want) {
			t.Errorf("%s is stale; run go test ./corpus -run Current -update", path)
		}
	}
}

// checkSource checks code in place of the generated cart filter.
func checkSource(t *testing.T, options checker.Options, source []byte) result.Filter {
	t.Helper()
	path, _ := filepath.Abs("filters/generated/cart/filter.go")
	options.Overlay = map[string][]byte{path: source}
	return check(t, options, filepath.Dir(path))[0]
}

var (
	every     = flag.Bool("every", false, "try every filter, and each form and style once, not a sample")
	everyForm = flag.Bool("forms", false, "try every combination of form, style and precision")
)

type combination struct {
	model string
	synth.Options
}

func combinations() (all []combination) {
	if !*everyForm {
		return []combination{
			{"fusion", synth.Options{Form: synth.Standard, Style: synth.Loops, Precision: synth.Float32}},
			{"turn", synth.Options{Form: synth.UD}},
			{"fusion", synth.Options{Form: synth.Joseph, Style: synth.Gonum}},
			{"fusion", synth.Options{Form: synth.Information}},
			{"bent", synth.Options{Form: synth.Sequential, Precision: synth.Float32}},
			{"bent", synth.Options{Form: synth.UD, Style: synth.Loops}},
			{"radar", synth.Options{}},
			{"fusion", synth.Options{Form: synth.Sqrt}},
			{"planar", synth.Options{Form: synth.Sqrt, Style: synth.Loops}},
			{"reentry", synth.Options{}},
		}
	}
	for _, model := range []string{"fusion", "bent"} {
		for i, form := range []synth.Form{synth.Standard, synth.Joseph, synth.Symmetric, synth.Sequential, synth.UD, synth.Sqrt, synth.Information} {
			for _, precision := range []synth.Precision{synth.Float64, synth.Float32} {
				all = append(all,
					combination{model, synth.Options{Form: form, Style: synth.Scalar, Precision: precision}},
					combination{model, synth.Options{Form: form, Style: synth.Loops, Precision: precision}})
			}
			if i < 3 {
				all = append(all, combination{model, synth.Options{Form: form, Style: synth.Gonum}})
			}
		}
	}
	return all
}

func TestFormsAndStylesAreProved(t *testing.T) {
	if !*every && !*everyForm {
		t.Skip("needs -every or -forms")
	}
	t.Parallel()
	options := quick
	options.Dir, options.Overlay = "filters", map[string][]byte{}
	var patterns []string
	for _, c := range combinations() {
		name := fmt.Sprintf("generated/%s_%s_%s_%s_x", c.model, c.Form, c.Style, c.Precision)
		path, _ := filepath.Abs(filepath.Join("filters", name, "filter.go"))
		options.Overlay[path], patterns = generate(t, c.model, c.Options), append(patterns, "example.com/filters/"+name)
	}
	filters := check(t, options, patterns...)
	if len(filters) != len(patterns) {
		t.Errorf("%d filters of %d", len(filters), len(patterns))
	}
	for _, f := range filters {
		if f.Verdict != result.Proved {
			t.Errorf("%s is %s: %+v", f.Package, f.Verdict, f.Checks)
		}
	}
}

func TestAnIllConditionedModelNeedsTheUDForm(t *testing.T) {
	t.Parallel()
	if f := checkSource(t, quick, generate(t, "needle", synth.Options{Form: synth.Standard})); f.Fault == nil || !strings.Contains(f.Fault.Hint, "--form ud") {
		t.Errorf("the standard form is %s, with the fault %+v", f.Verdict, f.Fault)
	}
	if f := checkSource(t, quick, generate(t, "needle", synth.Options{Form: synth.UD})); f.Verdict != result.Proved {
		t.Errorf("the U-D form is %s: %+v", f.Verdict, f.Checks)
	}
}

func TestEachLegCatchesFaultsOnItsOwn(t *testing.T) {
	const (
		residual = "y_range := z_range - xhatmin_pos"
		noise    = "0.49 + pminus_pos_pos"
	)
	proof, properties, numerics := result.LoopInvariant, result.Properties, result.Numerics
	for _, test := range []struct {
		name, old, new string
		options        checker.Options
		failing        []result.CheckID
	}{
		{"nothing wrong", residual, residual, quick, nil},
		{"one value that no random test draws", residual, residual + "\nif z_range == 1234.5678 { y_range = 0 }", quick, []result.CheckID{proof}},
		{"an offset whose rounding is harmless", residual, "y_range := (z_range + 1e7) - (xhatmin_pos + 1e7)", quick, nil},
		{"an offset that cancels only over the reals", residual, "y_range := (z_range + 1e14) - (xhatmin_pos + 1e14)", quick, []result.CheckID{properties, numerics}},
		{"rounding beyond a tight tolerance", residual, residual, checker.Options{Trials: 500, Tolerance: 1e-16}, []result.CheckID{numerics}},
		{"a wrong R", noise, "0.2 + pminus_pos_pos", checker.Options{Trials: 5000}, []result.CheckID{proof, properties, numerics, result.PminusAsMean, result.PplusAsMean, result.NEES, result.Whiteness}},
	} {
		t.Run(test.name, func(t *testing.T) {
			t.Parallel()
			source := generate(t, "cart", synth.Options{})
			if !bytes.Contains(source, []byte(test.old)) {
				t.Fatalf("the generated code lacks %q", test.old)
			}
			f := checkSource(t, test.options, bytes.ReplaceAll(source, []byte(test.old), []byte(test.new)))
			var failing []result.CheckID
			for _, c := range f.Checks {
				if c.Status != result.Pass && c.Status != result.Skipped {
					failing = append(failing, c.ID)
				}
			}
			if !slices.Equal(failing, test.failing) || (f.Verdict == result.Refuted) != (test.failing != nil) {
				t.Errorf("%s with %v failing, want %v", f.Verdict, failing, test.failing)
			}
		})
	}
}

func TestAdviceJudgesTheCompiledCode(t *testing.T) {
	if !*every {
		t.Skip("needs -every")
	}
	t.Parallel()
	const noise = "0.0025 + "
	right := generate(t, "ukfpendulum", synth.Options{})
	for source, warns := range map[string]bool{string(right): false, strings.ReplaceAll(string(right), noise, "0.0001 + "): true} {
		checks := checkSource(t, quick, []byte(source)).Checks
		c := checks[slices.IndexFunc(checks, func(c result.Check) bool { return c.ID == result.PplusAsMean })]
		if c.Status != result.Pass || (c.Warnings != nil) != warns {
			t.Errorf("%+v, but a warning is wanted: %t", c, warns)
		}
	}
}

func TestTheFiveQuantitiesAreNamed(t *testing.T) {
	f := checkSource(t, quick, generate(t, "cart", synth.Options{}))
	for _, want := range []result.Variable{
		{Entity: result.Gain, Entry: []int{1, 0}, Name: "gain_vel_range"},
		{Entity: result.Xhat, Entry: []int{0}, Name: "xhat_pos"},
		{Entity: result.Pplus, Entry: []int{0, 1}, Name: "pplus_pos_vel"},
		{Entity: result.Xhatmin, Entry: []int{1}, Name: "xhatmin_vel"},
		{Entity: result.Pminus, Entry: []int{1, 1}, Name: "pminus_vel_vel"},
	} {
		if !slices.ContainsFunc(f.Variables, func(v result.Variable) bool {
			return v.Entity == want.Entity && slices.Equal(v.Entry, want.Entry) && v.Name == want.Name
		}) {
			t.Errorf("%s%v is not matched to %s in %+v", want.Entity, want.Entry, want.Name, f.Variables)
		}
	}
}

func TestWhereAModelIsUndefinedNothingIsRefuted(t *testing.T) {
	if !*every {
		t.Skip("needs -every")
	}
	t.Parallel()
	const drag = "{states: [v], controls: [push], measurements: [m], transition: [v - v*sqrt(v^2)/64 + push/32], Q: 1, H: 1, R: 1, P0: 1, order: predict-update, "
	for start, want := range map[string]result.Verdict{"x0: [1]}": result.Proved, "x0: [0]}": result.Unproved} {
		path := filepath.Join(t.TempDir(), "drag.yaml")
		if err := os.WriteFile(path, []byte(drag+start), 0o666); err != nil {
			t.Fatal(err)
		}
		model, err := spec.Load(path)
		if err != nil {
			t.Fatal(err)
		}
		source, err := synth.Generate(model, synth.Options{ModelPath: path})
		if err != nil {
			t.Fatal(err)
		}
		if f := checkSource(t, quick, source); f.Verdict != want {
			t.Errorf("%s is %s, want %s: %+v", start, f.Verdict, want, f.Fault)
		}
	}
}

func TestASeriesIsProvedAndListed(t *testing.T) {
	t.Parallel()
	source := generate(t, "drift", synth.Options{})
	f := checkSource(t, quick, source)
	if f.Verdict != result.Proved || !strings.Contains(strings.Join(f.Proof.Approximations, ""), "remainder is below") {
		t.Fatalf("%s, with the proof %+v", f.Verdict, f.Proof)
	}
	// No run could see an error in so late a term.
	late := regexp.MustCompile(`1\.0/\d{18}\b`).Find(source)
	if f := checkSource(t, quick, bytes.Replace(source, late, append([]byte("3"), late[1:]...), 1)); late == nil || f.Verdict == result.Proved {
		t.Errorf("with a wrong term %s, the filter is %s", late, f.Verdict)
	}
}
