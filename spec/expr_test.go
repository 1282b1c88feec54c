package spec_test

import (
	"math"
	"strconv"
	"testing"

	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
)

// expression reads text that may use the input t and the constant c = 3.
func expression(t *testing.T, text string) *spec.Expr {
	t.Helper()
	return parse(t, with("inputs: {t: {min: 1, max: 3}}", "constants: {c: 3}", "offset: [0, "+strconv.Quote(text)+"]")).Offset[1]
}

func TestRationalsAreExact(t *testing.T) {
	for text, want := range map[string]string{
		"0.1":           "1/10",
		"0.1 + 0.2":     "3/10",
		"1/2":           "1/2",
		".5e-2":         "1/200",
		"2.":            "2",
		"010":           "10",
		"1 + 2*3":       "7",
		"(1 + 2)*3":     "9",
		"8 - 3 - 2":     "3",
		"8/4/2":         "1",
		"1/2*c":         "3/2",
		"c^2/2":         "9/2",
		"2*c**2":        "18",
		"2^-25":         "1/33554432",
		"2^-1*4":        "2",
		"2^3^2":         "512",
		"-2^2":          "-4",
		"(-2)^2":        "4",
		"2 - -c":        "5",
		"+c*-2":         "-6",
		"sqrt(9/4)":     "3/2",
		"4^1.5":         "8",
		"sqrt(2)^2":     "2",
		"exp(0)+log(1)": "1",
		"t^0 + 0*t":     "1",
	} {
		if e := expression(t, text); e.Op != spec.OpNumber || e.Value.RatString() != want {
			t.Errorf("%s = %v, want %s", text, e, want)
		}
	}
}

func TestSymbolicValues(t *testing.T) {
	const at = 1.7
	for text, want := range map[string]float64{
		"t^2/2":               at * at / 2,
		"-t^2":                -at * at,
		"(-t)^3":              -at * at * at,
		"t^-2":                1 / (at * at),
		"1/t/2":               1 / at / 2,
		"1/(t/2)":             2 / at,
		"5 - (t - 1)":         6 - at,
		"t/(1/3)":             3 * at,
		"t*-2 - -t":           -at,
		"(t^2)^3":             math.Pow(at, 6),
		"t^-0.5":              1 / math.Sqrt(at),
		"t^(1/3)":             math.Cbrt(at),
		"c^t":                 math.Pow(3, at),
		"2*pi":                2 * math.Pi,
		"sqrt(t)":             math.Sqrt(at),
		"exp(-t)*log(t)":      math.Exp(-at) * math.Log(at),
		"sin(t)^2 - cos(t)":   math.Pow(math.Sin(at), 2) - math.Cos(at),
		"tan(t/2) + atan(t)":  math.Tan(at/2) + math.Atan(at),
		"atan2(t, -1)":        math.Atan2(at, -1),
		"SQRT( c ) * ( t+1 )": math.Sqrt(3) * (at + 1),
	} {
		// What String prints must mean the same.
		for _, text := range []string{text, expression(t, text).String()} {
			ev := spec.Evaluator[float64]{Field: arith.Float64, Inputs: []float64{at}}
			if got := ev.Eval(expression(t, text)); !(math.Abs(got-want) <= 1e-14*math.Abs(want)) {
				t.Errorf("%s = %v, want %v", text, got, want)
			}
		}
	}
}
