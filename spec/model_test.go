package spec_test

import (
	"errors"
	"fmt"
	"io/fs"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/kalcert/kalcert/spec"
)

// base is a valid model with a key on each line.
const base = `states: [pos, vel]
measurements: [range]
F: [[1, 0.1], [0, 1]]
Q: 1
H: [[1, 0]]
R: 4
x0: [0, 1]
P0: 9
`

// with returns base with each line given in place of the line of the same key,
// or else added at the end, from line 9 on.
func with(changes ...string) string {
	lines := strings.Split(strings.TrimSpace(base), "\n")
	for _, change := range changes {
		key, _, _ := strings.Cut(change, ":")
		if i := slices.IndexFunc(lines, func(line string) bool { return strings.HasPrefix(line, key+":") }); i >= 0 {
			lines[i] = change
		} else {
			lines = append(lines, change)
		}
	}
	return strings.Join(lines, "\n") + "\n"
}

func parse(t *testing.T, source string) *spec.Model {
	t.Helper()
	m, err := spec.Parse("dir/track.yaml", []byte(source))
	if err != nil {
		t.Fatalf("%v\nin\n%s", err, source)
	}
	return m
}

// describe returns the content of a linear model, by key.
func describe(m *spec.Model) map[string]string {
	s := m.Sensors[0]
	return map[string]string{
		"name": m.Name, "order": string(m.Order), "inputs": fmt.Sprint(m.Inputs),
		"states": fmt.Sprint(m.States), "measurements": fmt.Sprint(m.Measurements()), "controls": fmt.Sprint(m.Controls),
		"F": fmt.Sprint(m.F), "B": fmt.Sprint(m.B), "offset": fmt.Sprint(m.Offset), "G": fmt.Sprint(m.G), "Q": fmt.Sprint(m.Q),
		"H": fmt.Sprint(s.H), "R": fmt.Sprint(s.R), "x0": fmt.Sprint(m.X0), "P0": fmt.Sprint(m.P0),
	}
}

func TestEveryKey(t *testing.T) {
	m := parse(t, `
name: a cart
order: predict-update
states: [pos, vel]
measurements: [range, speed]
controls: [accel]
constants: {variance: sigma^2, sigma: 0.7, half: dt/2}
inputs:
  dt: {min: 0.02, max: sigma}
  age: {min: 1, max: 3}
F: [[1, dt], [0, 1]]
B: [[half*dt], [dt]]
offset: [0, -9.81]
G: [[0], [2]]
Q: [[dt]]
H: [[1, 0], [0, 1/3]]
R: [[variance, 0.1], [1/10, age]]
x0: [0, 1]
P0: {diag: [4, 9]}
`)
	want := map[string]string{
		"name": "a cart", "order": "predict-update", "inputs": "[{dt 1/50 7/10} {age 1/1 3/1}]",
		"states": "[pos vel]", "measurements": "[range speed]", "controls": "[accel]",
		"F": "[[1 dt] [0 1]]", "B": "[[dt/2*dt] [dt]]", "offset": "[0 -9.81]", "G": "[[0] [2]]", "Q": "[[dt]]",
		"H": "[[1 0] [0 1/3]]", "R": "[[0.49 0.1] [0.1 age]]", "x0": "[0 1]", "P0": "[[4 0] [0 9]]",
	}
	if got := describe(m); !reflect.DeepEqual(got, want) {
		t.Errorf("got  %v\nwant %v", got, want)
	}
	dynamics, sensor := spec.InputsOf(m.Dynamics()), spec.InputsOf(m.Sensors[0].Exprs())
	if !slices.Equal(dynamics, []int{0}) || !slices.Equal(sensor, []int{1}) {
		t.Errorf("the dynamics use the inputs %v and the sensor %v, want [0] and [1]", dynamics, sensor)
	}
	if lo, hi := m.Inputs[0].Range(); lo != 0.02 || hi != 0.7 {
		t.Errorf("dt ranges from %v to %v", lo, hi)
	}
	if m.Extended() || !slices.Equal(m.Rows(0), []int{0, 1}) {
		t.Errorf("extended %v, rows %v", m.Extended(), m.Rows(0))
	}
}

