package series_test

import (
	"errors"
	"fmt"
	"io"
	"log"
	"math"
	"reflect"
	"regexp"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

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
		fmt.Println("line", step.Line, "has", step.Rows, step.Z, "with", step.U, step.Inputs)
	}
	// Output:
	// line 2 has [0] [4.5] with [2] [0.1]
	// line 3 has [] [] with [-1] [0.2]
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

func encoded(t *testing.T, e encoding.Encoding, text string) string {
	t.Helper()
	bytes, err := e.NewEncoder().String(text)
	if err != nil {
		t.Fatal(err)
	}
	return bytes
}

func TestSpellingsAgree(t *testing.T) {
	const plain = "m1,m2\n1,-0.5\n,2\n"
	want := []series.Step{{Rows: []int{0, 1}, Z: []float64{1, -0.5}}, {Rows: []int{1}, Z: []float64{2}}}
	for name, data := range map[string]string{
		"plain":              plain,
		"words":              "m1,m2\n+1.,−5e−1\n#N/A,2",
		"other columns":      "x,m2,x,m1\n\"a,\n\"\"b\",-0.5,5\" pipe,1\n,2,,nan\n",
		"case and spaces":    " M1 ,\u00a0M2\r\n1, -.5 \r\n , \"2\" \r\n",
		"exact case wins":    "M1,m1,m2\n9,1,-0.5\n9,,2\n",
		"blank lines":        "\nm1,m2\n\n1,-0.5\n \t\n,2\n,\n\n,\n",
		"CR":                 strings.ReplaceAll(plain, "\n", "\r"),
		"byte-order mark":    "\ufeff\"m1\",m2\n1,-0.5\n,2\n",
		"UTF-16":             encoded(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), plain),
		"UTF-16, no mark":    encoded(t, unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), plain),
		"Windows-1252":       encoded(t, charmap.Windows1252, "°C,m1,m2\né,1,–0.5\n,,2\n"),
		"semicolons":         "sep=;\nm1;m2\n1,000;-0,5\n;2\n",
		"tabs":               "m1\tm2\n1,000\t-0,5\n\t2\n",
		"quoted commas":      "m1,m2\n\"1,0\",\"-0,5\"\n,2\n",
		"aligned":            "  m1    m2\n----  ----\n 1.0  -0.5\n       2.0\n",
		"aligned, with text": "time      m1    m2\nnoon     1.0  -0.5\nday 2          2.0\n",
		"numpy":              "# m1 m2\n1.0e+00 -5.0e-01\n# a gap\nnan 2.0e+00\n",
		"a title":            "Run 7 of m1 and m2\n,\n" + plain,
		"closing separators": "m1,m2\n1,-0.5,\n,2,\n",
	} {
		got, warnings, err := readAll(t, "trio", iotest.OneByteReader(strings.NewReader(data)))
		if err != nil || warnings != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %v, %v, %v; want %v", name, got, warnings, err, want)
		}
	}
}

func TestNamesMatchWhateverTheirAccents(t *testing.T) {
	m, err := spec.Parse("m.yaml", []byte("{states: [x], measurements: [débit, μ], F: 1, Q: 1, H: [1, 1], R: 1, x0: 0, P0: 1}"))
	if err == nil {
		_, err = series.NewReader(m, "d.csv", strings.NewReader("\u00b5,DE\u0301BIT\n"))
	}
	if err != nil {
		t.Error(err)
	}
}

func TestWarnings(t *testing.T) {
	for _, c := range []struct {
		model, data string
		steps       int
		want        string
	}{
		{"nile", "volume\n1\n\n2\n\n3\n\n", 3, "d.csv:3:1: this and any later blank lines are skipped"},
		{"nile", "volume\n1\n\"\"\n2\n", 3, "d.csv:3:1: 1 row of empty cells"},
		{"nile", "year,volume\n1871,1\nTotal,1\n", 1, `d.csv:3:1: this row is skipped, as "Total"`},
		{"trio", "m1,m2\n1,2\n,\n,\n1,2\n,\n", 4, "d.csv:3:1: 2 rows of empty cells"},
		{"cart", "dt,accel,range\n0.5,1,2\n0.6,1,2\n", 2, "d.csv:3:1: the input dt is 0.6 in this row, outside its range of 0.02 to 0.5"},
		{"cart", "dt,accel,range\n" + strings.Repeat("9,1,2\n", 30), 30, "d.csv:2:1: 30 inputs in all"},
	} {
		steps, warnings, err := readAll(t, c.model, strings.NewReader(c.data))
		if err != nil || len(steps) != c.steps || warnings == nil || !strings.HasPrefix(warnings[len(warnings)-1], c.want) {
			t.Errorf("%q: got %d steps, %q, %v; want %d and %s", c.data, len(steps), warnings, err, c.steps, c.want)
		}
	}
}

