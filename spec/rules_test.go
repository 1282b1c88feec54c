package spec_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/kalcert/kalcert/spec"
)

// pair is a valid model of two sensors. Keys for the first go at %s, on line 5.
const pair = `states: [pos, vel]
F: 1
Q: 1
sensors:
  gps: {measurements: [fix], H: [[1, 0]], R: 4, %s}
  wheel: {measurements: [speed], H: [[0, 1]], R: 1}
x0: [0, 1]
P0: 9
`

func rule(r spec.Rule) string {
	var parts []string
	for _, a := range r {
		parts = append(parts, fmt.Sprintf("%v = %v", a.Target, a.Value))
	}
	return strings.Join(parts, "; ")
}

func TestRules(t *testing.T) {
	for _, test := range []struct {
		want    string
		changes []string
	}{
		{"P(pos, pos) = 2*P(pos, pos); P(pos, vel) = 2*P(pos, vel); P(vel, vel) = 2*P(vel, vel)", []string{"after: {update: {P: 2*P}}"}},
		{"P(vel, pos) = 0; P(pos, pos) = P(pos, pos) + P(vel, vel); P(vel, vel) = P(vel, vel) + P(vel, vel)", []string{`after: {update: {P: "P + P(vel, vel)", "P(vel, pos)": 0}}`}},
		{"pos = range + y(range)*S(range, range)/nis", []string{`after: {update: {pos: "range + y(range)*S(range, range)/NIS"}}`}},
		{"n = if(nis > 9, n + 1, 0)", []string{"memory: {n: 0}", "constants: {wild: nis > 9}", `after: {update: {n: "if(wild, n + 1, 0)"}}`}},
		// A user's name hides a built-in one, but the form of a call is never a name.
		{"P = P*y + y(range) + P(P, y)", []string{"states: [P, y]", `after: {update: {P: "P*y + y(range) + P(P, y)"}}`}},
		{"nis = nis + 1", []string{"memory: {nis: 0}", "after: {update: {nis: nis + 1}}"}},
		{"pos = 14", []string{"constants: {not: 2, and: 3, min: 4, any: 5}", "after: {update: {pos: not + and + min + any}}"}},
		{"pos = pos - z(pos)", []string{"measurements: [pos]", "after: {update: {pos: pos - z(pos)}}"}},
	} {
		if got := rule(parse(t, with(test.changes...)).Sensors[0].After); got != test.want {
			t.Errorf("%q: got %s, want %s", test.changes, got, test.want)
		}
	}
}

func TestASensorKeepsItsOwnGateAndRules(t *testing.T) {
	m := parse(t, fmt.Sprintf(pair, "gate: {sigma: 5}, after: {update: {pos: fix}}")+"gate: 9\nafter: {update: {vel: nis}, predict: {pos: 0}}\nbefore: {update: {vel: 1}}")
	gps, wheel := m.Sensors[0], m.Sensors[1]
	got := fmt.Sprintln(*gps.Gate, *wheel.Gate, rule(gps.Before), rule(wheel.Before), rule(gps.After), rule(wheel.After), rule(m.After))
	if want := "{5 true} {9 false} vel = 1 vel = 1 pos = fix vel = nis pos = 0\n"; got != want {
		t.Errorf("got %swant %s", got, want)
	}
}

func TestAStartReadsTheMeasurementThatIsNamedAfterAState(t *testing.T) {
	source := strings.NewReplacer("x0: [0, 1]\n", "", "P0: 9\n", "").Replace(with("measurements: [pos]", "start: {x: [pos, 0], P: 1}"))
	if m := parse(t, source); m.HasPrior() || !m.HasStart() || m.Sensors[0].Start.X[0].Op != spec.OpMeasurement {
		t.Errorf("got %+v", m)
	}
}

func TestAnglesAndHeldStates(t *testing.T) {
	for want, changes := range map[string][]string{
		"[1] [true] [0 1]": {"angles: [Vel, range]", "held: [vel, pos, vel]"},
		"[] [true] []":     {"measurements: [pos]", "angles: [pos]"},
		"[0] [true] [1]":   {"measurements: [pos]", "angles: [pos, pos]", "held: vel"},
	} {
		if m := parse(t, with(changes...)); fmt.Sprint(m.StateAngles, m.Angles(), m.Held) != want {
			t.Errorf("%q: got %v %v %v, want %s", changes, m.StateAngles, m.Angles(), m.Held, want)
		}
	}
}

func TestControlsNeedNoBIfTheyEnterElsewhere(t *testing.T) {
	for change, inUpdate := range map[string]bool{"D: 2": true, "Q: 1 + a^2": false, "start: {x: [a, 0], P: 1}": true} {
		if m := parse(t, with("controls: [a]", change)); fmt.Sprint(m.B) != "[[0] [0]]" || m.Sensors[0].UsesControls() != inUpdate {
			t.Errorf("%s: got %+v", change, m)
		}
	}
}

