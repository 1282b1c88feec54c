package montecarlo

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/model/simulator"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/internal/subject/sequence"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
)

type (
	matrix      = reference.Matrix[*big.Float]
	estimate    = reference.Estimate[*big.Float]
	dynamics    = reference.Dynamics[*big.Float]
	observation = reference.Observation[*big.Float]
)

// checkRounds is the number of filter steps in a trial of compiled code.
const checkRounds = 4

// plan is what every trial does. Trials share their controls and inputs, so a
// right filter has the same covariances in each, and only the noise differs.
type plan struct {
	model *spec.Model
	world *world
	// stages starts with the constructor. It is empty if even that may overflow.
	stages []stage
	// omitted says why calls were left out.
	omitted []string
}

// stage is one call in a trial, and what the filter holds after it.
type stage struct {
	call    result.Call        // without z
	motion  *simulator.Motion  // nil unless the call predicts
	sensing *simulator.Sensing // nil unless it updates
	// measurements is the length of z.
	measurements int
	// entity is Pminus or Pplus, or empty for a covariance that is neither.
	entity   result.Entity
	rounding []rounding
	ideal    ideal
	// whitener is nil unless the call updates, and rounding spares its residual.
	whitener *whitener
}

// count returns the number of stages that expose an entity.
func (p *plan) count(entity result.Entity) int {
	n := 0
	for _, s := range p.stages {
		if s.entity == entity {
			n++
		}
	}
	return n
}

// tests returns the number of distinct moments that are compared.
func (p *plan) tests() int {
	n := len(p.model.States)
	perStage := n*(n+1)/2 + n + 1 // the covariance, the bias and NEES
	return (p.count(result.Pminus)+p.count(result.Pplus))*perStage + len(newMoments(p.residualBand()).products)
}

// outcome returns the covariance that a method leaves the filter holding.
func outcome(m contract.Method, order spec.Order) result.Entity {
	if m.Updates() && (!m.Predicts || order == spec.PredictUpdate) {
		return result.Pplus
	}
	return result.Pminus
}

// schedule returns the methods that a trial calls. Its rounds take turns among
// the ways in which the filter offers to make a step.
func schedule(f *contract.Filter, rounds int) []contract.Method {
	var predict, update, sensors, step []contract.Method
	for _, m := range f.Methods {
		switch {
		case !m.Updates():
			predict = append(predict, m)
		case m.Predicts:
			step = append(step, m)
		case len(m.Rows) == len(f.Model.Measurements()) && update == nil:
			update = append(update, m)
		default:
			sensors = append(sensors, m)
		}
	}
	var ways [][]contract.Method
	for _, updates := range [][]contract.Method{update, sensors} {
		switch {
		case updates == nil:
		case f.Model.Order == spec.PredictUpdate:
			ways = append(ways, slices.Concat(predict, updates))
		default:
			ways = append(ways, slices.Concat(updates, predict))
		}
	}
	if ways == nil && predict != nil {
		ways = append(ways, predict)
	}
	if step != nil {
		ways = append(ways, step)
	}
	if f.Model.Alternate {
		ways = sequence.Steps(f)
	}
	var methods []contract.Method
	for round := range rounds {
		methods = append(methods, ways[round%len(ways)]...)
	}
	return methods
}

// planner follows the reference through a trial. It needs no measurements, as
// they change neither the covariances nor the gain.
type planner struct {
	*plan
	filter   *contract.Filter
	theory   *reference.System[*big.Float]
	held     estimate
	rounding *roundingModel
	single   bool // some value passes through float32
	blurred  bool // rounding may have spoilt a gain, and so all later residuals
	random   *rand.Rand
}

func newPlan(f *contract.Filter, w *world, rounds int, seed uint64) *plan {
	p := planner{
		plan:   &plan{model: f.Model, world: w},
		filter: f,
		theory: reference.NewSystem(f.Model, arith.Precise),
		single: f.Float32 || slices.ContainsFunc(f.Methods, func(m contract.Method) bool {
			return slices.ContainsFunc(m.Params, func(p contract.Param) bool { return p.Float32 })
		}),
		random: rand.New(rand.NewPCG(seed, planStream)),
	}
	kind := double
	if p.single {
		kind = single
	}
	p.held = p.theory.Prior()
	p.rounding = newRoundingModel(kind, len(f.Model.Measurements()), p.held)

	var first stage
	if f.Model.Order != spec.PredictUpdate {
		first.entity = result.Pminus
	}
	if !p.add(first) {
		return p.plan
	}
	for _, m := range schedule(f, rounds) {
		if s, ok := p.follow(m); !ok {
			p.omit("Updates whose S has no inverse were left out.")
		} else if !p.add(s) {
			break
		}
	}
	return p.plan
}

func (p *planner) omit(reason string) {
	if !slices.Contains(p.omitted, reason) {
		p.omitted = append(p.omitted, reason)
	}
}

// add appends a stage, unless its numbers may overflow.
func (p *planner) add(s stage) (ok bool) {
	if s.rounding, ok = p.rounding.allowance(); ok {
		s.ideal.p = floats64(p.held.P)
		p.stages = append(p.stages, s)
	} else {
		p.omit("The trials stop before the model's numbers come near overflow.")
	}
	return ok
}

