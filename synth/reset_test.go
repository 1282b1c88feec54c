package synth_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/synth"
)

// waysToHold has each way in which a filter holds its estimate.
var waysToHold = []synth.Options{
	{Form: synth.Symmetric, Style: synth.Scalar},
	{Form: synth.UD, Style: synth.Scalar},
	{Form: synth.UD, Style: synth.Scalar, Precision: synth.Float32},
	{Form: synth.Information, Style: synth.Scalar},
	{Form: synth.Joseph, Style: synth.Loops, Precision: synth.Float32},
	{Form: synth.UD, Style: synth.Loops},
	{Form: synth.Information, Style: synth.Loops},
	{Form: synth.Symmetric, Style: synth.Gonum},
}

// takesItsOwnEstimate resets the filter to its estimate after each call.
func takesItsOwnEstimate(name string, m *spec.Model) trial {
	random := rand.New(rand.NewPCG(2, 3))
	var calls []call
	for range 10 {
		for _, method := range methodsOf(m) {
			calls = append(calls, randomCall(random, m, method), call{Method: "ResetOwn"})
		}
	}
	return trial{name: "own estimate/" + name, model: m, calls: calls, judge: func(t *testing.T, outcomes []outcome) {
		for k := 2; k < len(outcomes); k += 2 {
			if before, after := outcomes[k-1], outcomes[k]; after.Refusal != "" || !slices.EqualFunc(after.values(), before.values(), near) {
				t.Fatalf("call %d turned %v into %v, with refusal %q", k, before.values(), after.values(), after.Refusal)
			}
		}
	}}
}

func reset(x []float64, p ...float64) call { return call{Method: "Reset", Args: args{"x": x, "P": p}} }

func resetTrials(t *testing.T) []trial {
	fusion, x, nan := corpusModel(t, "fusion"), []float64{1, 2, 3}, math.NaN()
	bad := []call{
		reset([]float64{1, nan, 3}, 1, 0, 0, 0, 1, 0, 0, 0, 1),
		reset(x, 1, 0, 0, math.Inf(1), 1, 0, 0, 0, 1),
		reset(x, 1, 0, 0, 0, -0.01, 0, 0, 0, 1),
		reset(x, 1, 0.5, 0, 0.4, 1, 0, 0, 0, 1),
		reset(x, 1, 1.01, 0, 1.01, 1, 0, 0, 0, 1),
		reset(x, 1, 0.9, -0.9, 0.9, 1, 0.9, -0.9, 0.9, 1),
	}
	var good []call
	for _, c := range []call{
		reset(x, 4, 1, -1, 1, 3, 0.5, -1, 0.5, 2),
		reset(x, 1, 2, 3, 2, 4, 6, 3, 6, 9),
		reset(x, 0.1111, 0.1, 0.3333, 0.1, 0.09, 0.3, 0.33331, 0.3, 1), // of rank 1, but rounded
		reset(x, 1, 0, 0, 0, 0, 0, 0, 0, 1),
		reset(x, 0, 0, 0, 0, 0, 0, 0, 0, 0),
	} {
		good = append(good, c, randomCall(rand.New(rand.NewPCG(2, 4)), fusion, "Step"))
	}
	holds := func(t *testing.T, outcomes []outcome) {
		for k := 0; k < len(good); k += 2 {
			got, want := outcomes[k+1], slices.Concat(x, good[k].Args["P"])
			if got.Refusal != "" || !slices.EqualFunc(got.values(), want, func(a, b float64) bool { return math.Abs(a-b) < 1e-3 }) {
				t.Errorf("the filter holds %v with refusal %q, want %v", got.values(), got.Refusal, want)
			}
			if next := outcomes[k+2]; next.Refusal != "" || next.Saved == "" {
				t.Errorf("a step from %v gives %v with refusal %q", want, next.values(), next.Refusal)
			}
		}
	}

	// An exact measurement leaves variances that are rounding errors of either sign.
	exact := parseModel(t, `{order: predict-update, states: [a, b], measurements: [m, n], inputs: {q: {min: 1, max: 9}},
		F: 1, Q: q, H: [[1, 0.3], [0.7, 1]], R: 0, x0: 0, P0: 0}`)
	apart := parseModel(t, `{states: [a, b], measurements: [m, n], F: 1, Q: 1, H: 1, R: 1, x0: 0, P0: 1}`)
	return []trial{
		{name: "reset/bad", model: fusion, calls: bad, variants: waysToHold,
			judge: refusals([]string{notFinite, notFinite, notCovariance, notCovariance, notCovariance, notCovariance})},
		{name: "reset/good", model: fusion, calls: good, judge: holds,
			variants: slices.DeleteFunc(slices.Clone(waysToHold), func(o synth.Options) bool { return o.Form == synth.Information })},
		{name: "reset/singular", model: fusion, calls: []call{good[2], good[0]}, variants: []synth.Options{waysToHold[3], waysToHold[6]},
			judge: refusals([]string{notCovariance, ""})},
		takesItsOwnEstimate("exact", exact).on(waysToHold[0]),
		{name: "reset/apart", model: apart, calls: []call{reset(x[:2], 2, 1, 1, 2), reset(x[:2], 2, 0, 0, 2)}, variants: waysToHold[:2],
			judge: refusals([]string{notCovariance, ""})},
	}
}
