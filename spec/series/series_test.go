package series_test

import (
	"errors"
	"fmt"
	"io"
	"log"
	"reflect"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/series"
)

func Example() {
	model, err := spec.Load("../../corpus/models/cart.yaml")
	if err != nil {
		log.Fatal(err)
	}
	data := "note,dt,accel,range\nstart,0.1,2,4.5\nfog,0.2,-1,NA\n"
	r, err := series.NewReader(model, "cart.csv", strings.NewReader(data))
	if err != nil {
		log.Fatal(err)
	}
	for {
		step, err := r.Read()
		if err == io.EOF {
			break
		}
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%+v\n", step)
	}
	// Output:
	// {Line:2 Rows:[0] Z:[4.5] U:[2] Inputs:[0.1]}
	// {Line:3 Rows:[] Z:[] U:[-1] Inputs:[0.2]}
}

func readAll(t *testing.T, model string, data io.Reader) (steps []series.Step, warnings []string, err error) {
	t.Helper()
	m, err := spec.Load("../../corpus/models/" + model + ".yaml")
	if err != nil {
		t.Fatal(err)
	}
	r, err := series.NewReader(m, "d.csv", data)
	if err != nil {
		return nil, nil, err
	}
	r.Warn = func(e error) { warnings = append(warnings, e.Error()) }
	for {
		step, err := r.Read()
		if err == io.EOF {
			return steps, warnings, nil
		}
		if err != nil {
			return steps, warnings, err
		}
		step.Line = 0
		steps = append(steps, step)
	}
}

func TestSpellingsAgree(t *testing.T) {
	want := []series.Step{{Rows: []int{0, 1}, Z: []float64{1, -0.5}}, {Rows: []int{1}, Z: []float64{2}}, {Rows: []int{}}}
	for name, data := range map[string]string{
		"plain":           "m1,m2\n1,-0.5\n,2\n,\n",
		"words":           "m1,m2\n+1.,-5e-1\nNA,2\nnan,NaN",
		"other columns":   "x,m2,x,m1\n\"a,\nb\",-0.5,,1\n,2,,\nc,,,\n",
		"case and spaces": " M1 , M2\r\n1, -.5 \r\n , \"2\"\r\n,\r\n",
		"exact case wins": "M1,m1,m2\n9,1,-0.5\n9,,2\n9,,\n",
		"blank lines":     "\nm1,m2\n\n1,-0.5\n  \n,2\n,\n\n",
		"byte-order mark": "\ufeff\"m1\",m2\n1,-0.5\n,2\n,\n",
	} {
		got, warnings, err := readAll(t, "trio", strings.NewReader(data))
		if err != nil || warnings != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %v, %v, %v; want %v", name, got, warnings, err, want)
		}
	}
}

func TestBlankLineInOneColumn(t *testing.T) {
	steps, warnings, err := readAll(t, "nile", strings.NewReader("volume\n1\n\"\"\n\n2\n\n3\n\n"))
	if err != nil || len(steps) != 4 || len(steps[1].Rows) != 0 {
		t.Errorf("got %v, %v; want 4 steps, the second without a measurement", steps, err)
	}
	if len(warnings) != 1 || !strings.HasPrefix(warnings[0], "d.csv:4:1: this and any later blank lines are skipped") {
		t.Errorf("warnings: %q", warnings)
	}
}

func TestErrors(t *testing.T) {
	const header = "dt,accel,range\n"
	for data, want := range map[string]string{
		"":                          "d.csv:1:1: the file is empty",
		"dt,acel,range\n":           `d.csv:1:1: no column for the control accel; the first line must name it, but has "dt", "acel", "range"`,
		"x\n":                       "\nd.csv:1:1: no column for the input dt",
		"dt,accel,range,x\r1,2,3,4": "d.csv:1:16: a line ends in CR alone",
		"dt;accel;range\n":          "separate the columns by commas",
		"d\x00t\x00,\x00":           "not UTF-8",
		"dt,accel,range,range\n":    "d.csv:1:16: columns 3 and 4 are both named range",
		"dt,accel,Range,RANGE\n":    "d.csv:1:16: columns 3 and 4 are both named range",
		header + "0.1,1,2,5\n":      "d.csv:2:9: the row has 4 cells and the header 3",
		header + "0.1,1\n":          "d.csv:2:5: the row ends after 2 of 3 cells",
		header + "0.1,1,\"2,5\"\n":  `d.csv:2:7: the measurement range, "2,5", has a comma`,
		header + "\n0.1,1,2 m\n":    `d.csv:3:7: the measurement range, "2 m", is not a number`,
		header + "0.1,1,-Inf\n":     "is not finite",
		header + "0.1,1e999,2\n":    `d.csv:2:5: the control accel, "1e999", is not finite`,
		header + "0.1,,2\n":         "d.csv:2:5: the control accel has no value",
		header + "NaN,1,2\n":        "d.csv:2:1: the input dt has no value",
		header + "0.1,1,2\"\n":      "d.csv:2:8: a quote",
		header + "0.1,\"1,2\n1,2,3": "d.csv:2:1: a quote",
	} {
		if _, _, err := readAll(t, "cart", strings.NewReader(data)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", data, err, want)
		}
	}
}

func TestStepsComeBeforeAReadError(t *testing.T) {
	broken := errors.New("broken disk")
	steps, _, err := readAll(t, "nile", io.MultiReader(strings.NewReader("volume\n1\n2\n3"), iotest.ErrReader(broken)))
	if len(steps) != 2 || !errors.Is(err, broken) {
		t.Errorf("got %v, %v; want the two whole rows, then the error", steps, err)
	}
}
