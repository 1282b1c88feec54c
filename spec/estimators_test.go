package spec_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
)

func TestVectorsAndQuaternions(t *testing.T) {
	half := math.Sqrt(0.5)
	for list, want := range map[string][]float64{
		`[2*a - b/2, 0]`:                      {0, 1.5, 3, 0},
		`["cross(a, b)", "dot(a, b)"]`:        {-3, 6, -3, 32},
		`[norm(a)^2, normalize(a)*sqrt(14)]`:  {14, 1, 2, 3},
		`["qmul(i, j)"]`:                      {0, 0, 0, 1},
		`["qmul(j, i)"]`:                      {0, 0, 0, -1},
		`[conj(i + one)]`:                     {1, -1, 0, 0},
		`[rotvec(up*pi/2)]`:                   {half, 0, 0, half},
		`[rotvec(0*a)]`:                       {1, 0, 0, 0},
		`["rotate(rotvec(up*pi/2), a)", 0]`:   {-2, 1, 3, 0},
		`["rotate(2*one, a)", norm(one + i)]`: {4, 8, 12, math.Sqrt2},
	} {
		m, err := spec.Parse("m.yaml", []byte(with("states: 4", "F: 1", "H: [[1, 0, 0, 0]]", "x0: "+list,
			"constants: {a: [1, 2, 3], b: [4, 5, 6], up: [0, 0, 1], one: [1, 0, 0, 0], i: [0, 1, 0, 0], j: [0, 0, 1, 0]}")))
		if err != nil {
			t.Fatal(err)
		}
		got := (&spec.Evaluator[float64]{Field: arith.Float64}).EvalAll(m.X0)
		if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-14 }) {
			t.Errorf("%s is %v, want %v", list, got, want)
		}
	}
}

func TestErrorsOfOtherEstimators(t *testing.T) {
	const (
		points = "unscented: {alpha: 1, beta: 0, kappa: 0}"
		errors = "error: {states: [ep, ev], inject: [pos + ep, vel + ev]}"
		lists  = "constants: {two: [1, 2], three: [1, 2, 3]}"
	)
	for source, want := range map[string]string{
		with("unscented: true"):                                     "needs alpha, beta and kappa",
		with("unscented: {alpha: 1, beta: 0}"):                      "has no kappa",
		with("unscented: {alpha: 1, beta: 0, kappa: -2}"):           "there are no sigma points",
		with("unscented: {alpha: 1, beta: 0, kappa: 0, mean: raw}"): `unknown mean "raw"`,
		with(points, "P0: {diag: [1, 0]}"):                          "P0 is singular",
		with(points, errors):                                        "unscented does not go with error",
		with(points, "transition: [pos + sin(vel), vel]"):           "uses no Jacobian",
		with("error: {states: [ep, ev], inject: [pos + ep, vel]}"):  "inject does not use the error state ev",
		with("error: {states: [a, b, c], inject: [a + b, c]}"):      "3 error states are more than",
		with(errors, "R: 1 + ep^2"):                                 "R cannot depend on",
		with(lists, "x0: [two + three]"):                            "3",
		with(lists, `x0: ["cross(two, two)"]`):                      "write cross(",
		with(lists, "x0: [three]"):                                  "needs 2",
		with(lists, "x0: [two*two]"):                                "dot",
	} {
		if _, err := spec.Parse("m.yaml", []byte(source)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v, want one with %q, in\n%s", err, want, source)
		}
	}
}
