package numerics

import (
	"maps"
	"math"
	"math/rand/v2"

	"github.com/kalcert/kalcert/checker/internal/model/simulator"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/internal/subject/sequence"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec"
)

// stream sets this check's random numbers apart from those of the others.
const stream = 0x6e756d6572696373

// scenario makes the calls of ordinary use, with measurements of a simulated
// system.
type scenario struct {
	filter    *contract.Filter
	opening   result.Call // of the constructor
	simulator *simulator.Simulator
	random    *rand.Rand
	ways      [][]contract.Method
	settings  []setting
}

// setting is one choice of controls, inputs and the matrices that methods take. Preparing one
// is slow, so the steps choose among a few.
type setting struct {
	u, inputs []float64
	matrices  map[string][][]float64
	motion    *simulator.Motion
	sensing   *simulator.Sensing
}

// simulation makes the scenarios of the filter that one call of the constructor makes.
type simulation struct {
	filter  *contract.Filter
	opening result.Call
	system  *simulator.System
	seed    uint64
}

func newSimulation(f *contract.Filter, opening result.Call, seed uint64) simulation {
	return simulation{f, opening, simulator.NewSystemWith(f.Model, f.Settings(opening)), seed}
}

// typicalSimulation is at the default parameters, with a stable choice of any matrices.
func typicalSimulation(f *contract.Filter, seed uint64) simulation {
	return newSimulation(f, sequence.NewDrawer(f, rand.New(rand.NewPCG(seed, stream))).Typical(), seed)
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
		filter: m.filter, opening: m.opening, simulator: m.system.Simulator(m.seed, stream, index),
		random: rand.New(rand.NewPCG(m.seed, stream+index)), ways: sequence.Steps(m.filter),
	}
}

func (s *scenario) prepare(system *simulator.System, settings int, draw func() []float64) {
	for range settings {
		u, inputs := make([]float64, len(s.filter.Model.Controls)), draw()
		for i := range u {
			u[i] = s.random.NormFloat64()
		}
		passed, call := s.drawMatrices()
		call.U, call.Inputs = u, inputs
		s.settings = append(s.settings, setting{u, inputs, passed.Matrices, system.MotionOf(call), system.SensingOf(call)})
		if len(u)+len(inputs)+len(passed.Matrices) == 0 {
			break
		}
	}
}

// drawMatrices returns a call that passes each matrix which some method takes, and the same
// for the reference. One that the constructor takes too stays as it is.
func (s *scenario) drawMatrices() (passed result.Call, call reference.Call[float64]) {
	drawer := sequence.NewDrawer(s.filter, s.random).Narrowed()
	for _, m := range s.filter.Methods {
		for _, p := range m.Params {
			if p.Role == contract.Matrix && s.opening.Matrices[p.Name] != nil {
				s.filter.Pass(&passed, p, s.filter.Values(p, s.opening))
			} else if p.Role == contract.Matrix && passed.Matrices[p.Name] == nil {
				s.filter.Pass(&passed, p, drawer.Matrix(s.filter.Model.Free[p.Index]))
			}
		}
	}
	call.Matrices = map[string]matrix{}
	for _, m := range s.filter.Methods {
		passed.Method = m.Name
		maps.Copy(call.Matrices, s.filter.Meaning(passed).Matrices)
	}
	return passed, call
}

// round returns a step made in each of the ways. The controls are zero, so that repeats
// of it drive no state away.
func (s *scenario) round() (calls []result.Call) {
	at := s.settings[0]
	all := s.simulator.Measure(nil, at.sensing)
	at.u = make([]float64, len(at.u))
	for _, way := range s.ways {
		calls = append(calls, s.callsOf(way, all, at)...)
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
	for i := range all {
		if s.filter.Model.MissingNaN && s.random.IntN(10) == 0 {
			all[i] = math.NaN()
		}
	}
	return s.callsOf(s.ways[s.random.IntN(len(s.ways))], all, at)
}

func (s *scenario) callsOf(methods []contract.Method, all []float64, at setting) (calls []result.Call) {
	for _, m := range methods {
		z := make([]float64, len(m.Rows))
		for i, row := range m.Rows {
			z[i] = all[row]
		}
		c := sequence.NewCall(s.filter, m, z, at.u, at.inputs)
		c.Matrices = at.matrices
		calls = append(calls, sequence.Received(s.filter, m, c))
	}
	return calls
}

// OrdinaryCalls returns the calls of some steps on simulated data. They begin with the
// constructor if that takes arguments.
func OrdinaryCalls(f *contract.Filter, seed uint64, steps int) []result.Call {
	return typicalSimulation(f, seed).calls(steps)
}

func (m simulation) calls(steps int) []result.Call {
	s := m.varied(false, func(inputs []float64) []float64 { return inputs })
	calls := m.filter.Shown([]result.Call{s.opening})
	for range steps {
		calls = append(calls, s.step()...)
	}
	return calls
}
