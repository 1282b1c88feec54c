package declare

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/compiled/replay"
	"github.com/kalcert/kalcert/checker/internal/prover/caller"
	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
	"github.com/kalcert/kalcert/checker/internal/subject/sequence"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec/arith"
)

// study holds runs of the code.
type study struct {
	ctx    context.Context
	target *load.Target
	runner caller.Runner
	drawer *sequence.Drawer
	system *reference.System[float64]
	// tolerance is the share of a value that rounding may change in one call.
	tolerance float64
	runs      []*run
}

// run is calls of one filter, from the constructor on.
type run struct {
	state interp.State
	calls []observed
}

// observed is a call, and the estimate after it. That is nil if the accessors failed.
type observed struct {
	result.Call
	after *reference.Estimate[float64]
}

func newStudy(ctx context.Context, target *load.Target, seed uint64) (*study, error) {
	machine, err := interp.NewMachine(ctx, caller.NewProgram(target), nil, nil)
	s := &study{
		ctx: ctx, target: target, runner: caller.Runner{Machine: machine, Filter: target.Filter}, tolerance: 1e-9,
		drawer: sequence.NewDrawer(target.Filter, rand.New(rand.NewPCG(seed, 0))).Narrowed(), system: reference.NewSystem(target.Model, arith.Float64),
	}
	if replay.MayRoundToFloat32(target) {
		s.tolerance = 2e-5
	}
	return s, err
}

// longestRepeat bounds the calls of one method in a row.
const longestRepeat = 200

// observe makes the calls of a fault, and others that drive the states and the variances each way.
func (s *study) observe(witness []result.Call) {
	if calls := s.target.Opened(witness); !slices.ContainsFunc(calls, func(c result.Call) bool { return c.Other || c.Cycle > 1 || c.Repeat > longestRepeat }) {
		r := &run{state: s.runner.InitialState()}
		for _, c := range calls {
			for n := max(c.Repeat, 1); n > 0; n-- {
				c.Repeat = 0
				s.call(r, c)
			}
		}
		s.runs = append(s.runs, r)
	}
	repeated := max(20, longestRepeat/sequence.Weight(s.target.Model))
	for _, way := range sequence.Steps(s.target.Filter) {
		for _, deviations := range []float64{0.7, -0.7, 2, -2, 1e3, -1e3, 1e6, -1e6} {
			r := s.newRun()
			for range max(3, repeated/5/max(1, int(math.Log10(math.Abs(deviations))))) {
				s.round(r, way, deviations)
			}
			s.runs = append(s.runs, r)
		}
		for _, m := range way {
			r := s.newRun()
			s.round(r, way, 0.3)
			for i := 0; i < repeated && !s.target.Model.Alternate; i++ {
				s.round(r, []contract.Method{m}, 0.3*math.Sin(float64(i)))
			}
			s.runs = append(s.runs, r)
		}
	}
}

func (s *study) newRun() *run {
	r := &run{state: s.runner.InitialState()}
	s.call(r, s.target.Default())
	return r
}

// round calls some methods, with each residual at so many standard deviations, and controls to match.
func (s *study) round(r *run, methods []contract.Method, deviations float64) {
	for _, m := range methods {
		c := s.drawer.Call(m, 1)
		for i, u := range c.U {
			c.U[i] = deviations * math.Abs(u)
		}
		c, _ = s.aimed(r, m, c, func(int) float64 { return deviations })
		s.call(r, c)
	}
}

// aimed returns a call with each residual at some standard deviations, and the reference's
// correction. That is nil if the call is left as it was.
func (s *study) aimed(r *run, m contract.Method, c result.Call, deviations func(row int) float64) (result.Call, *reference.Correction[float64]) {
	last := r.calls[len(r.calls)-1].after
	correction := func() *reference.Correction[float64] {
		outcome, _ := s.system.Apply(s.system.Holding(*last), s.target.Meaning(c)) // it has no correction if this fails
		return outcome.Correction
	}
	if last == nil || correction() == nil || correction().S.Rows() != len(c.Z) {
		return c, nil
	}
	was := correction()
	c.Z = slices.Clone(c.Z)
	for i := range c.Z {
		c.Z[i] += deviations(i)*math.Sqrt(was.S.At(i, i)) - was.Residual.At(i, 0)
	}
	c = sequence.Received(s.target.Filter, m, c)
	return c, correction()
}

// call goes on after an error, which may be how the code reports its gate.
func (s *study) call(r *run, c result.Call) {
	var err error
	r.state, err = s.runner.Play(r.state, c)
	_, refused := errors.AsType[*caller.Refusal](err)
	o := observed{Call: c}
	if (err == nil || refused) && r.state.Filter != nil {
		o.after = s.estimate(r.state)
	}
	r.calls = append(r.calls, o)
}

func (s *study) estimate(state interp.State) *reference.Estimate[float64] {
	var values [2][]float64
	for i, a := range s.target.Accessors[:2] {
		floats, _ := s.runner.Read(state, a) // none if it fails
		for _, f := range floats {
			values[i] = append(values[i], f.Machine)
		}
	}
	if !s.target.IsEstimate(len(values[0]), len(values[1])) {
		return nil
	}
	return new(replay.EstimateOf(arith.Float64, values[0], values[1]))
}

// compared is what a model makes of a call, and how many entries the code has otherwise.
type compared struct {
	reference.Outcome[float64]
	got   reference.Estimate[float64]
	wrong int
}

// compare follows a run for as long as the model gives it a meaning.
func (s *study) compare(f *contract.Filter, r *run) (all []compared) {
	var system *reference.System[float64]
	var held reference.Held[float64]
	for _, c := range r.calls {
		if f.Constructs(c.Call) {
			system = replay.System(f, arith.Float64, c.Call)
			held = system.Initial()
		} else if _, advances := f.Method(c.Method); !advances {
			break
		}
		outcome, err := system.Apply(held, f.Meaning(c.Call))
		if held = outcome.After; err != nil {
			break
		}
		if !held.Started && !f.Model.HasPrior() {
			continue
		}
		if c.after == nil {
			return append(all, compared{wrong: 1})
		}
		all, held.Estimate = append(all, compared{outcome, *c.after, s.differences(f, outcome, *c.after)}), *c.after
	}
	return all
}

func (s *study) differences(f *contract.Filter, o reference.Outcome[float64], got reference.Estimate[float64]) (n int) {
	sigma := func(i int) float64 {
		variance := math.Abs(o.After.P.At(i, i))
		for _, h := range o.Halves {
			variance = max(variance, math.Abs(h.From.P.At(i, i)))
		}
		return math.Sqrt(variance)
	}
	count := func(got, want, unit float64) {
		if math.Abs(got-want) > s.tolerance*unit {
			n++
		}
	}
	for i := range got.P.Rows() {
		x, want := got.X.At(i, 0), o.After.X.At(i, 0)
		count(x, replay.Nearest(f, contract.State, i, want, x), 100*(sigma(i)+math.Abs(want)+math.Abs(o.Before.X.At(i, 0))))
		for j := range i + 1 {
			count(got.P.At(i, j), o.After.P.At(i, j), sigma(i)*sigma(j))
		}
	}
	return n
}
