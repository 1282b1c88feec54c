package reference_test

import (
	"encoding/csv"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
)

// corpus lists the models whose data have answers from another implementation.
// Cart and trio lack some measurements, and some rows lack all.
var corpus = []string{"ball", "ca9", "cart", "cubic", "fusion", "nile", "particle", "spring", "trio"}

// record is a row of a table, by column. An empty cell is absent.
type record map[string]float64

func readTable(t *testing.T, name string) []record {
	t.Helper()
	text, err := os.ReadFile("../corpus/data/" + name)
	if err != nil {
		t.Fatal(err)
	}
	lines, err := csv.NewReader(strings.NewReader(string(text))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	var table []record
	for _, line := range lines[1:] {
		row := record{}
		for i, cell := range line {
			if x, err := strconv.ParseFloat(cell, 64); err == nil && !math.IsNaN(x) {
				row[lines[0][i]] = x
			}
		}
		table = append(table, row)
	}
	return table
}

// filter runs a corpus model over its data, for at most the given steps.
func filter[T any](t *testing.T, f arith.Real[T], name string, steps int) []record {
	t.Helper()
	m, err := spec.Load("../corpus/models/" + name + ".yaml")
	if err != nil {
		t.Fatal(err)
	}
	var inputNames []string
	for _, in := range m.Inputs {
		inputNames = append(inputNames, in.Name)
	}
	system, data := reference.NewSystem(m, f), readTable(t, name+".csv")
	held := system.Prior()
	var table []record
	for _, row := range data[:min(steps, len(data))] {
		pick := func(names []string) (present []int, values []T) {
			present = []int{}
			for i, name := range names {
				if x, ok := row[name]; ok {
					present, values = append(present, i), append(values, f.FromFloat(x))
				}
			}
			return present, values
		}
		rows, z := pick(m.Measurements())
		_, u := pick(m.Controls)
		_, inputs := pick(inputNames)
		pass, err := system.Step(held, rows, z, u, inputs)
		if err != nil {
			t.Fatal(err)
		}
		held = pass.Next
		c := pass.Correction
		out := record{"k": float64(len(table)), "nis": f.Float(c.NIS()), "loglik": f.Float(c.LogLikelihood())}
		for i, a := range m.States {
			out["xhatmin."+a], out["xhat."+a] = f.Float(pass.Prior.X.At(i, 0)), f.Float(c.X.At(i, 0))
		}
		for i, a := range m.ErrorStates() {
			for j, b := range m.ErrorStates() {
				out["pminus."+a+"."+b], out["pplus."+a+"."+b] = f.Float(pass.Prior.P.At(i, j)), f.Float(c.P.At(i, j))
			}
		}
		table = append(table, out)
	}
	return table
}

func compareTables(t *testing.T, got, want []record, tolerance float64) {
	t.Helper()
	if len(got) != len(want) || len(want) == 0 {
		t.Fatalf("%d rows, want %d", len(got), len(want))
	}
	for k, row := range want {
		for column, w := range row {
			if g, ok := got[k][column]; !ok || !(math.Abs(g-w) <= tolerance*max(1, math.Abs(w))) {
				t.Fatalf("row %d: %s = %v, want %v", k, column, g, w)
			}
		}
	}
}

func TestCorpusAnswers(t *testing.T) {
	for _, name := range slices.Concat(corpus, []string{"ukfpendulum", "ukfradar", "cubature", "orientation", "ins"}) {
		t.Run(name, func(t *testing.T) {
			compareTables(t, filter(t, arith.Precise, name, math.MaxInt), readTable(t, name+".want.csv"), 1e-9)
		})
	}
}

func TestNumberTypesAgree(t *testing.T) {
	const steps = 8 // exact numbers grow with each step
	for _, name := range corpus {
		t.Run(name, func(t *testing.T) {
			exact := filter(t, arith.Exact, name, steps)
			compareTables(t, filter(t, arith.Precise, name, steps), exact, 1e-15)
			// Cubic is the worst: its first updates shrink P by up to H P0 Hᵀ/R =
			// 2e6, and each loses that factor of float64's 1e-16.
			compareTables(t, filter(t, arith.Float64, name, steps), exact, 1e-8)
		})
	}
}
