package numerics

import (
	"math/rand/v2"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/contract"
	"github.com/kalcert/kalcert/checker/internal/replay"
	"github.com/kalcert/kalcert/checker/internal/truth"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/spec"
)

// stream sets this check's random numbers apart from those of the others.
const stream = 0x6e756d6572696373

// scenario makes the calls of ordinary use, with measurements of a simulated
// system.
type scenario struct {
	filter    *contract.Filter
	simulator *truth.Simulator
	random    *rand.Rand
	ways      [][]contract.Method
	settings  []setting
}

// setting is one choice of controls and inputs. Preparing one is slow, so the
// steps choose among a few.
type setting struct {
	u, inputs []float64
	motion    *truth.Motion
	sensing   *truth.Sensing
}

const settingCount = 64

func newScenario(f *contract.Filter, seed uint64) *scenario {
	system := truth.NewSystem(f.Model)
	s := &scenario{filter: f, simulator: system.Simulator(seed, stream), random: rand.New(rand.NewPCG(seed, stream)), ways: ways(f)}
	drawer := replay.NewDrawer(f, s.random)
	for range settingCount {
		u, inputs := make([]float64, len(f.Model.Controls)), drawer.Inputs()
		for i := range u {
			u[i] = s.random.NormFloat64()
		}
		s.settings = append(s.settings, setting{u, inputs, system.Motion(u, inputs), system.Sensing(nil, inputs)})
		if len(u)+len(inputs) == 0 {
			break
		}
	}
	return s
}

// ways returns the lists of methods that each make one step: Step alone, and
// Predict with Update or with the updates of the single sensors.
func ways(f *contract.Filter) (ways [][]contract.Method) {
	var predict, whole, sensors []contract.Method
	for _, m := range f.Methods {
		switch {
		case m.Predicts && m.Updates():
			ways = append(ways, []contract.Method{m})
		case m.Predicts:
			predict = append(predict, m)
		case whole == nil && len(m.Rows) == len(f.Model.Measurements()):
			whole = append(whole, m)
		default:
			sensors = append(sensors, m)
		}
	}
	for _, updates := range [][]contract.Method{whole, sensors} {
		switch {
		case predict == nil || updates == nil:
		case f.Model.Order == spec.PredictUpdate:
			ways = append(ways, slices.Concat(predict, updates))
		default:
			ways = append(ways, slices.Concat(updates, predict))
		}
	}
	return ways
}

// step moves the system one step on, and returns the calls that follow it.
func (s *scenario) step() (calls []result.Call) {
	at := s.settings[s.random.IntN(len(s.settings))]
	var all []float64
	if s.filter.Model.Order == spec.PredictUpdate {
		s.simulator.Advance(at.motion)
		all = s.simulator.Measure(nil, at.sensing)
	} else {
		all = s.simulator.Measure(nil, at.sensing)
		s.simulator.Advance(at.motion)
	}
	for _, m := range s.ways[s.random.IntN(len(s.ways))] {
		z := make([]float64, len(m.Rows))
		for i, row := range m.Rows {
			z[i] = all[row]
		}
		calls = append(calls, replay.NewCall(s.filter, m, z, at.u, at.inputs))
	}
	return calls
}

// OrdinaryCalls returns the calls of some steps on simulated data.
func OrdinaryCalls(f *contract.Filter, seed uint64, steps int) (calls []result.Call) {
	s := newScenario(f, seed)
	for range steps {
		calls = append(calls, s.step()...)
	}
	return calls
}