// follow plans a call of a method, unless the model leaves its result undefined.
func (p *planner) follow(m contract.Method) (s stage, ok bool) {
	s.call, s.entity = result.Call{Method: m.Name, Inputs: p.drawInputs(m)}, outcome(m, p.model.Order)
	inputs := p.filter.Inputs(s.call)
	held, rounding := p.held, p.rounding.clone()
	if m.Updates() && slices.ContainsFunc(p.model.Sensors, spec.Sensor.UsesControls) {
		s.call.U = p.drawControls(held, p.theory.Dynamics(held.X, nil, simulator.Lift(inputs)), inputs)
	}
	predict := func() {
		d := p.theory.Dynamics(held.X, nil, simulator.Lift(inputs))
		if s.call.U == nil {
			s.call.U = p.drawControls(held, d, inputs)
		}
		u := reference.Vector(arith.Precise, simulator.Lift(s.call.U)...)
		rounding.predict(held, d, u)
		held = reference.Predict(held, d, u)
		s.motion = p.world.motion(s.call.U, inputs)
		s.ideal.f, s.ideal.shift = floats64(d.F), floats64(d.B.Mul(u).Add(d.Offset))
	}

	predictsFirst := p.model.Order == spec.PredictUpdate
	if m.Predicts && predictsFirst {
		predict()
	}
	if m.Updates() {
		o := p.observation(held, m.Rows, s.call.U, inputs)
		c, err := reference.Update(held, o, o.Of(held.X))
		if err != nil {
			return s, false
		}
		if before, ok := rounding.allowance(); ok && !p.blurred {
			s.whitener = newWhitener(c.S, o.H, before)
		}
		p.blurred = s.whitener == nil
		s.ideal.h, s.ideal.gain = floats64(o.H), floats64(c.Gain)
		if o.Seen != nil {
			s.ideal.feedthrough = floats64(o.Seen.Sub(o.H.Mul(held.X)))
		}
		rounding.update(held, o, c.Gain)
		held = c.Estimate
		s.sensing, s.measurements = p.world.sensing(m.Rows, s.call.U, inputs), len(m.Rows)
	}
	if m.Predicts && !predictsFirst {
		predict()
	}
	p.held, p.rounding = held, rounding
	s.ideal.predictsFirst = m.Predicts && predictsFirst
	return s, true
}

func (p *planner) observation(held estimate, rows []int, u, inputs []float64) observation {
	o, _ := p.theory.ObservationOf(p.theory.Holding(held), reference.Call[*big.Float]{Rows: rows, U: simulator.Lift(u), Inputs: simulator.Lift(inputs)}) // R reads no measurement
	return o
}

// drawInputs draws the inputs that a method takes from the inner part of their
// ranges.
func (p *planner) drawInputs(m contract.Method) map[string]float64 {
	var values map[string]float64
	for _, param := range m.Params {
		if param.Role != contract.Input {
			continue
		}
		if values == nil {
			values = map[string]float64{}
		}
		in := p.model.Inputs[param.Index]
		lo, hi := in.Range()
		t := 0.05 + 0.9*p.random.Float64()
		values[in.Name] = min(max(p.narrow(sequence.Resolved(p.model, in, (1-t)*lo+t*hi)), lo), hi)
	}
	return values
}

// drawControls draws controls that each move some state by a few standard
// deviations, so that a filter which mishandles them has a visible error.
func (p *planner) drawControls(held estimate, d dynamics, inputs []float64) []float64 {
	if len(p.model.Controls) == 0 {
		return nil
	}
	u := make([]float64, len(p.model.Controls))
	sigmas := deviations(dense(reference.Predict(held, d, reference.Vector(arith.Precise, simulator.Lift(u)...)).P))
	b := dense(d.B)
	for j := range u {
		scale := math.Inf(1)
		for i, sigma := range sigmas {
			if sigma > 0 {
				scale = min(scale, sigma/math.Abs(b.At(i, j)))
			}
		}
		scale = min(scale, p.visibleControl(held, j, inputs))
		if !(scale < p.rounding.largest/headroom) {
			scale = 1
		}
		u[j] = p.narrow(sequence.Resolved(p.model, spec.Input{Name: p.model.Controls[j]}, math.Copysign(scale*(1+p.random.Float64()), p.random.NormFloat64())))
	}
	return u
}

// visibleControl returns the size of a control that moves some measurement by a standard
// deviation of its residual, which is infinite if it moves none.
func (p *planner) visibleControl(held estimate, control int, inputs []float64) float64 {
	size := math.Inf(1)
	if !slices.ContainsFunc(p.model.Sensors, spec.Sensor.UsesControls) {
		return size
	}
	u := make([]float64, len(p.model.Controls))
	u[control] = 1
	o := p.observation(held, nil, u, inputs)
	moved := floats64(o.Of(held.X).Sub(o.H.Mul(held.X)))
	for i, sigma := range deviations(dense(o.H.Mul(held.P).Mul(o.H.T()).Add(o.R))) {
		if sigma > 0 {
			size = min(size, sigma/math.Abs(moved[i]))
		}
	}
	return size
}

// narrow returns a nearby value that reaches the filter unchanged.
func (p *planner) narrow(x float64) float64 {
	if p.single {
		return float64(float32(x))
	}
	return x
}
