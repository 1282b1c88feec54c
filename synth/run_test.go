package synth_test

import (
	"bytes"
	"encoding/csv"
	"flag"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/kalcert/kalcert/spec"
)

var long = flag.Bool("long", false, "run the slow tests too")

// The names of the sentinel errors in an outcome.
const (
	notFinite     = "ErrNotFinite"
	notPositive   = "ErrNotPositiveDefinite"
	outOfRange    = "ErrOutOfRange"
	notCovariance = "ErrNotCovariance"
	notRestored   = "ErrNotRestored"
)

// tolerance is relative to a value, or to 1 if that is larger. The worst case is
// cubic, where one rounding of each entry of P grows to 1e-10.
const tolerance = 1e-8

func TestCompiledFilters(t *testing.T) {
	if !*long {
		t.Skip("needs -long")
	}
	var trials []trial
	for _, m := range linearModels(t) {
		name := strings.TrimSuffix(filepath.Base(m.Path), ".yaml")
		if name == "needle" {
			// These forms lose every digit on it, and so does the textbook.
			trials = append(trials, refusesNonFinite(name, m))
			m = parseModel(t, strings.Replace(string(readFile(t, m.Path)), "2^-25", "2^-5", 1))
			name = "blunt needle"
		}
		trials = append(trials, equalsTextbook(name, m), refusesNonFinite(name, m), survivesSaving(name, m), takesItsOwnEstimate(name, m))
		if _, err := os.Stat(dataPath(name + ".want")); err == nil {
			trials = append(trials, givesKnownAnswers(t, name, m))
		}
	}
	m := twoSensors(t)
	trials = append(trials, equalsTextbook("two sensors", m), refusesNonFinite("two sensors", m))
	for _, order := range []spec.Order{spec.UpdatePredict, spec.PredictUpdate} {
		trials = append(trials, refusesSingularS(t, order))
	}
	runTrials(t, slices.Concat(trials, resetTrials(t), savingTrials(t)))
}

func updateMethod(s spec.Sensor) string {
	name := "Update"
	for word := range strings.FieldsFuncSeq(s.Name, func(r rune) bool { return r == '_' }) {
		name += strings.ToUpper(word[:1]) + word[1:]
	}
	return name
}

func methodsOf(m *spec.Model) []string {
	methods := []string{"Predict", "Step"}
	for _, s := range m.Sensors {
		methods = append(methods, updateMethod(s))
	}
	return methods
}

func sensorsOf(m *spec.Model, method string) []spec.Sensor {
	return slices.DeleteFunc(slices.Clone(m.Sensors), func(s spec.Sensor) bool { return method != "Step" && method != updateMethod(s) })
}

func randomCall(random *rand.Rand, m *spec.Model, method string) call {
	a := args{}
	for _, s := range sensorsOf(m, method) {
		for range s.Measurements {
			a["z"] = append(a["z"], 3*random.NormFloat64())
		}
	}
	for range m.Controls {
		a["u"] = append(a["u"], random.NormFloat64())
	}
	for _, in := range m.Inputs {
		lo, hi := in.Range()
		a[in.Name] = []float64{lo + (hi-lo)*random.Float64()}
	}
	return call{Method: method, Args: a}
}

func (o outcome) values() []float64 { return slices.Concat(o.X, o.P) }

func near(got, want float64) bool { return math.Abs(got-want) <= tolerance*max(1, math.Abs(want)) }

// equalsTextbook calls the methods in a random order.
func equalsTextbook(name string, m *spec.Model) trial {
	random, methods := rand.New(rand.NewPCG(2, 1)), methodsOf(m)
	var calls []call
	for range 10 {
		for _, i := range random.Perm(len(methods)) {
			calls = append(calls, randomCall(random, m, methods[i]))
		}
	}
	return trial{name: "textbook/" + name, model: m, calls: calls, judge: func(t *testing.T, outcomes []outcome) {
		want := newTextbook(m)
		for k, got := range outcomes {
			if k > 0 {
				want.play(t, calls[k-1])
			}
			if got.Refusal != "" || !slices.EqualFunc(got.values(), want.values(), near) {
				t.Fatalf("after %d calls, x and P are %v with refusal %q, want %v", k, got.values(), got.Refusal, want.values())
			}
		}
	}}
}

// ignored stands for the refusal of a call that returns no error.
const ignored = "ignored"

// refusals judges that each call has the refusal given, and that a call changes
// the filter only if it has none.
func refusals(want []string) func(*testing.T, []outcome) {
	return func(t *testing.T, outcomes []outcome) {
		for k, refusal := range want {
			before, after := outcomes[k], outcomes[k+1]
			if changed := before.Saved != after.Saved; after.Refusal != strings.TrimPrefix(refusal, ignored) || changed != (refusal == "") {
				t.Fatalf("call %d has refusal %q, want %q; it turned %v into %v", k, after.Refusal, refusal, before.Saved, after.Saved)
			}
		}
	}
}

