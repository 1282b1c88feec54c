package synth_test

import (
	"bytes"
	"flag"
	"fmt"
	"go/ast"
	"go/format"
	"go/token"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/synth"
)

var update = flag.Bool("update", false, "rewrite the golden files")

func TestGolden(t *testing.T) {
	for name, c := range map[string]struct {
		model *spec.Model
		synth.Options
	}{
		"cart":              {corpusModel(t, "cart"), synth.Options{}},
		"cart-ud":           {corpusModel(t, "cart"), synth.Options{Form: synth.UD, Precision: synth.Float32}},
		"cart-gonum":        {corpusModel(t, "cart"), synth.Options{Style: synth.Gonum}},
		"cart-loops":        {corpusModel(t, "cart"), synth.Options{Style: synth.Loops}},
		"trio":              {corpusModel(t, "trio"), synth.Options{}},
		"particle-standard": {corpusModel(t, "particle"), synth.Options{Form: synth.Standard}},
		"particle-joseph":   {corpusModel(t, "particle"), synth.Options{Form: synth.Joseph}},
		"forgetful":         {loadModel(t, "testdata/models/forgetful.yaml"), synth.Options{}},
	} {
		path, got := "testdata/golden/"+name+".golden", generate(t, c.model, c.Options)
		if *update {
			if err := os.WriteFile(path, got, 0o644); err != nil {
				t.Fatal(err)
			}
		}
		if !bytes.Equal(got, readFile(t, path)) {
			t.Errorf("%s differs; run go test -run Golden -update, and read the diff", path)
		}
	}
}

func TestSourceIsFormattedAndRepeatable(t *testing.T) {
	for _, m := range linearModels(t) {
		for _, form := range variants(m) {
			src := generate(t, m, form)
			if formatted, err := format.Source(src); err != nil || !bytes.Equal(formatted, src) {
				t.Errorf("%s, %v: gofmt changes the source (error %v)", m.Path, form, err)
			}
			if !bytes.Equal(src, generate(t, m, form)) {
				t.Errorf("%s, %v: a second run gives other bytes", m.Path, form)
			}
			if !synth.Generated(src) || !ast.IsGenerated(parse(t, src)) {
				t.Errorf("%s, %v: the header does not mark the file as generated", m.Path, form)
			}
		}
	}
}

func TestHeaderCountsTheOperationsOfStep(t *testing.T) {
	for _, name := range []string{"ball", "cart", "dense6"} {
		src := generate(t, corpusModel(t, name), synth.Options{Form: synth.Joseph})
		count := map[token.Token]int{}
		for _, decl := range parse(t, src).Decls {
			if fn, ok := decl.(*ast.FuncDecl); ok && fn.Name.Name == "Step" {
				ast.Inspect(fn, func(n ast.Node) bool {
					if e, ok := n.(*ast.BinaryExpr); ok {
						count[e.Op]++
					} else if s, ok := n.(*ast.AssignStmt); ok && s.Tok == token.ADD_ASSIGN {
						count[token.ADD]++
					}
					_, refusal := n.(*ast.IfStmt)
					return !refusal
				})
			}
		}
		want := strconv.Itoa(count[token.ADD]+count[token.SUB]) + " additions, " +
			strconv.Itoa(count[token.MUL]) + " multiplications, " + strconv.Itoa(count[token.QUO]) + " divisions."
		if !bytes.Contains(src, []byte("Step: "+want)) {
			t.Errorf("%s: the header does not say %q", name, want)
		}
	}
}

func TestOnlyEntriesThatCanFillAreStored(t *testing.T) {
	field := regexp.MustCompile(`(?m)^\tp_\S+ +float64$`)
	for name, want := range map[string]int{"ball": 9, "dense6": 21, "nile": 1} {
		for _, form := range forms[:4] {
			if got := len(field.FindAll(generate(t, corpusModel(t, name), synth.Options{Form: form}), -1)); got != want {
				t.Errorf("%s, %v: %d fields hold P, want %d", name, form, got, want)
			}
		}
	}
}

func TestConstants(t *testing.T) {
	src := string(generate(t, loadModel(t, "testdata/models/numbers.yaml"), synth.Options{}))
	for _, want := range []string{
		"-1.0 / 3,",
		"1e-30,",
		"0.1234567890123",
		"1152921504606846977.0/1152921504606846976", // 1 + 2^-60
		"0.45015815807855303",                       // sqrt(2)/pi, a number of the model
		"6.2831853071795862",                        // sqrt(2) pi sqrt(2), an entry of G Q Gᵀ
		":= 1.4142135623730951\n",                   // a variable, so that Go does not fold its product with pi
	} {
		if !strings.Contains(src, want) {
			t.Errorf("the source lacks %q", want)
		}
	}
}

func TestPackageName(t *testing.T) {
	m := corpusModel(t, "nile")
	for title, want := range map[string]string{
		"Ball-Drag 2": "balldrag2", "type": "typefilter", "main": "mainfilter", "3d": "filter3d", "θ": "filter", "Fusée": "fusee",
	} {
		m.Name = title
		if got := parse(t, generate(t, m, synth.Options{})).Name.Name; got != want {
			t.Errorf("the model %q gives package %s, want %s", title, got, want)
		}
	}
	if got := parse(t, generate(t, m, synth.Options{Package: "nav"})).Name.Name; got != "nav" {
		t.Errorf("package %s, want nav", got)
	}
}

