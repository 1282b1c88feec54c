package synth_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/synth"
)

const gated = "ErrGated"

var (
	byDefault = synth.Options{Form: synth.Symmetric, Style: synth.Scalar}
	inLoops   = synth.Options{Form: synth.Symmetric, Style: synth.Loops}
	onGonum   = synth.Options{Form: synth.Symmetric, Style: synth.Gonum}
)

func keysModel(t *testing.T, name string) *spec.Model {
	return loadModel(t, "testdata/keys/"+name+".yaml")
}

func TestKeysOfAModel(t *testing.T) {
	var trials []trial
	for name := range strings.FieldsSeq("adaptive battery box consider mount probes rover tunable turntable") {
		trials = append(trials, givesKnownAnswers(t, name, corpusModel(t, name)).on(byDefault))
	}
	for _, name := range []string{"consider", "turntable"} {
		trials = append(trials, givesKnownAnswers(t, name, corpusModel(t, name)).on(inLoops, onGonum))
	}
	ruled, free := keysModel(t, "ruled"), keysModel(t, "free")
	runTrials(t, slices.Concat(trials, parameterTrials(t), []trial{
		allAgree(ruled, byDefault, waysToHold[1], waysToHold[3], waysToHold[5], waysToHold[6], onGonum),
		allAgree(keysModel(t, "gatedgaps"), byDefault, synth.Options{Form: synth.Sequential, Style: synth.Scalar}, inLoops, onGonum),
		allAgree(keysModel(t, "gaps"), byDefault, inLoops),
		allAgree(keysModel(t, "pieces"), byDefault, inLoops),
		survivesSaving("ruled", ruled).on(byDefault, onGonum),
		survivesSaving("free", free).on(byDefault),
		opensSavedFile(ruled, args{"Fade": {1.1}, "F": {3}}, byDefault),
		startsAndGates(t).on(byDefault, inLoops),
		undoesARefusedCall(t).on(byDefault, inLoops),
	}))
}

// allAgree holds each variant to the first. The corpus holds that to the reference.
func allAgree(m *spec.Model, variants ...synth.Options) trial {
	random, methods := rand.New(rand.NewPCG(2, 7)), methodsOf(m)
	var calls []call
	for range 100 {
		c := randomCall(random, m, methods[random.IntN(len(methods))])
		for i := range c.Args["z"] {
			if m.MissingNaN && random.IntN(3) == 0 {
				c.Args["z"][i] = math.NaN()
			}
		}
		calls = append(calls, c)
	}
	all := func(o outcome) []float64 { return slices.Concat(o.values(), o.Gain, []float64{o.NIS, o.LogLikelihood}) }
	var first []outcome
	return trial{name: "agree/" + m.Name, model: m, calls: calls, variants: variants, judge: func(t *testing.T, outcomes []outcome) {
		if first == nil {
			first = outcomes
		}
		updated := slices.IndexFunc(first, func(o outcome) bool { return slices.Max(o.Gain) > 0 })
		for k := updated; k < len(first); k++ {
			if got, want := outcomes[k], first[k]; got.Refusal != want.Refusal || !slices.EqualFunc(all(got), all(want), near) {
				t.Fatalf("call %d gives %v with refusal %q, want %v with %q", k, all(got), got.Refusal, all(want), want.Refusal)
			}
		}
	}}
}

func measured(method string, z ...float64) call { return call{Method: method, Args: args{"z": z}} }

func startsAndGates(t *testing.T) trial {
	m := parseModel(t, `{order: predict-update, states: [a], measurements: [m], F: 1, Q: 1, H: 1, R: 1, start: {x: [m], P: 2}, gate: 4}`)
	calls := []call{
		{Method: "Predict"}, measured("Step", 10), measured("Step", 15), measured("Update", 1e200), {Method: "JSON"}, measured("Update", 14),
	}
	return trial{name: "start and gate", model: m, calls: calls, judge: func(t *testing.T, outcomes []outcome) {
		for k, want := range []struct {
			refusal         string
			x, p, gain, nis float64
		}{{gated, 10, 3, 0, 6.25}, {gated, 10, 3, 0, math.Inf(1)}, {"", 10, 3, 0, math.Inf(1)}, {"", 13, 0.75, 0.75, 4}} {
			got := outcomes[k+3]
			if got.Refusal != want.refusal || !slices.Equal([]float64{got.X[0], got.P[0], got.Gain[0], got.NIS}, []float64{want.x, want.p, want.gain, want.nis}) {
				t.Errorf("call %d gives %+v, want %+v", k+2, got, want)
			}
		}
		if outcomes[1].Saved != outcomes[0].Saved {
			t.Errorf("a prediction before the start leaves %s", outcomes[1].Saved)
		}
	}}
}

