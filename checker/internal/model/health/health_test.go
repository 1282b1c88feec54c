package health

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
)

// variant returns a sound model with some lines replaced or added.
func variant(t *testing.T, lines ...string) *spec.Model {
	t.Helper()
	for _, usual := range []string{"name: m", "states: [a, b]", "measurements: [y]", "F: [[1, 0.5], [0, 1]]", "Q: 0.1", "H: [[1, 0]]", "R: 2", "x0: [1, 2]", "P0: 3"} {
		key, _, _ := strings.Cut(usual, " ")
		if !slices.ContainsFunc(lines, func(line string) bool { return strings.HasPrefix(line, key) }) {
			lines = append(lines, usual)
		}
	}
	m, err := spec.Parse("model.yaml", []byte(strings.Join(lines, "\n")))
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func check(t *testing.T, m *spec.Model, single bool) (result.Check, *result.SteadyState) {
	t.Helper()
	c, steady, err := Check(t.Context(), m, single)
	if err != nil || c.Status != result.Pass {
		t.Fatalf("check %+v, error %v", c, err)
	}
	return c, steady
}

func TestWarnings(t *testing.T) {
	const single, settles = true, true
	for _, c := range []struct {
		lines           []string
		single, settles bool
		warnings        []string
	}{
		{nil, single, settles, nil},
		{[]string{"Q: {diag: [0, 1]}"}, !single, settles, nil},
		{[]string{"R: 0"}, !single, settles, nil},
		{[]string{"F: {diag: [1, 0.999]}"}, !single, settles, nil},
		{[]string{"F: [[1, 5e-7], [0, 1]]", "Q: {diag: [1e-13, 0.1]}", "R: 2e-12", "P0: {diag: [3e-12, 3]}"}, single, settles, nil},
		{[]string{"inputs: {dt: {min: 0, max: 1}}", "F: [[1, dt], [0, 1]]"}, !single, !settles, nil},
		{[]string{"inputs: {t: {min: 0, max: 1}}", "F: 1", "H: [[1, t]]"}, !single, !settles, nil},
		{[]string{"H: [[0, 1]]"}, !single, !settles, []string{"sees a mode of a that"}},
		{[]string{"F: {diag: [0.5, 3]}"}, !single, !settles, []string{"sees a mode of b that"}},
		{[]string{"F: 1", "H: [[1, 1]]"}, !single, !settles, []string{"sees a mode of a, b that"}},
		{[]string{"Q: {diag: [1, 0]}"}, !single, settles, []string{"a mode of b unexcited"}},
		{[]string{"Q: 0"}, !single, settles, []string{"a mode of a, b unexcited"}},
		{[]string{"F: {diag: [1, 0.5]}", "Q: {diag: [1, 0]}"}, !single, settles, []string{"decaying mode of b"}},
		{[]string{"F: [[0, 1], [1, 0]]", "H: [[0, 0]]", "Q: 0", "P0: {diag: [1, 2]}"}, !single, !settles, []string{"not detectable", "unexcited"}},
		{[]string{"P0: 1e6"}, !single, settles, nil},
		{[]string{"P0: 1e6"}, single, settles, []string{"threatens float32"}},
		{[]string{"P0: 1e14"}, !single, settles, []string{"14 of its 16 digits"}},
	} {
		got, steady := check(t, variant(t, c.lines...), c.single)
		if !slices.EqualFunc(got.Warnings, c.warnings, strings.Contains) || (steady != nil) != c.settles {
			t.Errorf("%v: warnings %q, steady state %v; want %q, %v", c.lines, got.Warnings, steady, c.warnings, c.settles)
		}
	}
}

func TestSteadyStateOfARandomWalk(t *testing.T) {
	// pminus solves p² = Q (p + R).
	_, steady := check(t, variant(t, "states: [a]", "F: 1", "H: 1", "Q: 1e-10", "x0: [0]"), false)
	p := (1e-10 + math.Sqrt(1e-20+8e-10)) / 2
	for i, pair := range [][2]float64{{steady.Pminus[0][0], p}, {steady.Gain[0][0], p / (p + 2)}, {steady.Pplus[0][0], 2 * p / (p + 2)}} {
		if math.Abs(pair[0]/pair[1]-1) > 1e-12 {
			t.Errorf("quantity %d is %v, want %v", i, pair[0], pair[1])
		}
	}
}

func TestSteadyStateIsTheLimitOfTheRecurrences(t *testing.T) {
	for _, lines := range [][]string{nil, {"R: 0"}, {"F: [[2, 1], [0, 0.5]]", "Q: {diag: [0, 0]}"}, {"order: predict-update"}} {
		m := variant(t, lines...)
		system := reference.NewSystem(m, arith.Float64)
		p := reference.Pass[float64]{Next: system.Prior()}
		for range 500 {
			p, _ = system.Step(p.Next, nil, []float64{0}, nil, nil)
		}
		_, steady := check(t, m, false)
		got, want := slices.Concat(append(steady.Gain, steady.Pplus...)...), append(p.Correction.Gain.Entries(), p.Correction.P.Entries()...)
		if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-11 }) {
			t.Errorf("%v: got %v, want %v", lines, got, want)
		}
	}
}

func TestModelsThatAreNotOptimal(t *testing.T) {
	for _, test := range []struct {
		lines []string
		want  string
	}{
		{[]string{"gate: 9"}, "pass: detectable, fully excited and well conditioned; no steady state is sought"},
		{[]string{"gate: 9", "F: 1"}, "pass: 1 warning"},
		{[]string{"held: [b]", "F: 1"}, "pass: detectable"},
		{[]string{"Q: 0", "before: {predict: {P: 1.1*P}}"}, "pass: detectable and well conditioned"},
		{[]string{"F: any"}, "pass: a model with matrices that are any"},
		{[]string{"x0: any", "R: 1/a^2"}, "pass: a model that is defined at the start"},
		{[]string{"memory: {n: 0}", "R: 1/n", "before: {update: {n: n + 1}}"}, "pass: a model that is defined at the start"},
		{[]string{"memory: {n: 0}", "R: 1/n"}, "unknown: the model or its Jacobian is undefined in the first step from x0, where n ≠ 0"},
		{[]string{"start: {x: [y, 0], P: 1}", "Q: 1/b^2"}, "unknown: the model or its Jacobian is undefined in the first step from the start, where b^2 ≠ 0"},
		{[]string{"start: {x: [y, 0], P: 1}", "Q: 'if(b == 0, 1, 1/b^2) + sqrt(b)'"}, "pass: "},
		{[]string{"after: {predict: {a: log(-b)}}"}, "unknown: "},
	} {
		c, steady, err := Check(t.Context(), variant(t, test.lines...), false)
		if got := string(c.Status) + ": " + c.Summary; err != nil || steady != nil || !strings.HasPrefix(got, test.want) {
			t.Errorf("%q: got %s and error %v, want %s", test.lines, got, err, test.want)
		}
	}
}
