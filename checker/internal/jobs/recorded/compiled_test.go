package recorded

import (
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/series"
)

func find(t *testing.T, pattern string, m *spec.Model, warn func(error)) (*load.Target, error) {
	t.Helper()
	dir, err := filepath.Abs("testdata")
	if err != nil {
		t.Fatal(err)
	}
	return Find(t.Context(), dir, pattern, m, warn)
}

func TestCompiledAgreesWithTheReference(t *testing.T) {
	for _, c := range []struct {
		pattern, model, data string
		hidden               []string // prefixes of the columns that stay empty
		bad, failure         string
	}{
		{"./halves", "nile", "volume\n1120\nNA\n963\n1210\n", nil, "volume\n1\n-1\n", "negative flow"},
		{"./several", "nile", "volume\n1120\n963\n", []string{"gain", "xhat.", "pplus", "nis", "loglik"}, "volume\n1\nNA\n", "no Predict method"},
		{"./several", "cart", corpusFile(t, "data/cart.csv"), []string{"gain", "nis", "loglik"}, "", ""},
	} {
		t.Run(c.pattern[2:]+"-"+c.model, func(t *testing.T) {
			t.Parallel()
			m := corpusModel(t, c.model)
			target, err := find(t, c.pattern, m, func(err error) { t.Error(err) })
			if err != nil {
				t.Fatal(err)
			}
			code, err := Compile(t.Context(), target)
			if err != nil {
				t.Fatal(err)
			}
			defer code.Close()
			got, want := tableOf(t, m, code, c.data), tableOf(t, m, Reference(t.Context(), m), c.data)
			for _, row := range want {
				for _, prefix := range c.hidden {
					maps.DeleteFunc(row, func(column string, _ float64) bool { return strings.HasPrefix(column, prefix) })
				}
			}
			mustCover(t, got, want)
			mustCover(t, want, got)
			if c.bad == "" {
				return
			}
			if _, err := tabulate(t, m, code, c.bad); err == nil || !strings.HasPrefix(err.Error(), "d.csv:3:1: ") || !strings.Contains(err.Error(), c.failure) {
				t.Errorf("got %v, want %q on line 3", err, c.failure)
			}
		})
	}
}

func TestFindWithAnotherModel(t *testing.T) {
	t.Parallel()
	retuned := corpusModel(t, "nile", "R: 15099", "R: 1")
	var warning error
	if _, err := find(t, "./halves", retuned, func(err error) { warning = err }); err != nil || warning == nil {
		t.Errorf("got %v and the warning %v, want only a warning", err, warning)
	}
	for _, c := range []struct {
		pattern string
		model   *spec.Model
		want    string
	}{
		{"./halves", corpusModel(t, "cart"), "whose names or order differ"},
		{"./several", retuned, "several filters"},
		{"./missing", retuned, "missing"},
		{"errors", retuned, "no filter in errors"},
	} {
		if _, err := find(t, c.pattern, c.model, nil); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %q", c.pattern, err, c.want)
		}
	}
}

func TestPlanForSensors(t *testing.T) {
	m := &spec.Model{Order: spec.PredictUpdate, Sensors: []spec.Sensor{
		{Name: "baro", Measurements: []string{"p"}}, {Name: "gps", Measurements: []string{"h", "v"}},
	}}
	for _, c := range []struct {
		lacks string
		rows  []int
		want  string
	}{
		{"", []int{0, 1, 2}, "Predict Update"},
		{"Update", []int{0, 1, 2}, "Predict UpdateBaro UpdateGps"},
		{"Predict", []int{0, 1, 2}, "Step"},
		{"", []int{1, 2}, "Predict UpdateGps"},
		{"", []int{}, "Predict"},
		{"", []int{0, 1}, "no method of the filter takes p, h without v"},
		{"UpdateBaro", []int{0}, "no method of the filter takes p without h, v"},
	} {
		f := &contract.Filter{Model: m, Methods: slices.DeleteFunc(contract.Expected(m), func(m contract.Method) bool { return m.Name == c.lacks })}
		methods, err := plan(f, series.Step{Rows: c.rows})
		got := strings.Join(convert(methods, func(i int) string { return f.Methods[i].Name }), " ")
		if err != nil {
			got, _, _ = strings.Cut(err.Error(), ";")
		}
		if got != c.want {
			t.Errorf("rows %v without %q: got %q, want %q", c.rows, c.lacks, got, c.want)
		}
	}
}

func TestUpdatesInTurn(t *testing.T) {
	c := &Compiled{started: true, filter: &contract.Filter{Accessors: []contract.Accessor{{Quantity: contract.Gain}}}}
	updates := []driver.Reading{{contract.Gain: {1, 0}, contract.NIS: {2}}, {contract.Gain: {0, 1}, contract.NIS: {3}}}
	if gain, nis := c.gain(updates), total(updates, contract.NIS); gain != nil || !slices.Equal(nis, []float64{5}) {
		t.Errorf("gain %v and NIS %v, want none and 5", gain, nis)
	}
}

func TestCompiledWithSettingsAStartAndAGate(t *testing.T) {
	t.Parallel()
	loaded, err := spec.Load("testdata/keyed/model.yaml")
	if err != nil {
		t.Fatal(err)
	}
	m, _ := loaded.Set("F=1", "r=2")
	if _, err := find(t, "./keyed", m, nil); err == nil || !strings.Contains(err.Error(), "New does not take r") {
		t.Errorf("got %v", err)
	}
	m, _ = loaded.Set("F=0.9", "q=0.25")
	target, err := find(t, "./keyed", m, nil)
	if err != nil {
		t.Fatal(err)
	}
	code, err := Compile(t.Context(), target)
	if err != nil {
		t.Fatal(err)
	}
	defer code.Close()
	const data = "a,b\n,3\n1,8\n6,\nNA,\n40,5\n"
	got, want := tableOf(t, m, code, data), tableOf(t, m, Reference(t.Context(), m), data)
	for _, row := range want {
		maps.DeleteFunc(row, func(column string, _ float64) bool {
			return strings.HasPrefix(column, "gain") || column == "nis" || column == "loglik"
		})
	}
	mustCover(t, got, want)
	mustCover(t, want, got)
}
