// Package simulator simulates the system that a model describes, in float64.
//
// A [System] prepares the model's equations for given inputs, which is slow. A
// [Simulator] applies them to a true state, which for a linear model allocates nothing:
//
//	system := truth.NewSystem(model)
//	sim := system.Simulator(seed)
//	sim.Advance(system.Motion(u, inputs))
//	z = sim.Measure(z[:0], system.Sensing(rows, inputs))
package simulator

import (
	"encoding/binary"
	"math"
	"math/big"
	"math/rand/v2"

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
	x0      matrix
	prior   law
	// process is a root of G Q Gᵀ, kept if no input changes it.
	process *matrix
}

// NewSystem prepares a model for simulation.
func NewSystem(m *spec.Model) *System {
	s := &System{precise: reference.NewSystem(m, arith.Precise)}
	prior := s.precise.Prior()
	s.x0 = prior.X
	s.prior = law{shift: rounded(prior.X), noise: newSparse(root(prior.P))}
	if spec.InputsOf(append(m.G.Entries(), m.Q.Entries()...)) == nil {
		least := make([]float64, len(m.Inputs))
		for i, in := range m.Inputs {
			least[i], _ = in.Range()
		}
		d := s.precise.Dynamics(s.x0, lift(make([]float64, len(m.Controls))), lift(least))
		s.process = new(d.G.Mul(root(d.Q)))
	}
	return s
}

// Motion is x' = F x + B u + offset + G w for one choice of u and inputs.
type Motion struct{ law }

// Motion prepares a step of the state.
func (s *System) Motion(u, inputs []float64) *Motion {
	d := s.precise.Dynamics(s.x0, lift(u), lift(inputs))
	process := s.process
	if process == nil {
		process = new(d.G.Mul(root(d.Q)))
	}
	if m := s.precise.Model; m.Transition != nil {
		return &Motion{law{shift: make([]float64, len(m.States)), noise: newSparse(*process), nonlinear: m.Transition, u: u, inputs: inputs}}
	}
	shift := d.B.Mul(reference.Vector(arith.Precise, lift(u)...)).Add(d.Offset)
	return &Motion{law{linear: newSparse(d.F), shift: rounded(shift), noise: newSparse(*process)}}
}

// Sensing is z = H x + v for one choice of rows and inputs.
type Sensing struct{ law }

// Sensing prepares a measurement of the given rows.
func (s *System) Sensing(rows []int, inputs []float64) *Sensing {
	o := s.precise.Observation(s.x0, rows, lift(inputs))
	l := law{linear: newSparse(o.H), shift: make([]float64, o.H.Rows()), noise: newSparse(root(o.R)), inputs: inputs, angles: o.Angles}
	if m := s.precise.Model; reference.PropertiesOf(m).Linearised {
		all := m.Observations()
		if rows == nil {
			l.nonlinear = all
		}
		for _, row := range rows {
			l.nonlinear = append(l.nonlinear, all[row])
		}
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

// Simulator returns a simulator whose state is drawn from x0 and P0. Its noise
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

// Restart draws a new state from x0 and P0.
func (s *Simulator) Restart() { s.x, s.spare = s.draw(s.spare[:0], s.prior), s.x }

// Advance moves the state one step on.
func (s *Simulator) Advance(m *Motion) { s.x, s.spare = s.draw(s.spare[:0], &m.law), s.x }

// Measure appends a measurement of the state to z.
func (s *Simulator) Measure(z []float64, o *Sensing) []float64 { return s.draw(z, &o.law) }

// draw appends a sample of the law, at the present state, to y.
func (s *Simulator) draw(y []float64, l *law) []float64 {
	draws := s.draws[:l.noise.cols]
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
	if l.nonlinear != nil {
		l.evaluateNonlinear(sample, s.x)
	}
	l.noise.addProduct(sample, draws)
	for _, i := range l.angles {
		sample[i] = math.Remainder(sample[i], 2*math.Pi)
	}
	return y
}
