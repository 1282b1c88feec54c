package numerics

import (
	"math/rand/v2"

	"github.com/kalcert/kalcert/checker/internal/model/simulator"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/internal/subject/sequence"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/spec"
)

// stream sets this check's random numbers apart from those of the others.
const stream = 0x6e756d6572696373

// scenario makes the calls of ordinary use, with measurements of a simulated
// system.
type scenario struct {
	filter    *contract.Filter
	simulator *simulator.Simulator
	random    *rand.Rand
	ways      [][]contract.Method
	settings  []setting
}

// setting is one choice of controls and inputs. Preparing one is slow, so the
// steps choose among a few.
type setting struct {
	u, inputs []float64
	motion    *simulator.Motion
	sensing   *simulator.Sensing
}

// simulation makes the scenarios of one filter.
type simulation struct {
	filter *contract.Filter
	system *simulator.System
	seed   uint64
}

func newSimulation(f *contract.Filter, seed uint64) simulation {
	return simulation{f, simulator.NewSystem(f.Model), seed}
}

// varied returns a scenario whose inputs are drawn, and then adjusted.
func (m simulation) varied(narrowed bool, adjust func(inputs []float64) []float64) *scenario {
	s := m.scenario(0)
	drawer := sequence.NewDrawer(m.filter, s.random)
	if narrowed {
		drawer = drawer.Narrowed()
	}
	s.prepare(m.system, 64, func() []float64 { return adjust(drawer.Inputs()) })
	return s
}

// fixed returns a scenario whose inputs stay the same. The index sets its data apart.
func (m simulation) fixed(inputs []float64, index uint64) *scenario {
	s := m.scenario(index)
	s.prepare(m.system, 4, func() []float64 { return inputs })
	return s
}

func (m simulation) scenario(index uint64) *scenario {
	return &scenario{
		filter: m.filter, simulator: m.system.Simulator(m.seed, stream, index),
		random: rand.New(rand.NewPCG(m.seed, stream+index)), ways: sequence.Steps(m.filter),
	}
}

func (s *scenario) prepare(system *simulator.System, settings int, draw func() []float64) {
	for range settings {
		u, inputs := make([]float64, len(s.filter.Model.Controls)), draw()
		for i := range u {
			u[i] = s.random.NormFloat64()
		}
		s.settings = append(s.settings, setting{u, inputs, system.Motion(u, inputs), system.Sensing(nil, inputs)})
		if len(u)+len(inputs) == 0 {
			break
		}
	}
}

// round returns a step made in each of the ways. The controls are zero, so that repeats
// of it drive no state away.
func (s *scenario) round() (calls []result.Call) {
	at := s.settings[0]
	all := s.simulator.Measure(nil, at.sensing)
	for _, way := range s.ways {
		calls = append(calls, s.callsOf(way, all, make([]float64, len(at.u)), at.inputs)...)
	}
	return calls
}

// step moves the system one step on, and returns the calls that follow it.
func (s *scenario) step() []result.Call {
	at := s.settings[s.random.IntN(len(s.settings))]
	var all []float64
	if s.filter.Model.Order == spec.PredictUpdate {
		s.simulator.Advance(at.motion)
		all = s.simulator.Measure(nil, at.sensing)
	} else {
		all = s.simulator.Measure(nil, at.sensing)
		s.simulator.Advance(at.motion)
	}
	return s.callsOf(s.ways[s.random.IntN(len(s.ways))], all, at.u, at.inputs)
}

func (s *scenario) callsOf(methods []contract.Method, all, u, inputs []float64) (calls []result.Call) {
	for _, m := range methods {
		z := make([]float64, len(m.Rows))
		for i, row := range m.Rows {
			z[i] = all[row]
		}
		calls = append(calls, sequence.NewCall(s.filter, m, z, u, inputs))
	}
	return calls
}

// OrdinaryCalls returns the calls of some steps on simulated data.
func OrdinaryCalls(f *contract.Filter, seed uint64, steps int) (calls []result.Call) {
	s := newSimulation(f, seed).varied(false, func(inputs []float64) []float64 { return inputs })
	for range steps {
		calls = append(calls, s.step()...)
	}
	return calls
}
