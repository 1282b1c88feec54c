package recorded

import (
	"math"
	"strings"
	"testing"

	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
	"github.com/kalcert/kalcert/spec/series"
)

var keyedModels = []string{"adaptive", "battery", "box", "consider", "mount", "probes", "rover", "servo", "ticks", "tunable", "turntable"}

// The answers are from an evaluation to 50 digits.
func TestStartsGatesAndRulesGiveTheCorpusAnswers(t *testing.T) {
	for _, name := range keyedModels {
		t.Run(name, func(t *testing.T) {
			m, want := corpusModel(t, name), parseTable(t, corpusFile(t, "data/"+name+".want.csv"))
			for _, f := range []Filter{newTheory(m, arith.Float64), newTheory(m, arith.Precise)} {
				got := tableOf(t, m, f, corpusFile(t, "data/"+name+".csv"))
				mustCover(t, got, want)
				for k, row := range want {
					if len(row) == 1 && len(got[k]) != 1 {
						t.Errorf("row %d comes before the start, but has %v", k, got[k])
					}
				}
			}
		})
	}
}

func TestColumnsOfGatesAndMemories(t *testing.T) {
	m, err := spec.Parse("m.yaml", []byte(`{states: [p], F: 1, Q: 0, memory: {n: 0}, after: {update: {n: n + 1}},
		sensors: {one: {measurements: [a], H: 1, R: 1, gate: 9}, two: {measurements: [b], H: 1, R: 1, start: {x: b, P: 1}}}}`))
	if err != nil {
		t.Fatal(err)
	}
	text, err := tabulate(t, m, newTheory(m, arith.Float64), "a,b\n5,\n,2\n12,4\n3,\n")
	var got string
	for line := range strings.Lines(text) {
		cells := strings.Split(line, ",")
		got += strings.Join(append(cells[:8], cells[9:]...), ",") // without loglik
	}
	want := "k,xhatmin.p,pminus.p.p,gain.p.a,gain.p.b,xhat.p,pplus.p.p,nis,gated.one,memory.n,time,residual.a,residual.b\n" +
		"0,,,,,,,,,,,,\n" +
		"1,,,,,2,1,,,0,,,\n" +
		"2,2,1,0,0.5,3,0.5,52,1,1,,10,2\n" +
		"3,3,0.5,0.3333333333333333,0,3,0.33333333333333337,0,0,2,,0,\n"
	if err != nil || got != want {
		t.Errorf("got %v and\n%swant\n%s", err, got, want)
	}
}

func TestARowThatLacksWhatAStartReads(t *testing.T) {
	m := corpusModel(t, "box")
	const want = "d.csv:2:1: a measurement that the model reads is missing: box_height; fill it in"
	if _, err := tabulate(t, m, Reference(t.Context(), m), "box_x,box_height\n1,\n"); err == nil || !strings.HasPrefix(err.Error(), want) {
		t.Errorf("got %v", err)
	}
}

func smoothAndPlot(t *testing.T, m *spec.Model, name string) (table, error) {
	t.Helper()
	r, err := series.NewReader(m, "d.csv", strings.NewReader(corpusFile(t, "data/"+name+".csv")))
	if err != nil {
		t.Fatal(err)
	}
	s, err := Smooth(t.Context(), m, r, func(string, int) {})
	if err != nil {
		return nil, err
	}
	var out strings.Builder
	plot := NewPlot(m, []int{0, len(m.States) - 1})
	if err := Write(t.Context(), &out, m, s, Watched{s, []func(series.Step, Pass){plot.Add}}); err != nil || strings.Contains(string(plot.SVG()), "NaN") {
		t.Errorf("%s: error %v, or NaN in the plot", name, err)
	}
	return parseTable(t, out.String()), nil
}

func TestSmoothedEstimatesAreNearTheFilteredOnes(t *testing.T) {
	for _, name := range keyedModels {
		m := corpusModel(t, name)
		rows, err := smoothAndPlot(t, m, name)
		if (err != nil) != (m.Held != nil) {
			t.Errorf("%s: %v", name, err)
		}
		for k, row := range rows {
			for _, s := range m.States {
				x, started := row["xhat."+s]
				smooth, present := row["xsmooth."+s]
				off, p, less := smooth-x, row["pplus."+s+"."+s], row["psmooth."+s+"."+s]
				if s == "heading" || s == "angle" {
					off = math.Remainder(off, 2*math.Pi)
				}
				if present != started || math.Abs(off) > 5*math.Sqrt(p) || less < 0 || less > p*(1+1e-12) {
					t.Errorf("%s, row %d: %s is %v with variance %v, and smoothed %v with %v", name, k, s, x, p, smooth, less)
				}
			}
		}
	}
}

func TestARuleThatLowersPIsNotSmoothed(t *testing.T) {
	const want = "d.csv:3:1: a rule lowers P here"
	if _, err := smoothAndPlot(t, corpusModel(t, "mount", "1.02^2*P", "'if(pos < 0.75, P/2, P)'"), "mount"); err == nil || !strings.HasPrefix(err.Error(), want) {
		t.Errorf("got %v", err)
	}
}
