package montecarlo

import (
	"cmp"
	"flag"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/kalcert/kalcert/checker/result"
)

func failing(o Outcome) (ids []result.CheckID) {
	for _, c := range o.Checks() {
		if c.Status == result.Fail {
			ids = append(ids, c.ID)
		}
	}
	return ids
}

func TestEachCheckSeesItsMismatch(t *testing.T) {
	const all = "[pminus-as-mean pplus-as-mean bias nees nis whiteness]"
	for _, c := range []struct {
		believed, actual []string
		failing, words   string
	}{
		{nil, nil, "[]", ""},
		{nil, []string{"states: [b, c, a]", "F: [[0.9, 0, 0], [0, 1, 0], [0.5, 0, 1]]", "H: [[0, 0, 1]]", "x0: [2, 7, 1]"}, "[]", ""},
		{nil, []string{"x0: [1, 2.15]"}, "[bias]", "b is biased: its estimate is off by -0.1"},
		{nil, []string{"R: 2.4"}, "[pminus-as-mean pplus-as-mean nees nis]", "residuals are larger"},
		{[]string{"Q: 1e-4", "P0: 1e-4"}, []string{"Q: 1e-4", "P0: 1e-4", "R: 1.6"}, "[nis]", "residuals are smaller"},
		// A thin direction is wrong, though each entry of P0 is nearly right.
		{[]string{"P0: [[1, 0.999], [0.999, 1]]"}, []string{"P0: [[1, 0.998], [0.998, 1]]"}, "[nees]", "errors are larger"},
		// The noise of the measurements has the right size, but a memory.
		{[]string{"Q: 1e-4", "P0: 1e-4"}, []string{
			"states: [a, b, v]", "F: [[1, 0.5, 0], [0, 0.9, 0], [0, 0, 0.1]]", "Q: {diag: [1e-4, 1e-4, 1.98]}", "H: [[1, 0, 1]]", "R: 0",
			"x0: [1, 2, 0]", "P0: {diag: [1e-4, 1e-4, 2]}",
		}, "[whiteness]", "mean product of +0.1"},
		{nil, []string{"offset: [1, 0]"}, all, "; also a ("},
	} {
		o := must(Simulate(t.Context(), variant(t, c.believed...), variant(t, c.actual...), 5, Options{Trials: 10_000}))(t)
		if fmt.Sprint(failing(o)) != c.failing || !strings.Contains(fmt.Sprint(o.Checks()), c.words) || (o.Fault == nil) != (c.failing == "[]") {
			t.Errorf("%v against %v: want %s to fail with %q, got %v", c.believed, c.actual, c.failing, c.words, o.Checks())
		}
	}
}

func TestATruthMustFit(t *testing.T) {
	dt := "inputs: {dt: {min: 1, max: 2}}"
	for line, words := range map[string]string{
		"states: [a, c]": "no state b", "measurements: [z]": "no measurement y", "inputs: {dt: {min: 1, max: 1.5}}": "range of dt",
	} {
		if _, err := Simulate(t.Context(), variant(t, dt), variant(t, line), 1, Options{}); err == nil || !strings.Contains(err.Error(), words) {
			t.Errorf("%s: got %v, want %q", line, err, words)
		}
	}
}

// Errors that are one noise alone are the farthest from Gaussian.
func TestBoundsHoldForEachNoise(t *testing.T) {
	const seeds, rate = 150, 0.1
	m := variant(t, "F: 0", "Q: 1", "P0: 1", "R: 1e-3")
	alarms := func(noise, bounds result.Noise) (n int) {
		for seed := range uint64(seeds) {
			p := newPlan(offering(m, "Predict", "Update"), ownWorld(m, noise), 2, seed)
			s, _, _ := p.run(t.Context(), []source{idealFilter{p, []float64{1, 2}}}, Options{Seed: seed, Trials: 250})
			p.world.Noise = bounds
			if _, fault := newVerdict(p, s, rate).check(result.Pminus); fault != nil {
				n++
			}
		}
		return n
	}
	for _, noise := range noises {
		if n := alarms(noise, noise); n > seeds*rate {
			t.Errorf("%s noise: %d of %d runs fail", noise, n, seeds)
		}
	}
	if n := alarms(result.Laplace, result.Gaussian); n <= seeds*rate {
		t.Errorf("Gaussian bounds fail only %d of %d runs with Laplace noise", n, seeds)
	}
}

func TestLaplaceBoundApproachesChernoffs(t *testing.T) {
	const n, tail = 1_000_000, 1e-9
	// X² − 1 has variance 5, and its mean is then nearly Gaussian.
	if ratio := laplaceDeviation(n, tail) / math.Sqrt(-2*5*math.Log(tail)/n); ratio < 0.95 || ratio > 1.05 {
		t.Errorf("the bound is %v times Chernoff's", ratio)
	}
}

var calibrate = flag.Bool("calibrate", false, "measure the tables of docs/verdicts.md, which takes minutes")

func TestCalibration(t *testing.T) {
	if !*calibrate {
		t.Skip("run with -calibrate")
	}
	m := corpus(t, "trio")
	failures := func(seeds int, options Options, falseAlarms, scale float64) (n int) {
		for options.Seed = range uint64(seeds) {
			options.Trials = cmp.Or(options.Trials, fullTrials)
			p := newPlan(offering(m, "Predict", "Update"), ownWorld(m, options.Noise), checkRounds, options.Seed)
			for _, s := range p.stages[1:] {
				s.ideal.p[0] *= scale
			}
			x0 := make([]float64, len(m.X0))
			for i, e := range m.X0 {
				x0[i], _ = e.Value.Float64()
			}
			if must(p.check(t.Context(), onEachCore(func() source { return idealFilter{p, x0} }), options, falseAlarms))(t).Fault != nil {
				n++
			}
		}
		return n
	}
	for _, noise := range noises {
		alarms := failures(1000, Options{Noise: noise, Trials: 4000}, 0.05, 1)
		var seen []int
		for _, scale := range []float64{1.02, 1.05, 1.1, 1.2} {
			seen = append(seen, failures(100, Options{Noise: noise}, falseAlarmRate, scale))
		}
		if t.Logf("%s: %d false alarms in 1000 at 5%%; errors of 2, 5, 10 and 20%% seen in %v of 100", noise, alarms, seen); alarms > 65 {
			t.Error("too many false alarms")
		}
	}
}
