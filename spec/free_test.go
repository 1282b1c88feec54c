package spec_test

import (
	"fmt"
	"math"
	"math/big"
	"slices"
	"strings"
	"testing"

	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
)

const library = `states: 1..3
measurements: 1..2
controls: 0..1
F: any
B: any
Q: any
H: any
R: any
x0: any
P0: any
`

func TestEverySize(t *testing.T) {
	m := parse(t, library)
	sizes := m.Sizes()
	if len(sizes) != 12 || sizes[0] != (spec.Size{States: 1, Measurements: 1}) || sizes[11] != m.Size() || fmt.Sprint(m.States, m.Measurements(), m.Controls) != "[x1 x2 x3] [z1 z2] [u1]" {
		t.Fatalf("got %v at %v", sizes, m.Size())
	}
	for _, size := range sizes {
		at, err := m.AtSize(size)
		if err != nil || !slices.Equal(at.Sizes(), []spec.Size{size}) || at.SHA256 != m.SHA256 || len(at.Free) != 6+size.Controls || len(at.B) != size.States {
			t.Errorf("%v: got %+v and error %v", size, at, err)
		}
	}
	if _, err := m.AtSize(spec.Size{States: 4, Measurements: 1}); err == nil {
		t.Error("4 states are beyond the range")
	}
	if m.Q[2][0] != m.Q[0][2] || m.F[2][0] == m.F[0][2] || m.Free[m.FreeIndex("R")].Definiteness != spec.Definite || m.FreeOf(m.Dynamics())[2].Name != "Q" {
		t.Errorf("got %+v", m)
	}
}

