package spec_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/kalcert/kalcert/spec"
)

const dt = "inputs: {dt: {min: 0, max: 2}}"

// expectErrors demands exactly the errors given, each as "line:column: words".
func expectErrors(t *testing.T, source string, want ...string) {
	t.Helper()
	m, err := spec.Parse("m.yaml", []byte(source))
	errs, _ := errors.AsType[spec.Errors](err)
	ok := m == nil && len(errs) == len(want)
	for i := 0; ok && i < len(want); i++ {
		position, words, _ := strings.Cut(want[i], " ")
		ok = strings.HasPrefix(errs[i].Error(), "m.yaml:"+position+" ") && strings.Contains(errs[i].Message, words)
	}
	if !ok {
		t.Errorf("got\n%v\nwant\n%s\nin\n%.400s", err, strings.Join(want, "\n"), source)
	}
}

func TestStructureErrors(t *testing.T) {
	for source, want := range map[string]string{
		"":                                    "1:1: the file is empty",
		"---\n# nothing\n":                    "1:1: the file is empty",
		"- a\n":                               "1:1: the model must be a mapping",
		with("R: 4: 5"):                       "6:1: not valid YAML",
		with("ofset: [0, 0]"):                 `9:1: unknown key "ofset" in the model; did you mean "offset"?`,
		with("Phi: 1"):                        "9:1: F is given twice, first on line 3",
		with("order: predict"):                `9:8: unknown order "predict"`,
		with("name: [a]"):                     "9:7: name must be a word",
		with("B: [1, 2]"):                     "9:4: B needs controls",
		with("controls: [a]"):                 "1:1: the model has no B",
		with("inputs: {dt: 0.1}"):             "9:14: the input dt needs a range",
		with("inputs: {t: {min: 0}}"):         "9:13: the input t has no max",
		with("inputs: {t: {min: 2, max: 1}}"): "9:13: min 2 above max 1",
		with("R:"):                            "6:3: R needs a number or an expression",
		base + "---\nR: 5\n":                  "10:1: a second YAML document",
	} {
		expectErrors(t, source, want)
	}
}

func TestEachRequiredKey(t *testing.T) {
	for line := range strings.Lines(base) {
		key, _, _ := strings.Cut(line, ":")
		expectErrors(t, strings.Replace(base, line, "", 1), fmt.Sprintf("1:1: the model has no %s;", key))
	}
}

func TestDimensionErrors(t *testing.T) {
	for source, want := range map[string]string{
		with("F: [[1, 0]]"):                       "3:4: F has 1 row, but needs 2, one per state",
		with("F: [[1, 0], [0, 1, 2]]"):            "3:13: this row of F has 3 entries, but needs 2",
		with("F: [1, 0, 1]"):                      "3:4: F must be 2×2, but this is a flat list",
		with("H: 1"):                              "5:4: H must be 1×2",
		with("H: [[1, 0], [0, 1]]"):               "5:4: H has 2 rows, but needs 1, one per measurement",
		with("R: [[1, 0]]"):                       "6:5: this row of R has 2 entries, but needs 1",
		with("x0: [0]"):                           "7:5: x0 has 1 entry, but needs 2",
		with("P0: {diag: [1, 2, 3]}"):             "8:12: the diagonal of P0 has 3 entries",
		with("offset: []"):                        "9:9: offset has 0 entries",
		with("G: [[1, 0], [1]]"):                  "9:13: this row of G has 1 entry, but needs 2",
		with("G: [1, 2]", "Q: {diag: [1, 1]}"):    "4:11: needs 1, one per column of G",
		with("controls: [a]", "B: [[1, 2], [3]]"): "10:5: needs 1, one per control",
		with("states: []"):                        "1:9: name at least one state",
	} {
		expectErrors(t, source, want)
	}
}

