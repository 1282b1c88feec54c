package simulator

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
)

func parsed(t *testing.T, text string) *spec.Model {
	t.Helper()
	m, err := spec.Parse("m.yaml", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func TestNoiseFollowsTheTrueState(t *testing.T) {
	m := parsed(t, `{states: [a], measurements: [m, n], controls: [c], memory: {r: 2}, parameters: {k: {min: 0, max: 9, default: 1}},
		x0: k, P0: 0, F: 2, G: a, Q: c, H: [1, 1], D: [5, 0], R: {diag: [r*a, m]}}`)
	s := NewSystemWith(m, reference.Settings[float64]{Parameters: []float64{3}})
	call := reference.Call[float64]{U: []float64{4}}
	all, motion := s.SensingOf(call), s.MotionOf(call)
	call.Rows = []int{1}
	second, sim := s.SensingOf(call), s.Simulator(1)
	const trials = 20_000
	var seen [3][]float64
	for range trials {
		sim.Restart()
		seen[0], seen[1] = append(seen[0], sim.Measure(nil, all)[0]), append(seen[1], sim.Measure(nil, second)[0])
		sim.Advance(motion)
		seen[2] = append(seen[2], sim.State()[0])
	}
	for i, want := range [][2]float64{{23, 6}, {3, 23}, {6, 36}} {
		mean, variance := stat.MeanVariance(seen[i], nil)
		if math.Abs(mean-want[0]) > 5*math.Sqrt(want[1]/trials) || math.Abs(variance/want[1]-1) > 5*math.Sqrt(2.0/trials) {
			t.Errorf("quantity %d has mean %v and variance %v, want %v", i, mean, variance, want)
		}
	}
}

func TestTheBeginningIsWhereTheModelIsDefined(t *testing.T) {
	for keys, within := range map[string][2]float64{
		"H: 1, start: {x: m, P: 1}":                   {50, 100},
		"observation: [asin(a)], start: {x: m, P: 1}": {0.5, 1},
		"H: 1, start: {x: m, P: -m}":                  {-100, -50},
		"H: 1, angles: [m], start: {x: 1 + m, P: 1}":  {1, 2},
		"H: 1, start: {x: m, P: 1}, x0: 7, P0: 1":     {7, 7},
	} {
		m := parsed(t, "{states: [a], measurements: [m], F: 1, Q: 1, R: 1, "+keys+"}")
		if x := rounded(Beginning(reference.NewSystem(m, arith.Precise)).X)[0]; !(within[0] <= x && x <= within[1]) {
			t.Errorf("%s: begins at %v, want %v", keys, x, within)
		}
	}
}

func TestDrawnMatricesAreStableAndDefinite(t *testing.T) {
	free := parsed(t, "{states: 1..4, measurements: 1..2, controls: 1, F: any, B: any, H: any, Q: any, R: any, x0: any, P0: any}")
	for seed, size := range free.Sizes() {
		m, _ := free.AtSize(size)
		m, err := m.Set(DrawFree(m, uint64(seed))...)
		if err != nil || DrawFree(m, 0) != nil {
			t.Fatalf("%v: %v", size, err)
		}
		drawn, n := reference.NewSystem(m, arith.Float64).Settings().Matrices, size.States
		var power mat.Dense
		if power.Pow(mat.NewDense(n, n, drawn["F"].Entries()), 200); mat.Norm(&power, 2) > 1e-3 || !drawn["Q"].Factor().Definite() {
			t.Errorf("%v: drew %v", size, drawn)
		}
	}
}
