package spec

import (
	"fmt"
	"math/big"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/kalcert/kalcert/spec/arith"
)

const tidy = `states: [débit, y]
measurements: [n]
constants:
  dt: 0.5
F: [[1, dt], [0, -1e-3]]
G: [[0.5], [1]]
Q: 2
H: [[1, 0]]
R: 4
x0: [0, -1]
P0: 9
`

func meaning(m *Model) string {
	return fmt.Sprint(m.States, m.Measurements(), m.Controls, m.F, m.G, m.Q, m.Sensors[0].H, m.Sensors[0].R, m.X0, m.P0)
}

func edited(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(tidy) }

const tidyF = "[[1, dt], [0, -1e-3]]"

func TestModelsAsPeopleSaveThem(t *testing.T) {
	want, err := Parse("m.yaml", []byte(tidy))
	if err != nil {
		t.Fatal(err)
	}
	wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(tidy)
	windows, _ := charmap.Windows1252.NewEncoder().String(tidy)
	for _, text := range []string{
		"\ufeff" + tidy, wide, windows, edited("\n", "\r"), edited("\n", " \r\n"), edited(": ", ":\u00a0"),
		edited("é", "e\u0301"), edited("-", "−"), edited("  dt", "\tdt"), edited("  dt: 0.5", "    dt: 0.5\n\tk: 1"),
		edited("states", "STATES", "P0", "p0"), edited("1e-3", "1E-3", "0.5", ".5", "R: 4", "R: 4."), edited(", ", ","),
		edited(tidyF, `"[1 dt; 0 -1e-3]"`), edited(tidyF, "[1 dt; 0 -1e-3];"), edited(tidyF, "[1, dt; 0, -1e-3]"),
		edited(tidyF, "[2 - 1  2 * dt/2; sin( 0 )  -1e-3]"), edited(tidyF, "|\n  [1 dt\n   0 -1e-3]"),
		edited(tidyF, `"[[ 1.  dt ] [ 0.  -1.e-03]]"`), edited(tidyF, "np.array("+tidyF+")"), edited(tidyF, "[[1 dt], [0 -1e-3]]"),
		edited("[0, -1]", "[0 -1]'", tidyF, "[1 dt; 0 -1e-3]; % per step", "R: 4", "R: hypot(0, abs(-4))"),
		edited("[[0.5], [1]]", "[0.5; 1]", "[[1, 0]]", "[1 0]", "[0, -1]", "[0 -1]"), edited("[[0.5], [1]]", "[0.5, 1]", "[[1, 0]]", "[1, 0]"),
		`{"states":["débit","y"],"measurements":["n"],"controls":null,"F":[[1,0.5],[0,-1e-3]],` + "\n\t" + `"G":[[0.5],[1]],"Q":2,"H":[[1,0]],"R":4,"x0":[0,-1],"P0":9}`,
	} {
		if got, err := Parse("m.yaml", []byte(text)); err != nil {
			t.Errorf("%q: %v", text, err)
		} else if meaning(got) != meaning(want) {
			t.Errorf("%q reads as %s", text, meaning(got))
		}
	}
	if m, err := Parse("m.yaml", []byte(edited("[débit, y]", "[on, null]"))); err != nil || fmt.Sprint(m.States) != "[on null]" {
		t.Errorf("got %+v, %v", m, err)
	}
}

