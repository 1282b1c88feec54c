package recorded

import (
	"encoding/csv"
	"errors"
	"io"
	"math"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
	"github.com/kalcert/kalcert/spec/series"
)

func corpusFile(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile("../../../../corpus/" + path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// corpusModel reads a model, after replacing pairs of old and new text.
func corpusModel(t *testing.T, name string, edits ...string) *spec.Model {
	t.Helper()
	m, err := spec.Parse(name+".yaml", []byte(strings.NewReplacer(edits...).Replace(corpusFile(t, "models/"+name+".yaml"))))
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func tabulate(t *testing.T, m *spec.Model, f Filter, data string) (string, error) {
	t.Helper()
	r, err := series.NewReader(m, "d.csv", strings.NewReader(data))
	if err != nil {
		t.Fatal(err)
	}
	var out strings.Builder
	err = Write(t.Context(), &out, m, r, f)
	return out.String(), err
}

// table holds the cells that are not empty, by row and column.
type table []map[string]float64

func parseTable(t *testing.T, text string) table {
	t.Helper()
	lines, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	if err != nil || len(lines) < 2 {
		t.Fatalf("%v in\n%s", err, text)
	}
	var rows table
	for _, line := range lines[1:] {
		row := map[string]float64{}
		for i, cell := range line {
			if cell == "" {
				continue
			}
			if row[lines[0][i]], err = strconv.ParseFloat(cell, 64); err != nil {
				t.Fatal(err)
			}
		}
		rows = append(rows, row)
	}
	return rows
}

func tableOf(t *testing.T, m *spec.Model, f Filter, data string) table {
	t.Helper()
	text, err := tabulate(t, m, f, data)
	if err != nil {
		t.Fatal(err)
	}
	return parseTable(t, text)
}

// mustCover demands every cell of want in got.
func mustCover(t *testing.T, got, want table) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%d rows, want %d", len(got), len(want))
	}
	for k, row := range want {
		for column, w := range row {
			if g, ok := got[k][column]; !ok || !(math.Abs(g-w) <= 1e-9*(1+math.Abs(w))) {
				t.Fatalf("row %d: %s = %v (present: %v), want %v", k, column, g, ok, w)
			}
		}
	}
}

func TestReferenceGivesTheCorpusAnswers(t *testing.T) {
	for _, name := range []string{"ball", "cart", "cubic", "nile", "particle", "trio"} {
		t.Run(name, func(t *testing.T) {
			m := corpusModel(t, name)
			want := parseTable(t, corpusFile(t, "data/"+name+".want.csv"))
			for _, row := range want {
				if row["loglik"] == 0 { // the row has no measurement
					delete(row, "loglik")
				}
			}
			mustCover(t, tableOf(t, m, Reference(t.Context(), m), corpusFile(t, "data/"+name+".csv")), want)
		})
	}
}

// Only b is seen, so S = 8, the gain is (1, 4)/8 and the residual 4.
func TestColumnsAndMissingMeasurements(t *testing.T) {
	m, err := spec.Parse("m.yaml", []byte("{name: m, states: [p, q], measurements: [a, b], F: 1, Q: 0, H: 1, R: 4, x0: [1e20, 0], P0: [[2, 1], [1, 4]]}"))
	if err != nil {
		t.Fatal(err)
	}
	got, err := tabulate(t, m, newTheory(m, arith.Float64), "a,b\n,4\nNA,\n")
	loglik := strconv.FormatFloat(-(math.Log(2*math.Pi)+math.Log(8)+2)/2, 'f', -1, 64)
	want := "k,xhatmin.p,xhatmin.q,pminus.p.p,pminus.p.q,pminus.q.q,gain.p.a,gain.p.b,gain.q.a,gain.q.b,xhat.p,xhat.q,pplus.p.p,pplus.p.q,pplus.q.q,nis,loglik,time,residual.a,residual.b\n" +
		"0,1e+20,0,2,1,4,0,0.125,0,0.5,1e+20,2,1.875,0.5,2,2," + loglik + ",,,4\n" +
		"1,1e+20,2,1.875,0.5,2,0,0,0,0,1e+20,2,1.875,0.5,2,,,,,\n"
	if err != nil || got != want {
		t.Errorf("got %v and\n%swant\n%s", err, got, want)
	}
}

func TestProbe(t *testing.T) {
	for name, want := range map[string]bool{
		"nile": true, "particle": true, "ball": true, "cart": true, "trio": true, "dense6": true,
		"needle": false,
	} {
		if _, got := Reference(t.Context(), corpusModel(t, name)).(*linear); got != want {
			t.Errorf("%s runs in float64: %v, want %v", name, got, want)
		}
	}
}

// In float64, 1 − gain would be 0.
func TestDiffusePrior(t *testing.T) {
	m := corpusModel(t, "nile", "P0: 1e7", "P0: 1e30")
	mustCover(t, tableOf(t, m, Reference(t.Context(), m), "volume\n1120\n"), table{{"xhat.level": 1120, "pplus.level.level": 15099}})
}

func TestRowsThatHaveNoAnswer(t *testing.T) {
	for want, m := range map[string]*spec.Model{
		"d.csv:3:1: no gain exists":                         corpusModel(t, "nile", "Q: 1469.1", "Q: 0", "R: 15099", "R: 0"),
		"d.csv:3:1: the estimate is undefined or too large": corpusModel(t, "nile", "F: 1", "F: 1e200", "H: 1", "H: 0"),
	} {
		out, err := tabulate(t, m, Reference(t.Context(), m), "volume\n1\n1\n1\n")
		if err == nil || !strings.HasPrefix(err.Error(), want) || strings.Count(out, "\n") != 2 {
			t.Errorf("got %v after\n%swant one row, then %s", err, out, want)
		}
	}
}

func TestWriteError(t *testing.T) {
	m := corpusModel(t, "nile")
	data, err := series.NewReader(m, "d.csv", strings.NewReader("volume\n1\n"))
	if err != nil {
		t.Fatal(err)
	}
	r, w := io.Pipe()
	r.Close()
	if err := Write(t.Context(), w, m, data, Reference(t.Context(), m)); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("got %v", err)
	}
}

func TestMeasurementWithoutNoise(t *testing.T) {
	m := corpusModel(t, "nile", "R: 15099", "R: 0")
	mustCover(t, tableOf(t, m, Reference(t.Context(), m), "volume\n7\n9\n"),
		table{{"xhat.level": 7, "pplus.level.level": 0}, {"xhat.level": 9, "nis": 4 / 1469.1}})
}