// refusesNonFinite spoils each number that each method takes.
func refusesNonFinite(name string, m *spec.Model) trial {
	random := rand.New(rand.NewPCG(2, 2))
	var calls []call
	var want []string
	spoil := func(method, arg string, i int, bad float64, refusal string) {
		c := randomCall(random, m, method)
		c.Args[arg][i] = bad
		calls, want = append(calls, c), append(want, refusal)
	}
	for _, bad := range []float64{math.NaN(), math.Inf(1), math.Inf(-1)} {
		for _, method := range methodsOf(m) {
			for i := range randomCall(random, m, method).Args["z"] {
				spoil(method, "z", i, bad, notFinite)
			}
		}
		for _, c := range [][2]string{{"Predict", ignored}, {"TryPredict", notFinite}, {"Step", notFinite}} {
			method, refusal := c[0], c[1]
			for i := range m.Controls {
				spoil(method, "u", i, bad, refusal)
			}
			for _, i := range spec.InputsOf(m.Dynamics()) {
				spoil(method, m.Inputs[i].Name, 0, bad, refusal)
			}
		}
	}
	for _, i := range spec.InputsOf(m.Dynamics()) {
		lo, hi := m.Inputs[i].Range()
		spoil("TryPredict", m.Inputs[i].Name, 0, math.Nextafter(lo, -1e9), outOfRange)
		spoil("TryPredict", m.Inputs[i].Name, 0, math.Nextafter(hi, 1e9), outOfRange)
		spoil("TryPredict", m.Inputs[i].Name, 0, lo, "")
		spoil("TryPredict", m.Inputs[i].Name, 0, hi, "")
	}
	return trial{name: "not finite/" + name, model: m, calls: calls, judge: refusals(want)}
}

// refusesSingularS makes each pivot zero and negative. Without noise, S is
// singular if h is 0 (the first pivot) or 1 (the second).
func refusesSingularS(t *testing.T, order spec.Order) trial {
	m := parseModel(t, `{order: `+string(order)+`, states: [a, b], measurements: [m, n],
		inputs: {h: {min: 0, max: 1}, r: {min: 0, max: 1}, s: {min: 0, max: 1}},
		F: 2, offset: [1, 1], Q: 0, H: [[h, 0], [1, 0]], R: {diag: [r, s]}, x0: [1, 2], P0: 1}`)
	var calls []call
	for _, hrs := range [][3]float64{{0, 0, 1}, {0, -1, 1}, {1, 0, 0}, {1, 0, -1}, {1, 1, 1}} {
		a := args{"z": {5, 6}, "h": {hrs[0]}, "r": {hrs[1]}, "s": {hrs[2]}}
		calls = append(calls, call{Method: "Update", Args: a}, call{Method: "Step", Args: a})
	}
	want := append(slices.Repeat([]string{notPositive}, len(calls)-2), "", "")
	return trial{name: "singular/" + string(order), model: m, calls: calls, judge: refusals(want)}
}

func dataPath(name string) string { return "../corpus/data/" + name + ".csv" }

// readTable returns the rows of a table by column. A missing value is absent.
func readTable(t *testing.T, name string) []map[string]float64 {
	lines, err := csv.NewReader(bytes.NewReader(readFile(t, dataPath(name)))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	var table []map[string]float64
	for _, line := range lines[1:] {
		row := map[string]float64{}
		for i, cell := range line {
			if x, err := strconv.ParseFloat(cell, 64); err == nil && !math.IsNaN(x) {
				row[lines[0][i]] = x
			}
		}
		table = append(table, row)
	}
	return table
}

// givesKnownAnswers plays the corpus data, up to the first row that holds only
// part of a sensor, and compares xhat and pplus with the recorded answers.
func givesKnownAnswers(t *testing.T, name string, m *spec.Model) trial {
	var calls []call
	var corrected []int // for each row, how many calls lead to its xhat
	for _, row := range readTable(t, name) {
		updates, ok := updatesOf(m, row)
		if !ok {
			break
		}
		predict := call{Method: "Predict", Args: argsOf(m, row)}
		if m.Order == spec.PredictUpdate {
			calls = append(calls, predict)
		}
		calls = append(calls, updates...)
		corrected = append(corrected, len(calls))
		if m.Order == spec.UpdatePredict {
			calls = append(calls, predict)
		}
	}
	answers := readTable(t, name+".want")
	return trial{name: "known answers/" + name, model: m, calls: calls, judge: func(t *testing.T, outcomes []outcome) {
		if len(corrected) < 2 {
			t.Fatalf("only %d rows can be played", len(corrected))
		}
		for k, at := range corrected {
			if strings.Contains(outcomes[at].Saved, `"started":false`) {
				continue
			}
			expect := func(column string, got float64) {
				if want, ok := answers[k][column]; !ok || !near(got, want) {
					t.Fatalf("row %d: %s = %v, want %v", k, column, got, want)
				}
			}
			for i, a := range m.States {
				x := outcomes[at].X[i]
				if slices.Contains(m.StateAngles, i) {
					x = math.Remainder(x, 2*math.Pi)
				}
				// The answers leave out an angle that is near ±π.
				if _, known := answers[k]["xhat."+a]; known || !slices.Contains(m.StateAngles, i) {
					expect("xhat."+a, x)
				}
			}
			rows := m.ErrorStates()
			for i, a := range rows {
				for j := i; j < len(rows); j++ {
					expect("pplus."+a+"."+rows[j], outcomes[at].P[i*len(rows)+j])
				}
			}
		}
	}}
}

func pick(row map[string]float64, names []string) (values []float64) {
	for _, name := range names {
		if x, ok := row[name]; ok {
			values = append(values, x)
		}
	}
	return values
}

func argsOf(m *spec.Model, row map[string]float64) args {
	a := args{"u": pick(row, m.Controls)}
	for _, in := range m.Inputs {
		a[in.Name] = []float64{row[in.Name]}
	}
	return a
}

func updatesOf(m *spec.Model, row map[string]float64) (updates []call, ok bool) {
	for _, s := range m.Sensors {
		a := argsOf(m, row)
		for _, name := range s.Measurements {
			if _, ok := row[name]; !ok && m.MissingNaN {
				row[name] = math.NaN()
			}
		}
		switch a["z"] = pick(row, s.Measurements); len(a["z"]) {
		case len(s.Measurements):
			updates = append(updates, call{Method: updateMethod(s), Args: a})
		case 0:
		default:
			return nil, false
		}
	}
	return updates, true
}
