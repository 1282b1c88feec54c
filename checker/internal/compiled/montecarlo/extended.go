package montecarlo

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"
	"gonum.org/v1/gonum/floats"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver"
	"github.com/kalcert/kalcert/checker/internal/compiled/replay"
	"github.com/kalcert/kalcert/checker/internal/model/simulator"
	"github.com/kalcert/kalcert/checker/internal/prose"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/internal/subject/sequence"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
)

// The errors of an extended filter have no known distribution, and are never
// exactly as it predicts. So its bounds are so many standard errors of the sample,
// and a margin for what does not matter.
const (
	extendedTrials = 2000
	adviceSteps    = 10
	standardErrors = 5.5
	margin         = 0.05 // of a variance, of a standard deviation, or in a correlation
)

// extendedCall is one call, the same in every trial.
type extendedCall struct {
	method    contract.Method
	u, inputs []float64
	motion    *simulator.Motion  // nil for an update
	sensing   *simulator.Sensing // nil for a prediction
	// shows says that the filter has an estimate after it.
	shows bool
}

// event is what one call of one trial is given, with the true state after it.
type event struct {
	z, truth []float64
	// held is what the compiled code then holds. It is empty if the reference is judged.
	held driver.Reading
}

// seen is what one trial shows after one call. What is not defined is NaN.
type seen struct {
	errors, variances []float64
	nees, nis, echo   float64 // echo is the product of this whitened residual and the last
}

// advise judges compiled code whose filter is not optimal, for the given reasons. A check
// that misses its bound warns, and does not fail.
func advise(ctx context.Context, f *contract.Filter, program *driver.Program, because []string, options Options) (Outcome, error) {
	o, err := simulateExtended(ctx, f, program, ownWorld(f.Model, options.Noise), adviceSteps, options)
	cause := "With " + prose.And(because...) + ", P is not quite the covariance of the true errors."
	if len(because) == 1 && f.Properties().Linearised {
		cause = "The linearisation may not hold on this model: try another x0, a narrower P0, a shorter step, or more process noise."
	}
	checks := []*result.Check{&o.Pminus, &o.Pplus}
	for i := range o.Others {
		checks = append(checks, &o.Others[i])
	}
	for _, c := range checks {
		if c.Summary = "advice only: " + c.Summary; c.Status == result.Fail {
			c.Status, c.Warnings = result.Pass, []string{strings.TrimSpace(fmt.Sprintf("%s misses its bound. %s", c.ID, cause))}
			cause = ""
		}
	}
	return o, err
}

// planExtended returns the calls of some steps, with the halves apart if the filter offers that.
func planExtended(ctx context.Context, f *contract.Filter, w *world, steps int, seed uint64) (calls []extendedCall) {
	m, random, ways := f.Model, rand.New(rand.NewPCG(seed, planStream)), sequence.Steps(f)
	if ways == nil {
		return nil
	}
	drawer, way := sequence.NewDrawer(&contract.Filter{Model: m}, random), ways[len(ways)-1]
	// Before a start there is nothing to judge, so the update comes first.
	if m.HasStart() && !m.Alternate && !way[0].Updates() {
		way = append(slices.Clone(way[1:]), way[0])
	}
	var phase sequence.Phase
	for _, method := range slices.Repeat(way, steps) {
		if ctx.Err() != nil {
			return nil
		}
		c := extendedCall{method: method, inputs: drawer.Inputs()}
		for i := 0; i < len(m.Controls) && (method.Predicts || slices.ContainsFunc(m.Sensors, spec.Sensor.UsesControls)); i++ {
			c.u = append(c.u, random.NormFloat64())
		}
		if method.Updates() {
			c.sensing = w.sensing(method.Rows, c.u, c.inputs)
		}
		if method.Predicts {
			c.motion = w.motion(c.u, c.inputs)
		}
		phase = phase.After(f, c.call(f, make([]float64, len(method.Rows))))
		c.shows = phase.Readable(f)
		calls = append(calls, c)
	}
	return calls
}

