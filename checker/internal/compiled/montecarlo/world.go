package montecarlo

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/kalcert/kalcert/checker/internal/model/simulator"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec"
)

// world is the system that is simulated, seen through the filter's model. The
// two are matched by their names.
type world struct {
	*simulator.System
	actual *spec.Model
	// states and rows say where the filter's states and measurements stand in the world.
	states, rows []int
	// controls and inputs say where the world's stand in the filter's, or hold -1.
	controls, inputs []int
}

func ownWorld(m *spec.Model, noise result.Noise) *world {
	w, _ := newWorld(m, m, noise) // a model has all its own names
	return w
}

func inputNames(m *spec.Model) (names []string) {
	for _, in := range m.Inputs {
		names = append(names, in.Name)
	}
	return names
}

func positions(names, among []string) []int {
	found := make([]int, len(names))
	for i, name := range names {
		if found[i] = slices.Index(among, name); found[i] < 0 {
			found[i] = slices.IndexFunc(among, func(other string) bool { return strings.EqualFold(name, other) })
		}
	}
	return found
}

func newWorld(believed, actual *spec.Model, noise result.Noise) (*world, error) {
	w := &world{
		System: simulator.NewSystem(actual), actual: actual,
		states: positions(believed.States, actual.States), rows: positions(believed.Measurements(), actual.Measurements()),
		controls: positions(actual.Controls, believed.Controls), inputs: positions(inputNames(actual), inputNames(believed)),
	}
	w.Noise = cmp.Or(noise, result.Gaussian)
	const advice = "a truth needs every state and measurement of the model, by the same names"
	if i := slices.Index(w.states, -1); i >= 0 {
		return nil, fmt.Errorf("%s has no state %s; %s", actual.Path, believed.States[i], advice)
	}
	if i := slices.Index(w.rows, -1); i >= 0 {
		return nil, fmt.Errorf("%s has no measurement %s; %s", actual.Path, believed.Measurements()[i], advice)
	}
	for i, in := range actual.Inputs {
		if j := w.inputs[i]; j >= 0 && (believed.Inputs[j].Min.Cmp(in.Min) < 0 || believed.Inputs[j].Max.Cmp(in.Max) > 0) {
			return nil, fmt.Errorf("the range of %s in %s does not hold that in %s; widen it", in.Name, actual.Path, believed.Path)
		}
	}
	return w, nil
}

// ownInputs puts an input that the filter lacks in the middle of its range.
func (w *world) ownInputs(inputs []float64) []float64 {
	own := make([]float64, len(w.inputs))
	for i, j := range w.inputs {
		lo, hi := w.actual.Inputs[i].Range()
		if own[i] = lo/2 + hi/2; j >= 0 {
			own[i] = inputs[j]
		}
	}
	return own
}

// ownControls has zero for one that the filter lacks, or that the call does not pass.
func (w *world) ownControls(u []float64) []float64 {
	own := make([]float64, len(w.controls))
	for i, j := range w.controls {
		if 0 <= j && j < len(u) {
			own[i] = u[j]
		}
	}
	return own
}

func (w *world) motion(u, inputs []float64) *simulator.Motion {
	return w.Motion(w.ownControls(u), w.ownInputs(inputs))
}

func (w *world) sensing(rows []int, u, inputs []float64) *simulator.Sensing {
	own := make([]int, len(rows))
	for i, row := range rows {
		own[i] = w.rows[row]
	}
	return w.SensingOf(reference.Call[float64]{Rows: own, U: w.ownControls(u), Inputs: w.ownInputs(inputs)})
}
