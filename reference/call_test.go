package reference_test

import (
	"errors"
	"fmt"
	"math/big"
	"slices"
	"strings"
	"testing"

	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
)

type rationalCall = reference.Call[*big.Rat]

// keyed returns a model in which S = 2 at first, with some keys replaced or added.
// A key with no value is left out.
func keyed(t *testing.T, keys ...string) *spec.Model {
	t.Helper()
	for _, usual := range []string{"states: [a]", "measurements: [m]", "F: 1", "Q: 1", "H: 1", "R: 1", "x0: 0", "P0: 1"} {
		if key, _, _ := strings.Cut(usual, " "); !slices.ContainsFunc(keys, func(line string) bool { return strings.HasPrefix(line, key) }) {
			keys = append(keys, usual)
		}
	}
	keys = slices.DeleteFunc(keys, func(line string) bool { return strings.HasSuffix(line, ":") })
	m, err := spec.Parse("m.yaml", []byte(strings.Join(keys, "\n")))
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func wholes(values ...int64) (all []*big.Rat) {
	for _, x := range values {
		all = append(all, big.NewRat(x, 1))
	}
	return all
}

func predicting(u ...int64) rationalCall { return rationalCall{Predicts: true, U: wholes(u...)} }
func updating(z ...int64) rationalCall   { return rationalCall{Updates: true, Z: wholes(z...)} }

func updatingRow(row int, z int64) rationalCall {
	return rationalCall{Updates: true, Rows: []int{row}, Z: wholes(z)}
}

// told gives the effects of the calls, and then x, P and the memories.
func told(s *reference.System[*big.Rat], calls ...rationalCall) string {
	var words []string
	held := s.Initial()
	for _, c := range calls {
		o, err := s.Apply(held, c)
		if err != nil {
			return err.Error()
		}
		for _, h := range o.Halves {
			words = append(words, h.Effect.String())
		}
		held = o.After
	}
	for _, values := range [][]*big.Rat{held.X.Entries(), held.P.Entries(), held.Memory} {
		if len(values) > 0 {
			words = append(words, "|")
		}
		for _, x := range values {
			words = append(words, x.RatString())
		}
	}
	return strings.Join(words, " ")
}

func TestWhatACallMeans(t *testing.T) {
	const (
		two     = "states: [a, b]"
		sensors = "sensors: {one: {measurements: [m], H: 1, R: 1, %s}, two: {measurements: [n], H: 1, R: 1, %s}}"
	)
	paired := func(one, two string, keys ...string) []string {
		return append(keys, "measurements:", "H:", "R:", fmt.Sprintf(sensors, one, two))
	}
	withU := func(c rationalCall, u int64) rationalCall { c.U = wholes(u); return c }
	step := func(c rationalCall) rationalCall { c.Predicts = true; return c }
	none := rationalCall{Updates: true, Rows: []int{}}
	type calls = []rationalCall
	for _, test := range []struct {
		name  string
		keys  []string
		calls calls
		want  string
	}{
		{"D", []string{"controls: [c]", "D: 3"}, calls{withU(updating(10), 2)}, "corrected | 2 | 1/2"},
		{"one u serves both halves", []string{"controls: [c]", "B: 1", "H:", "observation: [a + 3*c]"}, calls{step(withU(updating(10), 2))}, "corrected predicted | 4 | 3/2"},
		{"G and Q take xhat", []string{"controls: [c]", "x0: 2", "F: 5", "G: a", "Q: c"}, calls{predicting(3)}, "predicted | 10 | 37"},
		{"R takes xhatmin and z", []string{"x0: 2", "R: a + m"}, calls{updating(7)}, "corrected | 5/2 | 9/10"},
		{"held", []string{two, "H: [1, 1]", "held: [b]"}, calls{updating(3)}, "corrected | 1 0 | 2/3 -1/3 -1/3 1"},

		{"nothing happens before a start", []string{"start: {x: m, P: 4}", "x0: 7", "after: {predict: {a: 1}}"}, calls{predicting(), none}, "idle idle | 7 | 1"},
		{"a start needs no prior", []string{"start: {x: 2*m, P: m}", "x0:", "P0:"}, calls{updating(3), predicting(), updating(11)}, "started predicted corrected | 10 | 4/5"},
		{"a start is not gated and runs no rule", []string{"start: {x: 0, P: 1, update: true}", "gate: 1", "before: {update: {a: 5}}", "after: {update: {a: 6}}"}, calls{updating(100)}, "started | 50 | 1/2"},
		{"the step that starts goes on to predict", []string{"start: {x: m, P: 4}"}, calls{step(updating(3))}, "started predicted | 3 | 5"},
		{"a sensor before the one that starts is idle", paired("", "start: {x: n, P: 1}"), calls{updating(9, 2)}, "idle started | 2 | 1"},
		{"one after it corrects", paired("start: {x: m, P: 1}", "start: {x: 0, P: 9}"), calls{updating(2, 4)}, "started corrected | 3 | 1/2"},

		{"the gate rejects", []string{"gate: 7.9"}, calls{updating(4)}, "gated | 0 | 1"},
		{"a tie passes", []string{"gate: 8"}, calls{updating(4)}, "corrected | 2 | 1/2"},
		{"sigma takes each residual alone", []string{two, "measurements: [m, n]", "gate: {sigma: 3}"}, calls{updating(4, -4), updating(2, -6)}, "corrected gated | 2 -2 | 1/2 0 0 1/2"},
		{"a negative bound rejects", []string{"memory: {k: -3}", "gate: {sigma: k}"}, calls{updating(1)}, "gated | 0 | 1 | -3"},
		{"the bound stays with a row missing", []string{two, "measurements: [m, n]", "missing: nan", "gate: 8"}, calls{updatingRow(1, 4)}, "corrected | 0 2 | 1 0 0 1/2"},
		{"sensors are gated in turn", paired("", "gate: 1", "gate: 9"), calls{updating(4, 0)}, "corrected gated | 2 | 1/2"},
		{"sensors go in the file's order", paired("", "", "gate: 3"), calls{{Updates: true, Rows: []int{1, 0}, Z: wholes(3, 2)}}, "corrected corrected | 5/3 | 1/3"},
		{"plain sensors update at once", paired("", ""), calls{updating(2, 3)}, "corrected | 5/3 | 1/3"},

		{"all are evaluated first", []string{two, "H: [1, 0]", "x0: [1, 2]", "memory: {k: 3}", `after: {predict: {a: b, b: k, k: a, "P(b, a)": "P(a, a)/4", P: 5}}`}, calls{predicting()}, "predicted | 2 3 | 5 1/2 1/2 5 | 1"},
		{"the rules of a prediction", []string{"F: 2", "Q: a", "before: {predict: {a: 3, P: 2*P}}", "after: {predict: {a: a + 1}}"}, calls{predicting()}, "predicted | 7 | 11"},
		{"the first rule stands, and the second does not run", []string{"memory: {k: 0, l: 0}", "gate: 1", "before: {update: {k: nis}}", "after: {update: {l: 1}}"}, calls{updating(4)}, "gated | 0 | 1 | 8 0"},
		{"the gate sees what the first rule did", []string{"memory: {k: 1}", "gate: k", "before: {update: {k: 2, P: 7}}"}, calls{updating(4)}, "corrected | 7/2 | 7/8 | 2"},
		{"the second rule sees what the update used", []string{"memory: {k: 0, l: 0, n: 0, o: 0}", "before: {update: {a: 1, P: 3}}", `after: {update: {k: y(m), l: "S(m, m)", n: nis, o: "a + P(a, a)"}}`}, calls{updating(5)}, "corrected | 4 | 3/4 | 4 4 4 19/4"},
		{"no measurement, no rule", []string{"before: {update: {a: 1}}", "after: {update: {a: 2}}"}, calls{none}, "idle | 0 | 1"},
		{"a rule runs for each sensor", paired("", "", "memory: {k: 0}", "after: {update: {k: k + 1}}"), calls{updating(0, 0), updatingRow(1, 0)}, "corrected corrected corrected | 0 | 1/4 | 3"},
		{"memories reach the matrices", []string{"memory: {k: 2}", "x0: 1", "F: k", "after: {predict: {k: k + 1}}"}, calls{predicting(), predicting()}, "predicted predicted | 6 | 46 | 4"},

		{"R reads only the rows that are there", []string{two, "measurements: [m, n]", "R: {diag: [m, n]}"}, calls{updatingRow(1, 3)}, "corrected | 0 3/4 | 1 0 0 3/4"},
		{"a rule lacks a measurement", []string{two, "measurements: [m, n]", "after: {update: {a: y(m)}}"}, calls{updatingRow(1, 3)}, "a measurement that the model reads is missing: m"},
		{"a start lacks one", []string{two, "measurements: [m, n]", "start: {x: [m, n], P: 1}"}, calls{updatingRow(0, 3)}, "a measurement that the model reads is missing: n"},
		{"nis needs an inverse", []string{"R: 0", "P0: 0", "before: {update: {a: nis, P: 1}}"}, calls{updating(1)}, reference.ErrSingular.Error()},
		{"a rule may mend S", []string{"R: 0", "P0: 0", "before: {update: {P: y(m)^2}}"}, calls{updating(2)}, "corrected | 2 | 0"},
	} {
		if got := told(reference.NewSystem(keyed(t, test.keys...), arith.Exact), test.calls...); got != test.want {
			t.Errorf("%s: got %s, want %s", test.name, got, test.want)
		}
	}
}

func TestSlopesOnABoundaryAreThoseOfGreaterArguments(t *testing.T) {
	for text, want := range map[string]string{ // at −1, 0 and 1
		"abs(a)":                          "[-1 1 1]",
		"max(a, 0)":                       "[0 1 1]",
		"max(0, a)":                       "[0 1 1]",
		"min(0, a)":                       "[1 0 0]",
		"clamp(2*a, -2, 2)":               "[2 2 0]",
		"table(a, [-1, 0, 1], [0, 2, 5])": "[2 3 0]",
		"if(a > 0, 2*a, 3*a)":             "[3 3 2]",
		"wrap(4*a)":                       "[4 4 4]",
	} {
		s := reference.NewSystem(keyed(t, "H:", "observation: ['"+text+"']"), arith.Float64)
		var slopes []float64
		for _, a := range []float64{-1, 0, 1} {
			slopes = append(slopes, s.Observation(reference.Vector(arith.Float64, a), nil, nil).H.At(0, 0))
		}
		if fmt.Sprint(slopes) != want {
			t.Errorf("%s: got %v, want %s", text, slopes, want)
		}
	}
}

// contrary gives the wrong answer to each test that allows either at a tie, and counts all tests.
type contrary struct {
	arith.Real[*big.Rat]
	asked int
}

func (c *contrary) Holds(t arith.Test[*big.Rat]) bool {
	c.asked++
	return arith.Compare(c.Real, t) != t.EitherAtTie
}

func TestTheFieldMakesEveryDecision(t *testing.T) {
	f := &contrary{Real: arith.Exact}
	m := keyed(t, "parameters: {k: {min: 0, max: 2, default: 1}}", "R: if(k > 0, 1, 5)", "gate: 1", "H:", "observation: [abs(a) + abs(k) - 1]")
	s := reference.NewSystem(m, f)
	if f.asked != 0 {
		t.Errorf("NewSystem asked %d times", f.asked)
	}
	if got, want := told(s, updating(4)), "corrected | -2 | 1/2"; got != want || f.asked != 3 {
		t.Errorf("got %s after %d tests, want %s after 3", got, f.asked, want)
	}
}

func TestSettings(t *testing.T) {
	m := keyed(t, "parameters: {k: {min: 0, max: 9, default: 1}}", "memory: {l: 2*k}", "x0: k", "F: any", "R: any")
	scalar := func(name string, x int64) map[string]reference.Matrix[*big.Rat] {
		return map[string]reference.Matrix[*big.Rat]{name: reference.Vector(arith.Exact, wholes(x)...)}
	}
	set := reference.NewSystemWith(m, arith.Exact, reference.Settings[*big.Rat]{Parameters: wholes(3), Matrices: scalar("F", 2)})
	for want, got := range map[string]string{
		"predicted | 1 | 2 | 2":              told(reference.NewSystem(m, arith.Exact), predicting()),
		"predicted | 6 | 5 | 6":              told(set, predicting()),
		"predicted predicted | 60 | 405 | 6": told(set, rationalCall{Predicts: true, Matrices: scalar("F", 10)}, predicting()),
		"corrected | 4 | 3/4 | 6":            told(set, rationalCall{Updates: true, Z: wholes(7), Matrices: scalar("R", 3)}),
		"the model has no free matrix Q":     told(set, rationalCall{Predicts: true, Matrices: scalar("Q", 1)}),
	} {
		if got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestProperties(t *testing.T) {
	for key, want := range map[string]string{ // optimal, affine, in turn, piecewise
		"missing: nan":                "true true false false",
		"angles: [a]":                 "true true false false",
		"F: any":                      "true true false false",
		"D: 1":                        "true false false false",
		"Q: c^2":                      "false false false false",
		"R: abs(m)":                   "false false false true",
		"R: a^2":                      "false false true false",
		"gate: 9":                     "false false true true",
		"held: [a]":                   "false false true false",
		"start: {x: m, P: 1}":         "false false true false",
		"before: {predict: {P: 2*P}}": "false false true false",
	} {
		p := reference.PropertiesOf(keyed(t, "controls: [c]", "B: 1", key))
		if got := fmt.Sprint(p.Optimal, p.Affine, p.InTurn, p.Piecewise); got != want || p.Optimal != (p.Because == nil) {
			t.Errorf("%s: got %+v", key, p)
		}
	}
}

// smoothed takes a step for each z. One that is negative is missing.
func smoothed(t *testing.T, keys []string, data ...int64) (all []string) {
	t.Helper()
	m := keyed(t, append(keys, "states: [a, b]", "F: [[1, 1], [0, 1]]", "H: [1, 0]")...)
	s := reference.NewSystem(m, arith.Exact)
	smoother, err := reference.NewSmoother[*big.Rat](m)
	if err != nil {
		t.Fatal(err)
	}
	held := s.Initial()
	for _, z := range data {
		call := rationalCall{Predicts: true, Updates: true, Z: wholes(z)}
		if z < 0 {
			call.Rows, call.Z = []int{}, nil
		}
		o, err := s.Apply(held, call)
		if err != nil {
			t.Fatal(err)
		}
		smoother.Add(o)
		held = o.After
	}
	for _, e := range smoother.Backward() {
		all = append(all, fmt.Sprint(e.X.Entries(), e.P.Entries()))
	}
	return all
}

// Each key has a plain model that does the same, and so must smooth to the same.
func TestSmoothingWithKeys(t *testing.T) {
	data := []int64{1, 3, 2, -1, 6}
	for name, pair := range map[string][2][]string{
		"a gate":  {smoothed(t, []string{"gate: 20"}, 1, 3, 90, 4), smoothed(t, nil, 1, 3, -1, 4)},
		"a start": {smoothed(t, []string{"start: {x: [m, 0], P: 1}"}, -1, -1, 5, 3, 4), smoothed(t, []string{"x0: [5, 0]"}, -1, 3, 4)},
		"a shift": {smoothed(t, []string{"before: {predict: {b: b + 2}}"}, data...), smoothed(t, []string{"offset: [2, 2]"}, data...)},
		"noise":   {smoothed(t, []string{`after: {predict: {"P(b, b)": "P(b, b) + 2"}}`}, data...), smoothed(t, []string{"Q: {diag: [1, 3]}"}, data...)},
		"noise before an update": {
			smoothed(t, []string{`before: {update: {"P(a, a)": "P(a, a) + 2", b: b + 1}}`}, 1, 3, 2),
			smoothed(t, []string{"x0: [0, 1]", "offset: [0, 1]", "P0: {diag: [3, 1]}", "Q: {diag: [3, 1]}"}, 1, 3, 2),
		},
	} {
		if !slices.Equal(pair[0], pair[1]) || len(pair[0]) < 3 {
			t.Errorf("%s: got\n%v\nwant\n%v", name, pair[0], pair[1])
		}
	}
	if _, err := reference.NewSmoother[float64](keyed(t, "held: [a]")); !errors.Is(err, reference.ErrHeld) {
		t.Errorf("got %v", err)
	}
}

func TestARejectedUpdateHasAGainForEachErrorState(t *testing.T) {
	m := keyed(t, "states: [a, b]", "H: [[1, 0]]", "x0: [0, 0]", "error: {states: [e], inject: [a + e, b + e]}", "gate: 1")
	s := reference.NewSystem(m, arith.Exact)
	o, err := s.Apply(s.Initial(), updating(9))
	if gain := o.Halves[0].Correction.Gain; err != nil || gain.Rows() != 1 || gain.At(0, 0).Sign() != 0 {
		t.Errorf("the gain is %v, with the error %v", gain.Entries(), err)
	}
}