func TestWhatEachPlaceMayRead(t *testing.T) {
	const (
		always = "k dt m"
		every  = always + " pos a range y(range) S(range,range) nis P(pos,vel)"
	)
	for place, allowed := range map[string]string{
		"F: %s":                        always,
		"B: [%s, 0]":                   always,
		"D: %s":                        always,
		"H: [%s, 0]":                   always,
		"G: %s":                        always + " pos a",
		"Q: %s":                        always + " pos a",
		"R: %s":                        always + " pos range",
		"gate: %s":                     always + " pos",
		"start: {x: [%s, 0], P: 1}":    always + " a range",
		"before: {predict: {vel: %s}}": always + " pos P(pos,vel)",
		"after: {predict: {vel: %s}}":  always + " pos P(pos,vel)",
		"before: {update: {vel: %s}}":  strings.Replace(every, " a ", " ", 1),
		"x0: [%s, 0]":                  "k",
		"memory: {m: 1, other: %s}":    "k",
		"resolution: {dt: %s}":         "",
	} {
		for name := range strings.FieldsSeq(every) {
			for _, written := range []string{"'" + name + "'", "c"} {
				source := with("controls: [a]", "B: 0", "inputs: {dt: {min: 1, max: 2}}", "parameters: {k: {min: 1, max: 2, default: 1}}", "memory: {m: 1}",
					"constants: {c: '2*"+name+"'}", fmt.Sprintf(place, written))
				_, err := spec.Parse("m.yaml", []byte(source))
				if may := strings.Contains(" "+allowed+" ", " "+name+" "); may != (err == nil) || !may && !strings.Contains(err.Error(), "cannot depend on") {
					t.Errorf("%s with %s as %s: got %v", place, name, written, err)
				}
			}
		}
	}
}

func TestErrorsOfStartsGatesAndRules(t *testing.T) {
	const start = "start: {x: [fix, 0], P: 1}"
	for source, want := range map[string]string{
		with("before: {predict: {pos: y(range)}}"):                     "9:25: the rule before a prediction cannot depend on y(range); only the rule of an update can",
		with("after: {update: {pos: y(pos)}}"):                         `9:23: y takes the names of measurements, and "pos" is none`,
		with("after: {update: {pos: y(1 + range)}}"):                   "9:23: y takes 1 name, as in y(range)",
		with("after: {update: {pos: P}}"):                              "9:23: a bare P is an entry only in the rule whose target is P",
		with("after: {update: {poss: 0}}"):                             `9:18: unknown target "poss"; did you mean "pos"?`,
		with("after: {update: {range: 0}}"):                            "9:18: the measurement range cannot be set",
		with("after: {update: {y(range): 0}}"):                         "9:18: y(range) cannot be set",
		with(`after: {update: {"P(pos, vel)": 0, "P(vel, pos)": 1}}`):  "9:36: sets P(vel, pos) twice",
		with("after: {update: {P(pos, vel): 0}}"):                      "9:18: quote an entry that holds a comma",
		with("after: {update: {pos: clamp(pos, 0, 1)}}"):               "9:23: quote an entry that holds a comma",
		with("after: {update: {pos: min(pos, vel, 1 + vel)}}"):         "9:23: quote an entry that holds a comma",
		with("after: {pos: 0}"):                                        `9:9: unknown key "pos" in after; expected one of predict, update`,
		with("after: {update: pos}"):                                   "9:17: must be a mapping",
		with("missing: nan", "after: {update: {pos: range}}"):          "10:23: which missing: nan lets be missing",
		with("missing: nan", "constants: {c: range^2}", "R: c"):        "6:4: R cannot depend on the measurement range",
		with("missing: nan", "start: {x: [range, 0], P: 1}"):           "10:13: the start's x cannot depend on the measurement range",
		with("missing: zero"):                                          `9:10: unknown value of missing "zero"`,
		with("calls: strict"):                                          `9:8: unknown value of calls "strict"`,
		with("gate: 0"):                                                "9:7: the gate is not positive",
		with("gate: {sigma: dt}", dt):                                  "9:15: the gate is not positive at dt = 0",
		with("gate: {}"):                                               "9:7: gate has no sigma",
		with("held: [range]"):                                          `9:8: held lists states, and "range" is none`,
		with("D: 1"):                                                   "9:4: D needs controls",
		with("start: true"):                                            "9:8: start needs x and P",
		with("start: {x: [range, 0]}"):                                 "9:8: start has no P",
		with("start: {x: [range, 0], P: -1}"):                          "9:27: the start's P has the negative variance",
		with("start: {x: [range, 0], P: {diag: [range, -1]}}"):         "9:42: the start's P has the negative variance",
		with("start: {x: [range, 0], P: [[9, range], [0, 9]]}"):        "9:41: the start's P is not symmetric",
		with("start: {x: [range, 0], P: 1, update: maybe}"):            `9:38: unknown value of update "maybe"`,
		strings.Replace(with("start: {x: 0, P: 1}"), "P0: 9\n", "", 1): "1:1: the model has no P0",
		with("memory: {pos: 0}"):                                       `9:10: the memory "pos" clashes with the state`,
		with("resolution: {pos: 1}"):                                   `9:14: resolution names inputs, controls and measurements, and "pos" is none`,
		with("resolution: {range: 0}"):                                 "9:21: the resolution of range must be positive",
		with("resolution: {t: 1}", "inputs: {t: {min: .1, max: .9}}"):  "9:17: no multiple of 1 lies in the range of t",
		fmt.Sprintf(pair, start) + start:                               "9:1: this start conflicts with that of the sensor gps on line 5",
		fmt.Sprintf(pair, "") + start:                                  "9:1: under sensors, a start stands in those that can start the filter",
		fmt.Sprintf(pair, "start: {x: [fix, speed], P: 1}"):            "5:66: the measurement speed, which is missing in the update of another sensor",
		fmt.Sprintf(pair, "") + "after: {update: {pos: y(fix)}}":       "9:23: move it into the sensor that has fix",
		fmt.Sprintf(pair, "after: {predict: {pos: 0}}"):                "5:57: a sensor makes no prediction",
		fmt.Sprintf(pair, "angles: [pos]"):                             "5:58: in a sensor, angles lists measurements",
	} {
		expectErrors(t, source, want)
	}
}
