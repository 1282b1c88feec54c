package recorded

import (
	"fmt"
	"io"
	"math"
	"math/big"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
	"github.com/kalcert/kalcert/spec/series"
)

func parseModel(t testing.TB, text string) *spec.Model {
	t.Helper()
	m, err := spec.Parse("m.yaml", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func source(t testing.TB, m *spec.Model, data string) Source {
	t.Helper()
	r, err := series.NewReader(m, "d.csv", strings.NewReader(data))
	if err != nil {
		t.Fatal(err)
	}
	return WithTime(m, r)
}

func lines(header string, count int, line func(k int) string) string {
	var b strings.Builder
	b.WriteString(header + "\n")
	for k := range count {
		b.WriteString(line(k) + "\n")
	}
	return b.String()
}

func smoothedTable(t *testing.T, m *spec.Model, s *Smoothed) table {
	t.Helper()
	var out strings.Builder
	if err := Write(t.Context(), &out, m, s, s); err != nil {
		t.Fatal(err)
	}
	return parseTable(t, out.String())
}

// The data has gaps, time stamps, a step beyond the range of the series, and more than one segment.
func TestTheLinearFilterAndSmootherEqualTheReference(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	data := lines("t,a,b,push,s", segmentRows+40, func(k int) string {
		cell := func() string { return []string{"", fmt.Sprint(random.NormFloat64())}[min(random.IntN(4), 1)] }
		return fmt.Sprintf("%d,%s,%s,%v,%d", 10*k+k%3+3000*(k/1000), cell(), cell(), random.NormFloat64(), 1+k%2)
	})
	for _, order := range []spec.Order{spec.PredictUpdate, spec.UpdatePredict} {
		m := parseModel(t, `{order: `+string(order)+`, states: 2, measurements: [a, b], controls: [push], x0: [1, 2], P0: 3,
			inputs: {dt: {min: 0.05, max: 0.2}, s: {min: 1, max: 2}}, columns: {dt: {from: t, scale: 0.01, difference: true}},
			continuous: {dt: dt, A: [[0, 1], [-2, -0.3]], B: [0, 1], offset: [0.1, 0], Q: 1}, H: [[1, 0], [s, 1]], R: [[s, 0.3], [0.3, 2]]}`)
		got, err := Smooth(t.Context(), m, source(t, m, data), func(string, int) {})
		if _, quick := got.filter.(*linear); err != nil || !quick {
			t.Fatalf("error %v, linear: %v", err, quick)
		}
		want := &Smoothed{rereader: rereader{rows: got.rows}, filter: newTheory(m, arith.Precise), states: got.states, width: got.width, estimates: make([][]float64, 2)}
		if err := want.smooth(t.Context(), &theorySmoother[*big.Float]{theory: newTheory(m, arith.Precise)}, func(string, int) {}); err != nil {
			t.Fatal(err)
		}
		mustCover(t, smoothedTable(t, m, got), smoothedTable(t, m, want))
	}
}

// With no noise, the smoothed state of every row follows from the last one's.
func TestSmoothingAStateWithoutNoiseTakesMoreDigits(t *testing.T) {
	m := parseModel(t, "{states: [x], measurements: [z], F: 0.9, offset: [1], Q: 0, H: 1, R: 1, x0: 0, P0: 1}")
	s, err := Smooth(t.Context(), m, source(t, m, lines("z", 600, func(int) string { return "7" })), func(string, int) {})
	if err != nil {
		t.Fatal(err)
	}
	// x(k) = 10 + 0.9ᵏ (x0 − 10), so least squares gives x0.
	squares, sum := 1/(1-0.81), 1/(1-0.9)
	mustCover(t, smoothedTable(t, m, s)[:1], table{{"xsmooth.x": (10*squares - 3*sum) / (1 + squares), "psmooth.x.x": 1 / (1 + squares)}})
}

func TestTimeIsTheSumOfTheSteps(t *testing.T) {
	m := parseModel(t, "{states: 1, measurements: [z], constants: {dt: 0.1}, F: 1, Q: dt, H: 1, R: 1, x0: 0, P0: 1}")
	var out strings.Builder
	if err := Write(t.Context(), &out, m, source(t, m, "z\n0\n0\n0\n0\n"), Reference(t.Context(), m)); err != nil || !strings.HasSuffix(out.String(), ",0.3,0\n") {
		t.Errorf("got %v and\n%s", err, &out)
	}
}

const walk = "{states: [x], measurements: [z], F: 0.9, Q: q, H: 1, R: r, x0: 0, P0: 1, parameters: {q: {min: 0, max: 100, default: 0.5}, r: {min: 1e-3, max: 100, default: 2}}"

// walkData follows walk at its defaults, but for what is added to each measurement.
func walkData(seed uint64, rows int, added func(k int) float64) string {
	random := rand.New(rand.NewPCG(seed, 5))
	x := random.NormFloat64()
	return lines("z", rows, func(k int) string {
		z := x + math.Sqrt2*random.NormFloat64() + added(k)
		x = 0.9*x + math.Sqrt(0.5)*random.NormFloat64()
		return fmt.Sprint(z)
	})
}

func summaryOf(t *testing.T, m *spec.Model, data string) *result.Summary {
	t.Helper()
	s := NewSummary(m)
	if err := Run(t.Context(), source(t, m, data), Watched{inFloat64(m, nil), []func(series.Step, Pass){s.Add}}); err != nil {
		t.Fatal(err)
	}
	return s.Result("d.csv")
}

func nothing(int) float64 { return 0 }

func TestTheSummaryRaisesFewFalseAlarms(t *testing.T) {
	m, alarms := parseModel(t, walk+"}"), 0
	for seed := range uint64(400) {
		if !summaryOf(t, m, walkData(seed, 200, nothing)).Fits {
			alarms++
		}
	}
	if alarms < 8 || alarms > 35 {
		t.Errorf("%d false alarms in 400 runs, where 20 are expected", alarms)
	}
	// A gate cuts the mean of the NIS to 0.88, which so many rows would show.
	if s := summaryOf(t, parseModel(t, walk+", gate: 5}"), walkData(1, 5000, nothing)).Sensors[0]; !s.NIS.Within() || s.NIS.High > 0.95 {
		t.Errorf("under a gate the NIS is %+v", *s.NIS)
	}
}

func TestEachStatisticFails(t *testing.T) {
	failing := func(s *result.Summary) (names string) {
		sensor := s.Sensors[0]
		for i, b := range []*result.Bounded{sensor.NIS, sensor.Gated, &sensor.Residuals[0].Bias, sensor.Residuals[0].Whiteness} {
			if !b.Within() && !s.Fits {
				names += []string{"nis ", "gated ", "bias ", "whiteness "}[i]
			}
		}
		return names
	}
	for _, c := range []struct {
		model string
		added func(k int) float64
		want  string
	}{
		{walk + "}", nothing, ""},
		{strings.Replace(walk, "Q: q, H: 1, R: r", "Q: 2*q, H: 1, R: 2*r", 1) + "}", nothing, "nis "},
		{walk + "}", func(int) float64 { return 1 }, "bias "},
		{walk + "}", func(k int) float64 { return 0.5 * math.Sin(2*float64(k)) }, "whiteness "},
		{walk + ", gate: 16}", func(k int) float64 { return 100 * float64(k%50/49) }, ""},
		{walk + ", gate: {sigma: 4}}", func(k int) float64 { return 100 * float64(k%8/7) }, "gated "},
	} {
		if got := failing(summaryOf(t, parseModel(t, c.model), walkData(2, 1500, c.added))); got != c.want {
			t.Errorf("%s: %q fail, want %q", c.model, got, c.want)
		}
	}
}

func TestFit(t *testing.T) {
	fit := func(model, data string, free ...int) []result.Estimate {
		m := parseModel(t, model)
		f, err := Fit(t.Context(), m, source(t, m, data), free, func(int) {})
		if err != nil || !f.Converged {
			t.Fatalf("%s: %+v, %v", model, f, err)
		}
		return f.Parameters
	}
	// White noise alone has the variance Σz²/n, with a standard error of that times √(2/n).
	white := strings.Replace(walk, "F: 0.9, Q: q, H: 1", "F: 0, Q: q, H: 0", 1) + "}"
	if p := fit(white, "z\n1\n-2\n3\n4\n", 0, 1); math.Abs(p[1].Value-7.5) > 1e-6 || math.Abs(p[1].StandardError-7.5/math.Sqrt2) > 0.01 ||
		p[0] != (result.Estimate{Name: "q", Value: p[0].Value}) {
		t.Errorf("white noise gives %+v", p)
	}
	if p := fit(white, "z\n100\n-200\n", 1); p[0] != (result.Estimate{Name: "r", Value: 100, End: "max"}) {
		t.Errorf("noise beyond the range gives %+v", p)
	}
	farOff := strings.NewReplacer("default: 0.5", "default: 50", "default: 2", "default: 30").Replace(walk)
	for i, p := range fit(farOff+", gate: 16}", walkData(3, 600, func(k int) float64 { return 1e3 * float64(k%200/199) }), 0, 1) {
		if want := []float64{0.5, 2}[i]; math.Abs(p.Value-want) > 4*p.StandardError || p.StandardError > want/3 {
			t.Errorf("with outliers the fit is %+v, want %v", p, want)
		}
	}
}

func TestAnAngleIsDrawnWhereItsDataIs(t *testing.T) {
	m := parseModel(t, "{states: [a], measurements: [z], angles: [z], F: 1, Q: 0, observation: [a], R: 1e-4, x0: [-1], P0: 1e-4}")
	plot := NewPlot(m, nil)
	if err := Run(t.Context(), source(t, m, lines("z", 3*mostPlotted, func(int) string { return "5.28" })), Watched{inFloat64(m, nil), []func(series.Step, Pass){plot.Add}}); err != nil {
		t.Fatal(err)
	}
	if svg := string(plot.SVG()); !strings.Contains(svg, ">5.28<") || strings.Contains(svg, ">-1<") || len(plot.estimates.points) > mostPlotted {
		t.Errorf("the axis is not at the data, or %d points are kept", len(plot.estimates.points))
	}
}

// BenchmarkRun goes from CSV to CSV. The peer is the reference for any number type, in float64.
func BenchmarkRun(b *testing.B) {
	m, err := spec.Load("../../../../corpus/models/trio.yaml")
	if err != nil {
		b.Fatal(err)
	}
	random := rand.New(rand.NewPCG(1, 1))
	data := lines("m1,m2", 100_000, func(int) string { return fmt.Sprintf("%.6f,%.6f", random.NormFloat64(), random.NormFloat64()) })
	for _, name := range []string{"peer", "run", "smooth"} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				rows, f := source(b, m, data), Filter(newTheory(m, arith.Float64))
				if name == "run" {
					f = Reference(b.Context(), m)
				} else if name == "smooth" {
					s, err := Smooth(b.Context(), m, rows, func(string, int) {})
					if rows, f = s, s; err != nil {
						b.Fatal(err)
					}
				}
				if err := Write(b.Context(), io.Discard, m, rows, f); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