// undoesARefusedCall has a second sensor refuse after a prediction, an update and a rule.
func undoesARefusedCall(t *testing.T) trial {
	m := parseModel(t, `{order: predict-update, states: [a], memory: {n: 0}, F: 1, Q: 1, x0: 0, P0: 1, sensors: {
		one: {measurements: [m], H: 1, R: 1},
		two: {measurements: [k], H: 1, R: k^2, before: {update: {n: n + 1, a: a + 1, P: 0}}}}}`)
	calls := []call{measured("UpdateTwo", 0), measured("Step", 1, 0), measured("Step", 1, math.Inf(1)), measured("Step", 1, 1)}
	return trial{name: "undo", model: m, calls: calls, judge: refusals([]string{notPositive, notPositive, notFinite, ""})}
}

func parameterTrials(t *testing.T) (trials []trial) {
	tunable, free := corpusModel(t, "tunable"), keysModel(t, "free")
	for _, c := range []struct {
		model      *spec.Model
		parameters args
		refusal    string
		holds      []float64
	}{
		{tunable, args{"Origin": {-100}, "Spread": {20}}, "", []float64{-100, 0, 400, 0, 0, 4}},
		{tunable, args{"Sigma": {5.001}}, outOfRange, nil},
		{tunable, args{"Q": {math.NaN()}}, outOfRange, nil},
		{free, args{"X0": {1, 2}, "P0": {1, 2, 2, 4}, "Q": {0, 0, 0, 0}}, "", []float64{1, 2, 1, 2, 2, 4}},
		{free, args{"F": {1, 0, math.Inf(1), 1}}, notFinite, nil},
		{free, args{"R": {1, 1, 1, 1}}, notCovariance, nil},
		{free, args{"Q": {1, 0.5, 0, 1}}, notCovariance, nil},
		{free, args{"P0": {1, 2, 2, 1}}, notCovariance, nil},
	} {
		trials = append(trials, trial{name: "parameters", model: c.model, parameters: c.parameters, judge: func(t *testing.T, outcomes []outcome) {
			if got := outcomes[0]; got.Refusal != c.refusal || !slices.Equal(got.values(), c.holds) {
				t.Errorf("%v gives %v with refusal %q, want %v with %q", c.parameters, got.values(), got.Refusal, c.holds, c.refusal)
			}
		}}.on(byDefault))
	}
	return append(trials, survivesSaving("names", keysModel(t, "names")).on(byDefault, inLoops))
}

func TestWhatAFormCannotCarryIsRefused(t *testing.T) {
	for _, c := range []struct {
		model *spec.Model
		form  synth.Form
		want  string
	}{
		{corpusModel(t, "library"), synth.Symmetric, "write a count in place of each range"},
		{corpusModel(t, "consider"), synth.Sequential, "held states need the whole gain"},
		{corpusModel(t, "battery"), synth.UD, "a rule sets entries of P"},
		{corpusModel(t, "ukfradar"), synth.Sqrt, "an unscented filter has no H"},
		{corpusModel(t, "planar"), synth.Information, "which an error-state filter does not have"},
		{keysModel(t, "free"), synth.Information, "needs a P0 that is positive definite"},
		{parseModel(t, "{states: [a], measurements: [m], F: 1, Q: 1, H: 1, R: 1, start: {x: [m], P: 0}}"), synth.UD, "needs a start whose P"},
	} {
		if _, err := synth.Generate(c.model, synth.Options{Form: c.form}); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("error %v, want one with %q", err, c.want)
		}
	}
}
