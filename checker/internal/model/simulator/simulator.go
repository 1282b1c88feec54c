// Package simulator simulates the system that a model describes, in float64.
//
// A [System] prepares the model's equations for given inputs, which is slow. A
// [Simulator] applies them to a true state, which for a linear model allocates nothing:
//
//	system := simulator.NewSystem(model)
//	sim := system.Simulator(seed)
//	sim.Advance(system.Motion(u, inputs))
//	z = sim.Measure(z[:0], system.Sensing(rows, inputs))
package simulator

import (
	"encoding/binary"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"

	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
)

// System is a model ready for simulation. It and what it prepares are
// safe for concurrent use.
//
// Inputs are passed in the model's order, and in full. Rows index the model's
// measurements: nil means all of them, and an empty list none.
type System struct {
	// Noise is the shape of w, v and the first state. The default is Gaussian.
	Noise result.Noise

	// Covariances are factored in high precision, since float64 would lose the
	// thin directions of one that is badly conditioned.
	precise *reference.System[*big.Float]
	// quick is for what must be worked out at each true state.
	quick *reference.System[float64]
	first reference.Held[*big.Float]
	prior law
	// process is a root of G Q Gᵀ, kept if no call changes it.
	process *matrix
	// These say that the process noise, and R, depend on the true state.
	qFollows, rFollows bool
}

// NewSystem prepares a model for simulation, at its defaults.
func NewSystem(m *spec.Model) *System { return NewSystemWith(m, reference.Settings[float64]{}) }

// NewSystemWith prepares a model for simulation. The true system has no rules, so its
// memories keep their first values. Its noise is taken at the true state, and an R that
// reads z at h(x).
func NewSystemWith(m *spec.Model, settings reference.Settings[float64]) *System {
	s := &System{
		precise: reference.NewSystemWith(m, arith.Precise, reference.Settings[*big.Float]{Parameters: Lift(settings.Parameters), Matrices: liftAll(settings.Matrices)}),
		quick:   reference.NewSystemWith(m, arith.Float64, settings),
	}
	s.first = s.precise.Holding(Beginning(s.precise))
	s.prior = law{shift: rounded(s.first.X), noise: newSparse(root(s.first.P)), injects: m.Error != nil, system: s.quick}
	// The true system is no estimate, and has no sigma points.
	s.first.P = matrix{}
	noise := append(m.G.Entries(), m.Q.Entries()...)
	s.qFollows = spec.Mentions(noise, spec.OpState)
	s.rFollows = slices.ContainsFunc(m.Sensors, func(s spec.Sensor) bool { return spec.Mentions(s.R.Entries(), spec.OpState, spec.OpMeasurement) })
	if !spec.Mentions(noise, spec.OpInput, spec.OpState, spec.OpControl) {
		least := make([]float64, len(m.Inputs))
		for i, in := range m.Inputs {
			least[i], _ = in.Range()
		}
		d := s.precise.DynamicsOf(s.first, reference.Call[*big.Float]{Inputs: Lift(least)})
		s.process = new(d.G.Mul(root(d.Q)))
	}
	return s
}

// Motion is x' = F x + B u + offset + G w for one choice of u and inputs.
type Motion struct{ law }

// Motion prepares a step of the state.
func (s *System) Motion(u, inputs []float64) *Motion {
	return s.MotionOf(reference.Call[float64]{U: u, Inputs: inputs})
}

// MotionOf prepares the step of the state that a call predicts.
func (s *System) MotionOf(call reference.Call[float64]) *Motion {
	m, exact := s.precise.Model, liftCall(call)
	d := s.precise.DynamicsOf(s.first, exact)
	l := law{shift: make([]float64, len(m.States)), nonlinear: m.Transition, system: s.quick, call: ownCall(call), injects: m.Error != nil}
	switch {
	case s.qFollows:
		l.noiseAt = func(at *spec.Evaluator[float64]) reference.Matrix[float64] {
			return evaluate(at, m.G).Mul(root(evaluate(at, m.Q)))
		}
	case s.process != nil && len(call.Matrices) == 0:
		l.noise = newSparse(*s.process)
	default:
		l.noise = newSparse(d.G.Mul(root(d.Q)))
	}
	if m.Transition == nil {
		l.linear, l.shift = newSparse(d.F), rounded(d.B.Mul(reference.Vector(arith.Precise, exact.U...)).Add(d.Offset))
	}
	return &Motion{l}
}

// Sensing is z = H x + D u + v for one choice of rows, u and inputs.
type Sensing struct{ law }

// Sensing prepares a measurement of the given rows, with controls of zero.
func (s *System) Sensing(rows []int, inputs []float64) *Sensing {
	return s.SensingOf(reference.Call[float64]{Rows: rows, Inputs: inputs})
}