func (c extendedCall) call(f *contract.Filter, z []float64) result.Call {
	return sequence.NewCall(f, c.method, z, c.u, c.inputs)
}

// simulateExtended runs the compiled code, or the reference if the program is nil.
func simulateExtended(ctx context.Context, f *contract.Filter, program *driver.Program, w *world, steps int, options Options) (Outcome, error) {
	const chunk, fewestTrials = 250, 400
	m := f.Model
	if options.Trials <= 0 {
		options.Trials = max(min(extendedTrials, 10*extendedTrials/sequence.Weight(m)), fewestTrials)
	}
	calls, system, trials := planExtended(ctx, f, w, steps, options.Seed), reference.NewSystem(m, arith.Float64), make([][]seen, options.Trials)
	if calls == nil {
		return unjudged("no trial of this filter reaches it"), ctx.Err()
	}
	var workers errgroup.Group
	workers.SetLimit(runtime.GOMAXPROCS(0))
	for first := 0; first < len(trials) && ctx.Err() == nil; first += chunk {
		workers.Go(func() (err error) {
			events := make([][]event, min(chunk, len(trials)-first))
			for i := range events {
				events[i] = happen(m, w.Simulator(options.Seed, noiseStream, uint64(first+i)), calls)
			}
			if program != nil {
				events, err = runCompiled(ctx, f, program, calls, events)
			}
			for i, trial := range events {
				if trial != nil {
					trials[first+i] = extendedTrial(system, w, calls, trial)
				}
			}
			return err
		})
		if options.Progress != nil {
			options.Progress(first, len(trials))
		}
	}
	if err := cmp.Or(workers.Wait(), ctx.Err()); err != nil {
		return Outcome{}, err
	}
	trials = slices.DeleteFunc(trials, func(t []seen) bool { return t == nil })
	if lost := options.Trials - len(trials); lost > 0 {
		o := unjudged(fmt.Sprintf("in %d of %d trials the estimate left the model's domain, S had no inverse, or a call failed", lost, options.Trials))
		o.Pminus.Status, o.Pplus.Status = result.Fail, result.Fail
		return o, nil
	} else if len(trials) < 30 {
		return unjudged("too few trials to judge"), nil
	}
	return judgeExtended(m, w.Noise, calls, trials), nil
}

// happen moves and measures the true system through one trial.
func happen(m *spec.Model, sim *simulator.Simulator, calls []extendedCall) []event {
	events := make([]event, len(calls))
	for k, c := range calls {
		if c.motion != nil && m.Order == spec.PredictUpdate {
			sim.Advance(c.motion)
		}
		if c.sensing != nil {
			events[k].z = sim.Measure(nil, c.sensing)
		}
		if c.motion != nil && m.Order != spec.PredictUpdate {
			sim.Advance(c.motion)
		}
		events[k].truth = slices.Clone(sim.State())
	}
	return events
}

// runCompiled fills in what the code holds in each trial. One in which a call fails becomes nil,
// and so do all the rest once that has happened a few times.
func runCompiled(ctx context.Context, f *contract.Filter, program *driver.Program, calls []extendedCall, trials [][]event) ([][]event, error) {
	const mostFailures = 4
	reads := func(c extendedCall) driver.Reads { return map[bool]driver.Reads{true: driver.Estimate}[c.shows] }
	rest := trials
	for failures := 0; len(rest) > 0 && failures < mostFailures; failures++ {
		batch := program.NewBatch()
		batch.Stepwise = failures > 0
		for _, trial := range rest {
			err := batch.Add(f.Default(), 0)
			for k, c := range calls {
				err = cmp.Or(err, batch.Add(sequence.Received(f, c.method, c.call(f, trial[k].z)), reads(c)))
			}
			if err != nil {
				return nil, err
			}
		}
		session, err := program.Start(ctx)
		if err != nil {
			return nil, err
		}
		values, failure, err := session.Run(ctx, batch, nil)
		if session.Close(); err != nil {
			return nil, err
		}
		complete := len(rest)
		if failure != nil && !batch.Stepwise { // it may not know the call
			continue
		} else if failure != nil {
			complete = min(failure.Complete/(1+len(calls)), complete-1)
			rest[complete] = nil
		}
		for _, trial := range rest[:complete] {
			for k, c := range calls {
				trial[k].held, values = program.Split(values, reads(c))
			}
		}
		rest = rest[min(complete+1, len(rest)):]
	}
	clear(rest)
	return trials, nil
}

