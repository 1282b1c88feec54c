package montecarlo

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/spec"
)

// variant returns a small model with some lines replaced or added.
func variant(t testing.TB, lines ...string) *spec.Model {
	for _, usual := range []string{"name: m", "states: [a, b]", "measurements: [y]", "F: [[1, 0.5], [0, 0.9]]", "Q: 0.1", "H: [[1, 0]]", "R: 2", "x0: [1, 2]", "P0: 3"} {
		key, _, _ := strings.Cut(usual, " ")
		if !slices.ContainsFunc(lines, func(line string) bool { return strings.HasPrefix(line, key) }) {
			lines = append(lines, usual)
		}
	}
	return must(spec.Parse("model.yaml", []byte(strings.Join(lines, "\n"))))(t)
}

func corpus(t testing.TB, name string) *spec.Model {
	return must(spec.Load("../../../../corpus/models/" + name + ".yaml"))(t)
}

// experiment runs the checks on a textbook filter.
type experiment struct {
	Options
	falseAlarms float64
	spoil       func(*textbook[float64])
}

func (e experiment) run(t testing.TB, f *contract.Filter) report {
	p := newPlan(f, ownWorld(f.Model, e.Noise), checkRounds, e.Seed)
	var from source
	if f.Float32 {
		from = newTextbook[float32](t, f, p)
	} else {
		b := newTextbook[float64](t, f, p)
		if from = b; e.spoil != nil {
			e.spoil(b)
		}
	}
	return brief(must(p.check(t.Context(), []source{from}, e.Options, cmp.Or(e.falseAlarms, falseAlarmRate)))(t))
}

var noises = []result.Noise{result.Gaussian, result.Uniform, result.Laplace}

func TestRightFiltersPass(t *testing.T) {
	sensors := variant(t)
	sensors.Sensors = append(sensors.Sensors, variant(t, "measurements: [v, w]", "H: 1", "R: [[2, 1], [1, 1]]").Sensors...)
	sensors.Sensors[0].Name, sensors.Sensors[1].Name = "one", "two"
	filters := map[string]*contract.Filter{
		"sensors":          offering(sensors),
		"one sensor alone": offering(sensors, "Predict", "UpdateTwo"),
		"Step and Predict": offering(variant(t, "order: predict-update"), "Predict", "Step"),
		"Step and Update":  offering(variant(t), "Update", "Step"),
		"singular Q":       offering(variant(t, "Q: [[1, 2], [2, 4]]")),
		"singular P0":      offering(variant(t, "P0: [[1, 1], [1, 1]]", "Q: 0")),
		"P0 = 0":           offering(variant(t, "P0: 0")),
		"R = 0":            offering(variant(t, "R: 0")),
		"offset":           offering(variant(t, "offset: [5, -7]", "G: [[1], [2]]")),
	}
	for _, name := range []string{"ball", "cart", "cubic", "dense6", "nile", "particle", "trio"} {
		filters[name] = offering(corpus(t, name))
	}
	for name, f := range filters {
		for seed := range uint64(6) {
			f.Float32 = seed%2 == 1
			r := experiment{Options: Options{Seed: seed, Trials: 5000, Noise: noises[seed%3]}}.run(t, f)
			if r.fault != nil || r.pminus.Status != result.Pass || r.pplus.Status != result.Pass {
				t.Errorf("%s, seed %d: %+v", name, seed, r)
			}
		}
	}
}

func TestRoundingIsNoFault(t *testing.T) {
	for _, lines := range [][]string{
		{"x0: [1e7, 0]"}, {"x0: [1e16, 1e15]"}, {"x0: [1e30, 1]"}, {"offset: [1e17, 0]"},
		{"P0: 1e7"}, {"P0: {diag: [1e17, 1]}"}, {"R: 1e-12"}, {"F: [[30, 1], [0, 30]]"},
		{"P0: 1e-36", "Q: 1e-40", "R: 1e-36", "x0: [0, 0]"},
	} {
		for _, narrow := range []bool{false, true} {
			f := offering(variant(t, lines...))
			f.Float32 = narrow
			if r := (experiment{Options: Options{Trials: 5000}}).run(t, f); r.fault != nil {
				t.Errorf("%v, float32 %v: %s", lines, narrow, r.fault.Message)
			}
		}
	}
}