func TestDefaultsAndShorthands(t *testing.T) {
	for _, c := range []struct{ source, key, want string }{
		{base, "name", "track"},
		{base, "order", "update-predict"},
		{base, "B", "[[] []]"},
		{base, "offset", "[0 0]"},
		{base, "G", "[[1 0] [0 1]]"},
		{base, "P0", "[[9 0] [0 9]]"},
		{with("Gamma: [1, 2]"), "G", "[[1] [2]]"},
		{with("Gamma: [1, 2]"), "Q", "[[1]]"},
		{with("G: [[1, 0, 2], [0, 1, 3]]"), "Q", "[[1 0 0] [0 1 0] [0 0 1]]"},
		{with("G: 3"), "G", "[[3 0] [0 3]]"},
		{with("controls: [a]", "B: [1, 2]"), "B", "[[1] [2]]"},
		{with("controls: [a]", "B: 0"), "B", "[[0] [0]]"},
		{with("x0: 0"), "x0", "[0 0]"},
		{with("x0: [[3], [4]]"), "x0", "[3 4]"},
		{with("x0: [[3, 4]]"), "x0", "[3 4]"},
		{with("Q: 0"), "Q", "[[0 0] [0 0]]"},
		{with("Q: [[1/3, 1], [1, 3]]"), "Q", "[[1/3 1] [1 3]]"},
		{with("Q: [[2, sqrt(2)], [sqrt(2), 1]]"), "Q", "[[2 sqrt(2)] [sqrt(2) 1]]"},
		{with("measurements: [pos]"), "measurements", "[pos]"},
	} {
		if got := describe(parse(t, c.source))[c.key]; got != c.want {
			t.Errorf("%s = %s, want %s, in\n%s", c.key, got, c.want, c.source)
		}
	}
}

func TestSpellingsOfOneModel(t *testing.T) {
	want := parse(t, base)
	utf16 := "\xff\xfe" + strings.Join(strings.Split(base, ""), "\x00") + "\x00"
	for name, source := range map[string]string{
		"synonym":         strings.Replace(base, "F:", "Phi:", 1),
		"case":            strings.NewReplacer("states", "STATES", "F:", "f:", "P0", "p0").Replace(base),
		"empty keys":      with("controls:", "constants:", "inputs:"),
		"flat row":        with("H: [1, 0]"),
		"diagonal":        with("P0: {DIAG: [9, 3^2]}"),
		"alias":           with("Q: [&row [1, 0], [0, 1]]", "H: [*row]"),
		"Windows":         "\ufeff" + strings.ReplaceAll(base, "\n", "\r\n"),
		"UTF-16":          utf16,
		"document marker": "---\n" + base + "---\n",
		"JSON": "{\n\t" + `"states": ["pos", "vel"], "measurements": ["range"], "F": [[1, "1/10"], [0, 1]],
			"Q": 1.0, "H": [[1, 0]], "R": 4e0, "x0": [0, 1], "P0": {"diag": [9, 9]}}`,
	} {
		got := parse(t, source)
		if !reflect.DeepEqual(describe(got), describe(want)) {
			t.Errorf("%s: got %v\nwant %v", name, describe(got), describe(want))
		}
		if got.SHA256 == want.SHA256 {
			t.Errorf("%s: other bytes have the same hash", name)
		}
	}
}

func TestLoad(t *testing.T) {
	const path = "../corpus/models/nile.yaml"
	m, err := spec.Load(path)
	if err != nil {
		t.Fatal(err)
	}
	if q := m.Q[0][0].Value.String(); m.Path != path || q != "14691/10" {
		t.Errorf("path %s and Q %s", m.Path, q)
	}
	if _, err := spec.Load("absent.yaml"); !errors.Is(err, fs.ErrNotExist) || !strings.Contains(err.Error(), "absent.yaml") {
		t.Errorf("a missing file gives %v", err)
	}
}
