package simulator

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/kalcert/kalcert/spec"
)

func parse(t *testing.T, source string) *System {
	t.Helper()
	m, err := spec.Parse("model.yaml", []byte(source))
	if err != nil {
		t.Fatal(err)
	}
	return NewSystem(m)
}

const cart = `
name: cart
states: [pos, vel]
measurements: [a, b]
controls: [push]
inputs: {dt: {min: 0.1, max: 2}}
F: [[1, dt], [0, 1]]
B: [[0], [dt]]
offset: [3, 0]
G: [[dt], [1]]
Q: dt
H: [[1, 0], [1, 1]]
R: [[2, 1], [1, 3]]
x0: [1, -1]
P0: [[4, 1], [1, 1]]
`

func TestMomentsFollowTheModel(t *testing.T) {
	const trials = 50_000
	system, dt := parse(t, cart), []float64{2}
	motion, sensing := system.Motion([]float64{5}, dt), system.Sensing([]int{1, 0}, dt)
	sim := system.Simulator(1)
	var samples [4][]float64 // pos, vel, b, a
	for range trials {
		sim.Restart()
		sim.Advance(motion)
		for i, x := range sim.Measure(slices.Clone(sim.State()), sensing) {
			samples[i] = append(samples[i], x)
		}
	}
	mean := [4]float64{2, 9, 11, 2}
	covariance := [4][4]float64{{20, 7, 27, 20}, {7, 3, 10, 7}, {27, 10, 40, 28}, {20, 7, 28, 22}}
	for i, row := range covariance {
		if got := stat.Mean(samples[i], nil); math.Abs(got-mean[i]) > 5*math.Sqrt(row[i]/trials) {
			t.Errorf("mean %d = %v, want %v", i, got, mean[i])
		}
		for j, want := range row {
			spread := math.Sqrt((row[i]*covariance[j][j] + want*want) / trials)
			if got := stat.Covariance(samples[i], samples[j], nil); math.Abs(got-want) > 5*spread {
				t.Errorf("covariance %d, %d = %v, want %v", i, j, got, want)
			}
		}
	}
}

func TestSingularAndThinCovariances(t *testing.T) {
	system := parse(t, `
name: thin
states: [known, a, twin, near]
measurements: [z]
F: 1
Q: 0
H: [[0, 1, 0, 0]]
R: 0
x0: [7, 0, 0, 0]
P0: [[0, 0, 0, 0], [0, 1, 2, 1], [0, 2, 4, 2], [0, 1, 2, 1 + 1e-20]]
`)
	motion, sensing, sim := system.Motion(nil, nil), system.Sensing(nil, nil), system.Simulator(1)
	var gaps []float64
	for range 5000 {
		sim.Restart()
		sim.Advance(motion)
		x, z := sim.State(), sim.Measure(nil, sensing)
		if x[0] != 7 || x[2] != 2*x[1] || z[0] != x[1] {
			t.Fatalf("x = %v, z = %v has noise where the model has none", x, z)
		}
		gaps = append(gaps, x[3]-x[1])
	}
	if got := stat.StdDev(gaps, nil); math.Abs(got/1e-10-1) > 0.05 {
		t.Errorf("the thin direction has σ = %v, want 1e-10", got)
	}
	if z := sim.Measure(nil, system.Sensing([]int{}, nil)); len(z) != 0 {
		t.Errorf("no rows gave %v", z)
	}
}

func TestSeedAndStreamFixTheNoise(t *testing.T) {
	system := parse(t, cart)
	first := system.Simulator(1, 2).State()
	if again := system.Simulator(1, 2).State(); !slices.Equal(first, again) {
		t.Errorf("equal seeds gave %v and %v", first, again)
	}
	for _, other := range []*Simulator{system.Simulator(2, 2), system.Simulator(1, 3), system.Simulator(2, 1)} {
		if slices.Equal(first, other.State()) {
			t.Errorf("another seed or stream also gave %v", first)
		}
	}
}

func TestSimulatorDoesNotAllocate(t *testing.T) {
	system, dt := parse(t, cart), []float64{1}
	motion, sensing, sim := system.Motion([]float64{1}, dt), system.Sensing(nil, dt), system.Simulator(1)
	z := make([]float64, 2)
	if n := testing.AllocsPerRun(10, func() { sim.Restart(); sim.Advance(motion); sim.Measure(z[:0], sensing) }); n != 0 {
		t.Errorf("a step allocates %v times", n)
	}
}