func TestAmbiguityAndLimitsAreErrors(t *testing.T) {
	const comma = "write a decimal point"
	bomb := "&a0 [1, 1]"
	for i := range 40 {
		bomb += fmt.Sprintf(", &a%d [*a%d, *a%[2]d]", i+1, i)
	}
	distinct := ""
	for i := range 70 {
		distinct += fmt.Sprintf("s%d, ", i)
	}
	names := func(n int) string { return strings.ReplaceAll(fmt.Sprintf("%x", make([]byte, n)), "00", "s,") }
	for text, want := range map[string]string{
		edited("[0, -1]", "[0,5, 1]"):                             comma,
		edited("[0, -1]", "[0,05]"):                               comma,
		edited(tidyF, "[1 0,5; 0 1]"):                             comma,
		edited("[[0.5], [1]]", "[[0,5], [1,5]]", "0.5", "1/2"):    comma,
		edited("[[0.5], [1]]", `"[0,5; 1,5]"`, "0.5", "1/2"):      comma,
		edited("[[0.5], [1]]", "[0,5, 1]"):                        comma,
		edited("\n  dt: 0.5", " {dt: 0,5}"):                       comma,
		tidy + "inputs: {t: {min: 0,1, max: 2}}":                  comma,
		tidy + "R: 5":                                             "R is given twice",
		edited("  dt: 0.5", "  dt: 0.5\n  dt: 1"):                 "clashes with the constant",
		edited("R: 4", "R: 9^9^9^9"):                              "beyond the limit",
		edited("R: 4", "R: "+strings.Repeat("(", 200)):            "nests more than",
		edited("R: 4", "R: 1"+strings.Repeat("+1", maxExprBytes)): "longer than the limit",
		edited("[débit, y]", "["+names(maxStates+1)+"]"):          "201 states are more than the limit",
		edited(tidyF, "["+bomb+"]"):                               "F has 41 rows",
		edited(tidyF, strings.Repeat("[", 20000)):                 "not valid YAML",
		tidy + strings.Repeat("#", maxFileBytes):                  "larger than the limit",
		edited("[débit, y]", "["+distinct+"]", "F: "+tidyF+"\nG: [[0.5], [1]]\nQ: 2", "continuous: {dt: 1, Q: 1, ode: ["+strings.Repeat("1,", 71)+"]}"): "70 states that A couples",
		"PK\x03\x04": "not text",
	} {
		if _, err := Parse("m.yaml", []byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.200q: got %.300v, want %s", text, err, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	paths, _ := filepath.Glob("../corpus/models/*.yaml")
	for _, path := range paths {
		if text, _ := os.ReadFile(path); len(text) < 1000 {
			f.Add(text)
		}
	}
	f.Add([]byte(`{states: [a, b], measurements: [z], inputs: {dt: {min: 0.1, max: 1}}, parameters: {tau: {min: 1, max: 9, default: 2}},
  continuous: {dt: dt, A: "blkdiag(0, -1/tau)", Q: "2*eye(2)"}, H: "ones(1, 2)", R: "tanh(1)", x0: "zeros(2, 1)", P0: "np.diag([1, 2])",
  units: {a: m, b: m, z: m, dt: s, tau: s}, columns: {dt: {from: t, scale: 1e-3, difference: true}, z: {offset: 1, repeats: missing}}}`))
	f.Add([]byte(edited(tidyF, "[1 dt; 0 -1e-3];", "  dt", "\tdt")))
	f.Fuzz(func(t *testing.T, text []byte) {
		m, err := Parse("m.yaml", text)
		if errs, ok := err.(Errors); ok && errs[0].Line > 0 && errs[0].Column > 0 {
			return
		} else if err != nil {
			t.Fatalf("the error has no place: %v", err)
		}
		n := len(m.States)
		if m.HasPrior() && (len(m.X0) != n || len(m.P0) != len(m.ErrorStates())) || !m.HasPrior() && !m.HasStart() || len(m.F)+len(m.Transition) != n || len(m.G) != len(m.ErrorStates()) || len(m.Q) != m.G.Cols() || len(m.Sensors) == 0 {
			t.Fatalf("the model is not whole: %+v", m)
		}
		exprs := m.Exprs()
		for _, s := range m.Sensors {
			if len(s.R) == 0 || len(s.R) != len(s.Measurements) || len(s.H)+len(s.Observation) != len(s.R) {
				t.Fatalf("the sensor is not whole: %+v", s)
			}
		}
		Walk(exprs, func(*Expr) {}) // it panics at an entry that is missing
	})
}

// An expression evaluates without a panic, and what it prints reads back.
func FuzzExpr(f *testing.F) {
	for _, seed := range []string{
		"-t^2/2 + 1e-3", "2**-25*(t − .5)", "atan2(1, t)^1.5", "9^9^9^9", "exp(-1/t)/sqrt(2)",
		"if(t < 1 and not (t == 2 or t >= -3), clamp(t, 0, 1), -abs(t))", "table(2*t, [0, 1, 3], [1, t, -2])",
	} {
		f.Add(seed)
	}
	r := newReader("m.yaml")
	r.declared = []*declaration{{kind: inputName, name: "t", expr: &Expr{Op: OpInput, Name: "t"}}}
	r.model.Inputs = []Input{{"t", zero.Value, one.Value}}
	resolve := place{r, "it", varying}
	f.Fuzz(func(t *testing.T, text string) {
		e, fault := parseExpr(text, resolve)
		if fault != nil {
			if fault.offset < 0 || fault.offset > len(text) {
				t.Fatalf("the fault is at %d", fault.offset)
			}
			return
		}
		(&Evaluator[*big.Float]{Field: arith.Precise, Inputs: []*big.Float{big.NewFloat(0.75)}}).Eval(e)
		if shown := e.String(); !strings.Contains(shown, "…") && !strings.Contains(shown, "Inf") && strings.Count(shown, "(") < maxNesting/2 {
			if _, fault := parseExpr(shown, resolve); fault != nil && !strings.Contains(fault.cause.Error(), "division by zero") {
				t.Fatalf("%q prints as %q: %v", text, shown, fault.cause)
			}
		}
	})
}