func TestNameErrors(t *testing.T) {
	for source, want := range map[string]string{
		with("R: 2*sigma"):                           `6:6: unknown name "sigma"; define it`,
		with("R: '2*sigm'", "constants: {sigma: 1}"): `6:7: did you mean "sigma"?`,
		with("R: θ*θ*x", "constants: {θ: 1}"):        `6:8: unknown name "x"`,
		with("R: sqr(2)"):                            `6:4: unknown function "sqr"; did you mean "sqrt"?`,
		with("F: pos"):                               "3:4: F cannot depend on the state pos",
		with("P0: dt", dt):                           "8:5: P0 cannot depend on the input dt",
		with("P0: c", dt, "constants: {c: dt}"):      "8:5: P0 cannot depend on c, which varies",
		with("constants: {a: b, b: a}"):              "9:22: the constant a is defined by itself",
		with("states: [pos, pos]"):                   `1:15: the state "pos" clashes with the state "pos" on line 1`,
		with("states: [pos, 2v]"):                    `1:15: "2v" cannot name a state`,
		with("constants: {vel: 1}"):                  `9:13: the constant "vel" clashes`,
		with("inputs: {Range: {min: 0, max: 1}}"):    `2:16: the measurement "range" clashes with the input "Range"`,
		with("inputs: {z: {min: 0, max: 1}}"):        "9:10: an input cannot be named z",
	} {
		expectErrors(t, source, want)
	}
}

func TestExpressionErrors(t *testing.T) {
	for text, want := range map[string]string{
		"1 +":                    "6:7: missing at the end",
		"2 dt":                   `6:6: unexpected "dt"`,
		"0,5":                    `6:5: unexpected comma; write a decimal point`,
		"2*$":                    "6:6: unexpected '$'",
		"2*(1 + 3":               "6:6: this parenthesis is not closed",
		"sqrt(1":                 "6:4: the call of sqrt is not closed",
		"atan2(1)":               "6:4: atan2 takes 2 arguments, not 1",
		"1/(2 - 2)":              "6:5: division by zero",
		"0^-1":                   "6:5: division by zero",
		"sqrt(-1)":               "6:4: R is undefined",
		"1/dt":                   "6:4: R is undefined at dt = 0",
		".nan":                   "6:4: unexpected '.'",
		"1e400":                  "6:4: outside the range of float64",
		"1e-400":                 "6:4: outside the range of float64",
		"1e99999999999999999999": "6:4: beyond the limit",
		"2^5000":                 "6:5: beyond the limit",
		"(9^1000)^1000":          "6:12: needs more than 8192 bits",
		strings.Repeat("(", 200): "6:104: nests more than 100 deep",
	} {
		expectErrors(t, with("R: "+text, dt), want)
	}
}

func TestCovarianceErrors(t *testing.T) {
	for source, want := range map[string]string{
		with("R: -1"):                         "6:4: R has the negative variance -1",
		with("R: 1 - dt", dt):                 "6:4: negative variance -1 in row 1 at dt = 2",
		with("Q: [[1, 0.1], [0.2, 1]]"):       "4:16: Q is not symmetric: row 2, column 1 is 0.2, but row 1, column 2 is 0.1",
		with("Q: [[1, 0], [1e-30, 1]]"):       "4:14: Q is not symmetric",
		with("Q: [[9, dt], [dt^2/2, 9]]", dt): "4:15: Q is not symmetric",
		with("Q: [[1, dt], [dt, 1]]", dt):     "4:4: Q is indefinite at dt = 2",
		with("P0: [[1, 2], [2, 1]]"):          "8:5: P0 is indefinite",
		with("P0: [[0, 1], [1, 1]]"):          "8:5: P0 is indefinite",
		with("P0: [[1, 1], [1, 1 - 1e-40]]"):  "8:5: P0 is indefinite",
		// Each pair of these three is a valid covariance.
		with("Q: [[1, .9, -.9], [.9, 1, .9], [-.9, .9, 1]]", "G: [[1, 0, 0], [0, 1, 0]]"): "4:4: its first 3 rows",
	} {
		expectErrors(t, source, want)
	}
}

func TestAllErrorsAtOnce(t *testing.T) {
	expectErrors(t, with("F: [[1, step], [0, gain]]", "Q: [[1, 2], [2, 1]]", "H: [[1, 0, 0]]", "P0: [[1, 0], [0.5, 1]]", "nmae: x"),
		`3:9: unknown name "step"`,
		`3:20: unknown name "gain"`,
		"4:4: Q is indefinite",
		"5:5: this row of H has 3 entries",
		"8:15: P0 is not symmetric",
		`9:1: unknown key "nmae"`)
}

func TestABadConstantIsReportedOnce(t *testing.T) {
	expectErrors(t, with("constants: {a: 1/0, b: 2*a}", "R: a", "Q: b"), "9:17: division by zero")
}