func TestTextStaysText(t *testing.T) {
	m := corpusModel(t, "cart")
	declarations := len(parse(t, generate(t, m, synth.Options{})).Decls)
	for _, text := range []string{
		"../my models/it's.yaml", "a\nfunc init() {}\n//", "*/ var x int /*", " padded ", `"quoted"`, "`raw`", "\xff\ufeff\r", "%d",
	} {
		m.Name, m.States[0], m.Controls[0], m.Sensors[0].Measurements[0] = text, text, text, text
		src := generate(t, m, synth.Options{ModelPath: text})
		if got := len(parse(t, src).Decls); got != declarations || !synth.Generated(src) {
			t.Errorf("%q changes the program:\n%s", text, src)
		}
		path := string(regexp.MustCompile(`(?m)^//kalcert:filter (.*)\nfunc New\(`).FindSubmatch(src)[1])
		if unquoted, err := strconv.Unquote(path); err == nil {
			path = unquoted
		}
		if path != text {
			t.Errorf("the directive reads %q, want %q", path, text)
		}
	}
}

func TestErrors(t *testing.T) {
	const scalar = "states: [x], measurements: [m], Q: 1, x0: [0], P0: 1, "
	sensors := func(a, b string) *spec.Model {
		m := twoSensors(t)
		m.Sensors[0].Name, m.Sensors[1].Name = a, b
		return m
	}
	nile, blind := corpusModel(t, "nile"), corpusModel(t, "nile")
	blind.Sensors = nil
	states, ones := "", strings.Repeat("1 ", 60)
	for i := range 60 {
		states += fmt.Sprintf("s%d, ", i)
	}
	for _, c := range []struct {
		model   *spec.Model
		options synth.Options
		want    string
	}{
		{nile, synth.Options{Form: "cubature"}, `form "cubature"; use symmetric, standard, joseph, sequential, ud, sqrt or information`},
		{nile, synth.Options{Style: synth.Gonum, Precision: synth.Float32}, "hold only float64"},
		{nile, synth.Options{Style: synth.Gonum, Form: synth.UD}, "entry by entry"},
		{parseModel(t, "{"+scalar+"F: 1, H: 1, R: 0}"), synth.Options{Form: synth.UD}, "needs an R that is positive definite"},
		{parseModel(t, "{"+scalar+"F: 0, G: 0, H: 1, R: 1}"), synth.Options{Form: synth.Information}, "needs every pminus"},
		{parseModel(t, "{"+strings.Replace(scalar, "P0: 1", "P0: 0", 1)+"F: 1, H: 1, R: 1}"), synth.Options{Form: synth.UD}, "needs a P0"},
		{parseModel(t, "{"+scalar+"F: 1, H: 1, R: 1e-60}"), synth.Options{Precision: synth.Float32}, "float32"},
		{nile, synth.Options{Style: "simd"}, `style "simd"`},
		{nile, synth.Options{Precision: "float16"}, `precision "float16"`},
		{nile, synth.Options{Package: "a;b"}, "cannot name a Go package; use a word such as ab"},
		{nile, synth.Options{Package: "func"}, "cannot name a Go package"},
		{nile, synth.Options{Package: "_"}, "cannot name a Go package"},
		{parseModel(t, fmt.Sprintf("{states: [%s], measurements: [m], F: %q, Q: 1, H: [%s], R: 1, x0: 0, P0: 1}", states, "["+strings.Repeat(ones+";", 60)+"]", ones)), synth.Options{}, "use the style loops"},
		{blind, synth.Options{}, "no measurements"},
		{sensors("a_b", "ab"), synth.Options{}, "would share the method"},
		{sensors("gps", "a()"), synth.Options{}, "cannot name a Go method"},
		{sensors("gps", "_"), synth.Options{}, "cannot name a Go method"},
		{parseModel(t, "{"+scalar+"F: 1, H: 0, R: 0}"), synth.Options{}, `the measurement "m" has no noise`},
		{parseModel(t, "{"+scalar+"F: 1, G: 1e200, H: 1, R: 1}"), synth.Options{}, "1e+400 is outside the range of float64"},
		{parseModel(t, "{"+scalar+"inputs: {t²: {min: 0, max: 1}}, F: t², H: 1, R: 1}"), synth.Options{}, "cannot name a Go parameter"},
	} {
		if _, err := synth.Generate(c.model, c.options); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("error %v, want one with %q", err, c.want)
		}
	}
}

func TestGenerated(t *testing.T) {
	ours := string(generate(t, corpusModel(t, "nile"), synth.Options{}))
	for src, want := range map[string]bool{
		ours:                                   true,
		strings.ReplaceAll(ours, "\n", "\r\n"): true,
		"":                                     false,
		"package nile\n":                       false,
		"// Adapted from:\n" + ours:            false,
		strings.Replace(ours, "; DO NOT EDIT.", ", then tuned.", 1): false,
		"// Code generated by stringer; DO NOT EDIT.\npackage p\n":  false,
	} {
		if got := synth.Generated([]byte(src)); got != want {
			t.Errorf("Generated(%.60q) = %v, want %v", src, got, want)
		}
	}
}