// extendedTrial returns nil if the filter breaks down. The residuals of compiled code are
// those that the model gives at the code's own estimate.
func extendedTrial(system *reference.System[float64], w *world, calls []extendedCall, events []event) (all []seen) {
	held := system.Initial()
	angles := wrappedStates(system.Model)
	var last []float64
	for k, c := range calls {
		s, e := seen{nees: math.NaN(), nis: math.NaN(), echo: math.NaN()}, events[k]
		o, err := system.Apply(held, contract.CallOf(c.method, e.z, c.u, c.inputs))
		if err != nil {
			return nil
		}
		if held = o.After; e.held[contract.State] != nil {
			held.Estimate = replay.EstimateOf(arith.Float64, e.held[contract.State], e.held[contract.Covariance])
		}
		var white []float64
		for _, h := range o.Halves {
			if h.Correction != nil && h.Effect != reference.Started {
				white = append(white, whiten(h.Correction.Residual.Entries(), h.Correction.S.Factor())...)
			}
		}
		if white != nil {
			if s.nis = floats.Dot(white, white) / float64(len(white)); len(last) == len(white) {
				s.echo = floats.Dot(white, last) / float64(len(white))
			}
			last = white
		}
		var truth []float64
		for _, state := range w.states {
			truth = append(truth, e.truth[state])
		}
		for _, i := range angles {
			truth[i] = held.X.At(i, 0) - math.Remainder(held.X.At(i, 0)-truth[i], 2*math.Pi)
		}
		s.errors = simulator.ErrorOf(system, held.X.Entries(), truth)
		for i := range s.errors {
			s.variances = append(s.variances, held.P.At(i, i))
		}
		if size := floats.Norm(s.errors, 2) + floats.Norm(s.variances, 1); !(size < 1e150) {
			return nil
		}
		if factors := held.P.Factor(); factors.Definite() {
			white := whiten(slices.Clone(s.errors), factors)
			s.nees = floats.Dot(white, white) / float64(len(white))
		}
		all = append(all, s)
	}
	return all
}

// wrappedStates lists those whose errors count modulo 2π: the angles, and any that a rule or a start wraps.
func wrappedStates(m *spec.Model) []int {
	states := slices.Clone(m.StateAngles)
	wraps := func(e *spec.Expr) bool { return e.Op == spec.OpCall && e.Func == arith.Wrap }
	rules := slices.Concat(m.Before, m.After)
	for _, s := range m.Sensors {
		rules = slices.Concat(rules, s.Before, s.After)
		for i := 0; s.Start != nil && i < len(s.Start.X); i++ {
			if wraps(s.Start.X[i]) {
				states = append(states, i)
			}
		}
	}
	for _, a := range rules {
		if a.Target.Op == spec.OpState && wraps(a.Value) {
			states = append(states, a.Target.Index)
		}
	}
	return states
}

// whiten overwrites y with D^−½ L⁻¹ y.
func whiten(y []float64, f reference.Factors[float64]) []float64 {
	for i := range y {
		for j := range i {
			y[i] -= f.L.At(i, j) * y[j]
		}
	}
	for i, d := range f.D {
		y[i] /= math.Sqrt(d)
	}
	return y
}
