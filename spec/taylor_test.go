package spec_test

import (
	"fmt"
	"math"
	"math/big"
	"testing"

	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
)

func inertialAxis(tau, dt, inputs string) string {
	return fmt.Sprintf(`{states: 4, controls: 1, measurements: 1, H: [1, 0, 0, 0], R: 1, x0: 0, P0: 1, %s
		continuous: {dt: %s, A: [[0, 1, 0, 0], [0, 0, 9.81, 0], [0, 0, 0, 1], [0, 0, 0, -1/%s]], B: [0, 0, 0, 1], Q: {diag: [0, 1e-4, 1e-6, 1e-9]}}}`, inputs, dt, tau)
}

// A step of constant length is worked out in 256 bits by other code.
func TestGaussMarkovStepsKeepTheirDigits(t *testing.T) {
	for _, tau := range []string{"0.01", "1", "300", "1e6"} {
		m := parse(t, inertialAxis(tau, "dt", "inputs: {dt: {min: 0, max: 2}},"))
		closed, ok := m.ClosedForm()
		if m.Series == nil || !(m.Series.Remainder < 1e-25) || !ok || closed.Series != nil {
			t.Fatalf("at tau = %s the series is %+v, and there is a closed form: %v", tau, m.Series, ok)
		}
		for _, dt := range []float64{0x1p-12, 0x1p-6, 2} {
			want := (&spec.Evaluator[*big.Float]{Field: arith.Precise}).EvalAll(parse(t, inertialAxis(tau, fmt.Sprint(dt), "")).Dynamics())
			precise := (&spec.Evaluator[*big.Float]{Field: arith.Precise, Inputs: []*big.Float{big.NewFloat(dt)}}).EvalAll(m.Dynamics())
			for i, got := range (&spec.Evaluator[float64]{Field: arith.Float64, Inputs: []float64{dt}}).EvalAll(m.Dynamics()) {
				exact, off := arith.Precise.Float(want[i]), arith.Precise.Float(arith.Precise.Sub(precise[i], want[i]))
				size := math.Abs(exact)
				if i == 15 { // the bias's own entry of F decays from 1
					size = 1
				}
				if !(math.Abs(got-exact) <= 1e-13*size && math.Abs(off) <= 1e-24*size) {
					t.Errorf("tau = %s, dt = %v: entry %d is %v in float64, want %v; the series is off by %.1g", tau, dt, i, got, exact, off)
				}
			}
		}
	}
}

func TestAClosedFormThatKeepsItsDigitsStays(t *testing.T) {
	m := parse(t, "{states: 1, measurements: 1, H: 1, R: 1, x0: 0, P0: 1, inputs: {dt: {min: 0.1, max: 1}}, continuous: {dt: dt, A: -1/2, Q: 1}}")
	if _, other := m.ClosedForm(); m.Series != nil || other || m.F[0][0].Func != arith.Exp {
		t.Errorf("F is %v", m.F)
	}
}

func TestASeriesIsMadeAgainForInputsBeyondIt(t *testing.T) {
	m := parse(t, "{states: 2, measurements: 1, H: [1, 0], R: 1, x0: 0, P0: 1, inputs: {dt: {min: 0, max: 0.5}}, continuous: {dt: dt, ode: [1, 0, 1], Q: 1}}")
	wide, err := m.Reaching([]float64{30})
	if err != nil {
		t.Fatal(err)
	}
	off := func(m *spec.Model) float64 {
		return math.Abs((&spec.Evaluator[float64]{Field: arith.Float64, Inputs: []float64{30}}).Eval(m.F[0][0]) - math.Cos(30))
	}
	if off(m) < 1 || off(wide) > 1e-13 {
		t.Errorf("cos(30) is off by %v, and by %v with the wider range", off(m), off(wide))
	}
	if _, err := m.Reaching([]float64{-1}); err == nil {
		t.Error("a step may be negative")
	}
}