func TestFreeMatricesOfSensors(t *testing.T) {
	m := parse(t, "{states: 2, F: 1, G: [1, 2], Q: any, x0: 0, P0: 1, sensors: {gps: {measurements: 2, H: 1, R: any}, wheel: {measurements: [v], H: any, R: ANY}}}")
	got := fmt.Sprint(m.Measurements())
	for _, a := range m.Free {
		got += fmt.Sprintf(" %s:%d×%d", a.Name, a.Rows, a.Cols)
	}
	if want := "[gps1 gps2 v] Hwheel:1×2 Q:1×1 Rgps:2×2 Rwheel:1×1"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

// A parameter gives what a constant of the same value gives, however the step is worked out.
func TestParametersInShorthands(t *testing.T) {
	const frame = "{states: [a, b], measurements: [z], controls: [c], H: [1, 0], R: 1, x0: 0, P0: 1, %s, %s}"
	const step = "inputs: {dt: {min: 0.01, max: 1}}, "
	for _, dynamics := range []string{
		step + "B: 0, kinematic: {order: 1, dt: dt, q: k^2}",
		"B: 0, kinematic: {order: 1, dt: k/4, noise: piecewise, q: 2}",
		"continuous: {dt: k, A: [[0, k], [0, 0]], B: [0, 1/k], Q: k}",
		step + "continuous: {dt: dt, A: [[0, 1], [0, -1/k]], B: [0, 1], Q: {diag: [0, 2/k]}}",
		step + "continuous: {dt: dt, A: [[-1/k, 1], [0, -1/k]], B: [k, 1], offset: [1, 0], Q: 1}",
		step + "continuous: {dt: dt, A: [[-k, 1], [0, -5]], B: [0, 1], Q: 1}",
		"continuous: {dt: 0.1, A: [[0, 1], [-4, -0.4]], B: [0, 1/k], offset: [1, k], G: [1, 2], Q: k^2 + 1}",
		"continuous: {dt: 0.5, A: [[-k, 1], [0, -1]], B: [0, 1], Q: 1}",
		"continuous: {dt: 0.5, ode: [1, 0.2*k, k^2], Q: k}",
		step + "continuous: {dt: dt, A: [[0, 1], [-k, 0]], B: [0, 1], Q: 2}",
		step + "continuous: {dt: dt, A: 1 - k, B: [0, 1], Q: 2}",
		"continuous: {dt: k, ode: [1, 0.3, 9], Q: 1}",
	} {
		m := parse(t, fmt.Sprintf(frame, "parameters: {k: {min: 0.5, max: 3, default: 2}}", dynamics))
		for _, k := range []float64{0.5, 1, 3} {
			fixed := parse(t, fmt.Sprintf(frame, fmt.Sprintf("constants: {k: %v}", k), dynamics))
			at := &spec.Evaluator[*big.Float]{Field: arith.Precise, Inputs: []*big.Float{big.NewFloat(0.25)}, Parameters: []*big.Float{big.NewFloat(k)}}
			want := at.EvalAll(fixed.Dynamics())
			for i, got := range at.EvalAll(m.Dynamics()) {
				if off := arith.Precise.Float(arith.Precise.Sub(got, want[i])); !(math.Abs(off) < 1e-25) {
					t.Errorf("%s at k = %v: entry %d is %.20g, want %.20g", dynamics, k, i, got, want[i])
				}
			}
		}
	}
}

func TestErrorsOfParametersAndSizes(t *testing.T) {
	const k = "parameters: {k: {min: -1, max: 2, default: 1}}"
	const abc = "parameters: {a: {min: 1, max: 4, default: 2}, b: {min: 1, max: 4, default: 2}, c: {min: 0, max: 1.01, default: 0}}"
	continuous := func(a string) string {
		return strings.NewReplacer("F: [[1, 0.1], [0, 1]]", "continuous: "+a, "Q: 1\n", "").Replace(with(k, dt))
	}
	for source, want := range map[string]string{
		with("parameters: {k: 1}"):                            "9:17: the parameter k needs a range and a default",
		with("parameters: {k: {min: 0, max: 1}}"):             "9:17: the parameter k has no default",
		with("parameters: {k: {min: 0, max: 1, default: 2}}"): "9:43: the default 2 of k is outside its range of 0 to 1",
		with("parameters: {k: {min: 2, max: 1, default: 2}}"): "9:17: min 2 above max 1",
		with(k, "inputs: {t: {min: 0, max: k}}"):              "10:27: max cannot depend on the parameter k",
		with(k, "R: k"):                                       "6:4: negative variance -1 in row 1 at k = -1",
		with(k, "x0: [sqrt(k), 0]"):                           "7:6: x0 is undefined at k = -1",
		with(k, "F: 1/(k - 1/3)"):                             "3:4: F divides by k - 1/3, which passes through zero",
		with(abc, "P0: [[a, c], [c, b]]"):                     "8:5: P0 is indefinite at a = 1, b = 1, c = 1.01",
		with("Q: [[1, pos], [vel, 1]]"):                       "4:16: Q is not symmetric",
		with("G: any"):                                        "9:4: any can stand only for a whole F, B, H, Q, R, x0 or P0",
		with("x0: [any, 0]"):                                  "7:6: for one number, use a parameter",
		with("Q: any", strings.Replace(k, "k:", "Q:", 1)):     "9:14: the parameter Q has the name of a matrix that is any",
		with("states: 0"):                                     "1:9: a model needs at least one state",
		with("states: 3..2"):                                  "1:9: the range 3..2 is empty",
		with("states: 99999999999999999999"):                  "1:9: more than the limit of 200",
		with("states: 1..17"):                                 "1:9: a range of sizes can reach 16 at most",
		with("states: 1..2"):                                  "1:9: a range of sizes needs matrices that are any",
		with("states: 1..2", "F: any", "x0: 0"):               "5:5: with 1 state, 1 measurement: this row of H has 2 entries",
		strings.NewReplacer("1..3", "1..16", "1..2", "1..16", "0..1", "0..2").Replace(library): "1:9: 768 combinations of sizes are more than the limit of 512",
		continuous("{dt: 1, A: [[0, 1], [-1e19*k, 0]], Q: 2}"):                                 "3:13: too much for a series",
		continuous("{dt: 1, A: 0, Q: pos^2}"):                                                  "3:30: Q under continuous cannot depend on the state pos",
	} {
		expectErrors(t, source, want)
	}
}

func TestSet(t *testing.T) {
	m := parse(t, library+"parameters: {q: {min: 0, max: 1, default: 1}}\n")
	set, err := m.Set("q = 1/3", "F=[1 0.1; 0 1]", "Q=2", "x0=[3, 4]", "States=2", "controls=0", "R={diag: [1, 2]}")
	if err != nil {
		t.Fatal(err)
	}
	entry := func(name string, i, j int) *big.Rat { return set.Free[set.FreeIndex(name)].Default(i, j) }
	got := fmt.Sprint(set.Sizes(), set.Parameters[0].Default, entry("F", 0, 1), entry("Q", 1, 1), entry("x0", 1, 0), entry("R", 1, 1), entry("H", 1, 1), m.Parameters[0].Default)
	if want := "[2 states, 2 measurements] 1/3 1/10 2/1 4/1 2/1 1/1 1/1"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	for setting, want := range map[string]string{
		"q":            "write one name=value at a time",
		"q=1,F=1":      "write one name=value at a time",
		"q=2":          "2 is outside its range of 0 to 1",
		"q=0,5":        "write a decimal point",
		"q=[":          "not valid YAML",
		"q=#":          "cannot set q",
		"x00=0":        `did you mean "x0"?`,
		"P0=1":         "it is set twice",
		"F=[1 2; 3 4]": "F has 2 rows, but needs 3",
		"x0=[1, 2]":    "x0 has 2 entries, but needs 3",
		"Q=-1":         "negative variance",
		"R=[1 1; 1 1]": "R is singular",
		"states=4":     "choose a size within its ranges",
		"states=two":   "give a whole number",
	} {
		if _, err := m.Set("P0=2", setting); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", setting, err, want)
		}
	}
	if _, err := parse(t, base).Set("q=1"); err == nil || !strings.Contains(err.Error(), "has no parameter") {
		t.Errorf("got %v", err)
	}
}