// SensingOf prepares the measurement that a call takes. Its Z is not read.
func (s *System) SensingOf(call reference.Call[float64]) *Sensing {
	m, origin, rows := s.precise.Model, s.first, call.Rows
	// All rows are worked out, since R may read one that is not measured.
	call.Rows, call.Z = nil, nil
	origin.X = origin.X.Sub(origin.X)
	o, _ := s.precise.ObservationOf(origin, liftCall(call))
	if m.Error != nil { // every row has an observation, and H is not over the states
		o.H = o.H.Select(nil, []int{})
	}
	l := law{linear: newSparse(o.H.Select(rows, nil)), system: s.quick, call: ownCall(call)}
	observations, angles, feedthrough := m.Observations(), m.Angles(), rounded(o.Of(origin.X))
	for i := range l.linear.rows {
		row := i
		if rows != nil {
			row = rows[i]
		}
		if l.shift = append(l.shift, feedthrough[row]); angles[row] {
			l.angles = append(l.angles, i)
		}
		l.nonlinear = append(l.nonlinear, observations[row])
	}
	if !slices.ContainsFunc(l.nonlinear, func(e *spec.Expr) bool { return e != nil }) {
		l.nonlinear = nil
	}
	if !s.rFollows {
		l.noise = newSparse(root(o.R.Select(rows, rows)))
		return &Sensing{l}
	}
	rows = slices.Clone(rows)
	l.noiseAt = func(at *spec.Evaluator[float64]) reference.Matrix[float64] {
		here, _ := s.quick.ObservationOf(holding(s.quick, at.States), l.call)
		return root(here.R.Select(rows, rows))
	}
	return &Sensing{l}
}

// Simulator holds a true state and the source of its noise.
// It is not safe for concurrent use.
type Simulator struct {
	prior    *law
	noise    result.Noise
	random   *rand.Rand
	x, spare []float64
	draws    []float64
}

// Simulator returns a simulator whose state is drawn from the [Beginning]. Its noise
// depends only on the seed and on up to three further numbers that name a
// stream; different streams are independent.
func (s *System) Simulator(seed uint64, stream ...uint64) *Simulator {
	var key [32]byte
	for i, word := range append([]uint64{seed}, stream...) {
		binary.LittleEndian.PutUint64(key[8*i:], word)
	}
	// ChaCha8 turns related keys into unrelated seeds of the quicker PCG.
	mixer := rand.NewChaCha8(key)
	m := s.precise.Model
	n := len(m.States)
	sim := &Simulator{
		prior:  &s.prior,
		noise:  s.Noise,
		random: rand.New(rand.NewPCG(mixer.Uint64(), mixer.Uint64())),
		x:      make([]float64, n),
		spare:  make([]float64, 0, n),
		draws:  make([]float64, max(n, len(m.Q), len(m.Measurements()))),
	}
	sim.Restart()
	return sim
}

// State returns the true state. It is valid until the next Restart or Advance.
func (s *Simulator) State() []float64 { return s.x }

// Restart draws a new state from the [Beginning].
func (s *Simulator) Restart() { s.x, s.spare = s.draw(s.spare[:0], s.prior), s.x }

// Advance moves the state one step on.
func (s *Simulator) Advance(m *Motion) { s.x, s.spare = s.draw(s.spare[:0], &m.law), s.x }

// Measure appends a measurement of the state to z.
func (s *Simulator) Measure(z []float64, o *Sensing) []float64 { return s.draw(z, &o.law) }

// draw appends a sample of the law, at the present state, to y.
func (s *Simulator) draw(y []float64, l *law) []float64 {
	var at *spec.Evaluator[float64]
	if l.nonlinear != nil || l.noiseAt != nil {
		at = l.system.Evaluator(holding(l.system, s.x), l.call)
	}
	noise := l.noise
	if l.noiseAt != nil {
		noise = newSparse(l.noiseAt(at))
	}
	draws := s.draws[:noise.cols]
	for i := range draws {
		switch s.noise {
		case result.Uniform:
			draws[i] = (s.random.Float64() - 0.5) * math.Sqrt(12)
		case result.Laplace:
			draws[i] = (s.random.ExpFloat64() - s.random.ExpFloat64()) / math.Sqrt2
		default:
			draws[i] = s.random.NormFloat64()
		}
	}
	y = append(y, l.shift...)
	sample := y[len(y)-len(l.shift):]
	l.linear.addProduct(sample, s.x)
	for i, e := range l.nonlinear {
		if e != nil {
			sample[i] = at.Eval(e)
		}
	}
	if l.injects {
		delta := make([]float64, len(noise.rows))
		noise.addProduct(delta, draws)
		copy(sample, l.system.Inject(reference.Vector(arith.Float64, sample...), reference.Vector(arith.Float64, delta...)).Entries())
	} else {
		noise.addProduct(sample, draws)
	}
	for _, i := range l.angles {
		sample[i] = math.Remainder(sample[i], 2*math.Pi)
	}
	return y
}