func TestLimitsAreStated(t *testing.T) {
	for _, c := range []struct {
		lines  []string
		trials int
		status result.Status
		words  string
	}{
		{[]string{"x0: [1e20, 1e20]"}, 1000, result.Skipped, "rounding could hide any error"},
		{[]string{"x0: [1e20, 0]", "F: 1", "H: [[0, 1]]"}, 1000, result.Pass, "variance of a (any error)"},
		{[]string{"x0: [1e300, 0]"}, 1000, result.Skipped, "overflow"},
		{[]string{"P0: 0", "Q: 0", "R: 0"}, 1000, result.Skipped, "S has no inverse"},
		{[]string{"P0: 0", "Q: 0"}, 1000, result.Pass, "variances are zero"},
		{nil, 1, result.Skipped, "1 trial cannot show"},
	} {
		got := experiment{Options: Options{Trials: c.trials}}.run(t, offering(variant(t, c.lines...))).pplus
		if got.Status != c.status || !strings.Contains(got.Summary+strings.Join(got.Details, " "), c.words) {
			t.Errorf("%v: got %+v, want %s with %q", c.lines, got, c.status, c.words)
		}
	}
}

func TestWrongFiltersFail(t *testing.T) {
	const stage = 4 // a pminus
	scale := func(entry int, factor float64) func(*textbook[float64]) {
		return func(b *textbook[float64]) { b.covariances[stage][entry] *= factor }
	}
	for name, c := range map[string]struct {
		spoil func(*textbook[float64])
		entry []int
	}{
		"variance 10% high": {scale(0, 1.1), []int{0, 0}},
		"variance 10% low":  {scale(3, 0.9), []int{1, 1}},
		"upper triangle":    {scale(1, 1.15), []int{0, 1}},
		"lower triangle":    {scale(2, 0.85), []int{1, 0}},
		"negative":          {scale(3, -1), []int{1, 1}},
		"NaN":               {scale(1, math.NaN()), []int{0, 1}},
		"infinite":          {scale(1, math.Inf(1)), []int{0, 1}},
		"bias": {func(b *textbook[float64]) {
			b.moves[stage] = append(b.moves[stage], func(x, _ []float64) { x[1] += 0.5 })
		}, []int{1, 1}},
	} {
		r := experiment{Options: Options{Trials: 20_000}, spoil: c.spoil}.run(t, offering(variant(t), "Predict", "Update"))
		if r.pminus.Status != result.Fail || !slices.Equal(r.fault.Entry, c.entry) || len(r.fault.Calls) != stage {
			t.Errorf("%s: got %+v, %+v", name, r.pminus, r.fault)
		}
	}
}

func TestFalseAlarmsStayWithinTheirRate(t *testing.T) {
	const seeds, rate = 300, 0.2
	f, alarms := offering(variant(t)), 0
	for seed := range uint64(seeds) {
		if (experiment{Options: Options{Seed: seed, Trials: 250}, falseAlarms: rate}).run(t, f).fault != nil {
			alarms++
		}
	}
	// The union bound is cautious, but bounds ten times too wide would give none.
	if alarms > seeds*rate || alarms < seeds*rate/10 {
		t.Errorf("%d of %d runs failed at a rate of %v", alarms, seeds, rate)
	}
}

func TestStatedErrorIsSeen(t *testing.T) {
	const trials, runs = 5000, 20_000
	s := newSampling(result.Gaussian, trials, 100, falseAlarmRate)
	chi, bounds := distuv.ChiSquared{K: trials, Src: rand.NewPCG(1, 2)}, s.variance(1, rounding{})
	missed := func(variance float64) (share float64) {
		for range runs {
			if bounds.contains(variance * chi.Rand() / trials) {
				share += 1.0 / runs
			}
		}
		return share
	}
	ratio := 1 + s.visible(1, rounding{})
	if worst := max(missed(ratio), missed(1/ratio)); math.Abs(worst/missRate-1) > 0.25 {
		t.Errorf("an error of %v is missed with the chance %v, want %v", ratio-1, worst, missRate)
	}
}

func TestDefaultSeesFivePercentInNineStates(t *testing.T) {
	nine := variant(t, "states: [a, b, c, d, e, f, g, h, i]", "measurements: [r, s, t, u, v, w, x, y, z]", "F: 1", "H: 1", "x0: [0, 0, 0, 0, 0, 0, 0, 0, 0]")
	tests := newPlan(offering(nine), ownWorld(nine, ""), checkRounds, 0).tests()
	if got := newSampling(result.Gaussian, defaultTrials(nine, false), tests, falseAlarmRate).visible(1, rounding{}); got > 0.05 {
		t.Errorf("the default sees %v", got)
	}
}