func TestErrors(t *testing.T) {
	const header = "dt,accel,range\n"
	for data, want := range map[string]string{
		"":                          "d.csv:1:1: the file is empty",
		"title\ndt,acel,range\n":    `d.csv:2:1: no column for the control accel; a header must name it, but this line has "dt", "acel", "range"`,
		"x\n":                       "\nd.csv:1:1: no column for the input dt",
		"PK\x03\x04\x14\x00":        "a zip archive",
		"dt,accel,range,range\n":    "d.csv:1:16: columns 3 and 4 are both named range",
		"dt,accel,Range,RANGE\n":    "d.csv:1:16: columns 3 and 4 are both named range",
		header + "0.1,1,2,5\n":      "d.csv:2:9: the row has 4 cells and the header 3",
		header + "0.1,1\n":          "d.csv:2:5: the row ends after 2 of 3 cells",
		"dt accel range\n1 2\n":     "the row ends after 2 of 3 cells",
		header + "0.1,1,\"2,5\"\n":  "does not fit the decimal comma on line 2",
		header + "1,1,\"1,120\"\n":  "may separate thousands",
		"dt;accel;range\n1;1;1.120": "may separate thousands",
		header + "\n0.1,1,2 m\n":    `d.csv:3:7: the measurement range, "2 m", is not a number`,
		header + "0.1,1,0x10\n":     "is not a number",
		header + "0.1,1,-Inf\n":     "is not finite",
		header + "0.1,1e999,2\n":    `d.csv:2:5: the control accel, "1e999", is not finite`,
		header + "0.1,,2\n":         "d.csv:2:5: the control accel has no value",
		header + ",,\n0.1,1,2\n":    "d.csv:2:1: the control accel has no value",
		header + "NaN,1,2\n":        "d.csv:2:1: the input dt has no value",
		header + "0.1,\"1,2\n1,2,3": "d.csv:2:5: this quote is not closed",
		strings.Repeat("1,", 1<<20): "longer than the limit",
	} {
		if _, _, err := readAll(t, "cart", strings.NewReader(data)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.50q: got %v, want %s", data, err, want)
		}
	}
}

func FuzzReader(f *testing.F) {
	for _, seed := range []string{"dt,accel,range\n0.1,1,2\n,,\n.2,1,\n", "t\n# dt accel  range\n1   2\n", "dt;accel;range;\n1.000;\"1,5\";\"\n\";\n", "\xff\xfed\x00"} {
		f.Add(seed)
	}
	m, err := spec.Load("../../corpus/models/cart.yaml")
	if err != nil {
		f.Fatal(err)
	}
	f.Fuzz(func(t *testing.T, data string) {
		r, err := series.NewReader(m, "d.csv", strings.NewReader(data))
		for err == nil {
			var s series.Step
			if s, err = r.Read(); err == nil && (len(s.U) != 1 || len(s.Inputs) != 1 || len(s.Z) != len(s.Rows) || math.IsNaN(s.U[0]-s.U[0])) {
				t.Fatalf("the step %+v does not fit the model", s)
			}
		}
		if err != io.EOF && !regexp.MustCompile(`^d.csv:[1-9]\d*:[1-9]`).MatchString(err.Error()) {
			t.Fatalf("the error has no place: %v", err)
		}
	})
}

func TestStepsComeBeforeAReadError(t *testing.T) {
	broken := errors.New("broken disk")
	steps, _, err := readAll(t, "nile", io.MultiReader(strings.NewReader("volume\n1\n2\n3"), iotest.ErrReader(broken)))
	if len(steps) != 2 || !errors.Is(err, broken) {
		t.Errorf("got %v, %v; want the two whole rows, then the error", steps, err)
	}
}
