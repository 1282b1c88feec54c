package spec_test

import (
	"math"
	"strings"
	"testing"

	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
)

const curved = "{states: [x], controls: [c], measurements: [m], Q: 1, R: 1, x0: [0], P0: 1, "

// On dx/dt = c x, a method of order n gives the series of exp(c dt) up to that power.
func TestEulerAndRK4(t *testing.T) {
	const h = 0.3
	for method, want := range map[string]float64{"euler": 1 + h, "rk4": 1 + h + h*h/2 + h*h*h/6 + h*h*h*h/24} {
		m, err := spec.Parse("m.yaml", []byte(curved+"H: 1, continuous: {dt: 0.1, derivative: [c*x], method: "+method+"}}"))
		if err != nil {
			t.Fatal(err)
		}
		at := spec.Evaluator[float64]{Field: arith.Float64, States: []float64{1}, Controls: []float64{3}}
		if got := at.Eval(m.Transition[0]); math.Abs(got-want) > 1e-15 {
			t.Errorf("%s gives %v, want %v", method, got, want)
		}
	}
}

func TestErrorsOfExtendedModels(t *testing.T) {
	for text, want := range map[string]string{
		"transition: [x], offset: 1, H: 1":                       "transition stands in place of offset",
		"transition: [x], observation: [x], D: 1":                "observation stands in place of D",
		"transition: [x, x], H: 1":                               "needs 1, one per state",
		"transition: [x], H: c":                                  "cannot depend on the control c",
		"transition: [x*log(-1)], H: 1":                          "transition is undefined",
		"transition: [x], H: k, constants: {k: 2*x}":             "varies with a state",
		"transition: [x], H: 1, angles: [w]":                     `"w" is none`,
		"continuous: {dt: 1, derivative: [x]}, H: 1":             "has no method",
		"continuous: {dt: 1, derivative: [x], method: rk}, H: 1": `did you mean "rk4"`,
	} {
		if _, err := spec.Parse("m.yaml", []byte(curved+text+"}")); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", text, err, want)
		}
	}
}
