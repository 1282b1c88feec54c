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
	"gonum.org/v1/gonum/stat"

	"github.com/kalcert/kalcert/checker/internal/model/simulator"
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

// extendedCall is one half of a step, the same in every trial.
type extendedCall struct {
	u, inputs []float64
	motion    *simulator.Motion // nil for an update
	sensing   *simulator.Sensing
}

// seen is what one trial shows after one call. What is not defined is NaN.
type seen struct {
	errors, variances []float64
	nees, nis, echo   float64 // echo is the product of this whitened residual and the last
}

// advise judges on the reference a filter that is not optimal, for the given reasons. It fails no check.
func advise(ctx context.Context, m *spec.Model, because []string, options Options) (Outcome, error) {
	o, err := simulateExtended(ctx, m, ownWorld(m, options.Noise), adviceSteps, options)
	var doubted []string
	checks := []*result.Check{&o.Pminus, &o.Pplus}
	for i := range o.Others {
		checks = append(checks, &o.Others[i])
	}
	for _, c := range checks {
		if c.Summary = "advice only: " + c.Summary; c.Status == result.Fail {
			c.Status, doubted = result.Skipped, append(doubted, string(c.ID))
		}
	}
	if doubted != nil && (len(because) > 1 || !reference.PropertiesOf(m).Linearised) {
		o.Pplus.Warnings = []string{"With " + strings.Join(because, " and ") + ", P is not quite the covariance of the true errors: see " +
			strings.Join(doubted, ", ") + ". That is no fault of the code."}
	} else if doubted != nil {
		o.Pplus.Warnings = []string{"The linearisation may not hold on this model: see " + strings.Join(doubted, ", ") +
			". That is no fault of the code. Try another x0, a narrower P0, a shorter step, or more process noise."}
	}
	return o, err
}

func simulateExtended(ctx context.Context, m *spec.Model, w *world, steps int, options Options) (Outcome, error) {
	if options.Trials <= 0 {
		options.Trials = extendedTrials
	}
	random := rand.New(rand.NewPCG(options.Seed, planStream))
	drawer := sequence.NewDrawer(&contract.Filter{Model: m}, random)
	var calls []extendedCall
	// Before a start there is nothing to judge, so the update comes first.
	predictsFirst := m.Order == spec.PredictUpdate && !m.HasStart()
	for k := range 2 * steps {
		c, updates := extendedCall{inputs: drawer.Inputs()}, (k%2 == 0) != predictsFirst
		for i := 0; i < len(m.Controls) && (!updates || slices.ContainsFunc(m.Sensors, spec.Sensor.UsesControls)); i++ {
			c.u = append(c.u, random.NormFloat64())
		}
		if updates {
			c.sensing = w.sensing(offering(m, "Step").Methods[0].Rows, c.u, c.inputs)
		} else {
			c.motion = w.motion(c.u, c.inputs)
		}
		calls = append(calls, c)
	}
	system, trials := reference.NewSystem(m, arith.Float64), make([][]seen, options.Trials)
	var workers errgroup.Group
	workers.SetLimit(runtime.GOMAXPROCS(0))
	for i := 0; i < len(trials) && ctx.Err() == nil; i++ {
		workers.Go(func() error {
			trials[i] = extendedTrial(system, w, w.Simulator(options.Seed, noiseStream, uint64(i)), calls)
			return nil
		})
		if options.Progress != nil {
			options.Progress(i, len(trials))
		}
	}
	if err := cmp.Or(workers.Wait(), ctx.Err()); err != nil {
		return Outcome{}, err
	}
	trials = slices.DeleteFunc(trials, func(t []seen) bool { return t == nil })
	if lost := options.Trials - len(trials); lost > 0 {
		o := unjudged(fmt.Sprintf("in %d of %d trials the estimate left the model's domain, or S had no inverse", lost, options.Trials))
		o.Pminus.Status, o.Pplus.Status = result.Fail, result.Fail
		return o, nil
	} else if len(trials) < 30 {
		return unjudged("too few trials to judge"), nil
	}
	return judgeExtended(m, w.Noise, calls, trials), nil
}

// extendedTrial returns nil if the filter breaks down.
func extendedTrial(system *reference.System[float64], w *world, sim *simulator.Simulator, calls []extendedCall) (all []seen) {
	held := system.Initial()
	angles := wrappedStates(system.Model)
	var last []float64
	for _, c := range calls {
		s := seen{nees: math.NaN(), nis: math.NaN(), echo: math.NaN()}
		call := reference.Call[float64]{Predicts: c.motion != nil, Updates: c.motion == nil, U: c.u, Inputs: c.inputs}
		if call.Predicts {
			sim.Advance(c.motion)
		} else {
			call.Z = sim.Measure(nil, c.sensing)
		}
		o, err := system.Apply(held, call)
		if err != nil {
			return nil
		}
		held = o.After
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
		for i, state := range w.states {
			s.errors, s.variances = append(s.errors, held.X.At(i, 0)-sim.State()[state]), append(s.variances, held.P.At(i, i))
		}
		for _, i := range angles {
			s.errors[i] = math.Remainder(s.errors[i], 2*math.Pi)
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

// worst is the statistic of one check that is furthest out, for its bounds.
type worst struct {
	result.Statistic
	name  string
	call  int
	reach float64
}

func (w *worst) note(s result.Statistic, name string, call int) {
	if reach := math.Abs(float64((s.Seen - s.Expected) / (s.High - s.Expected))); reach > w.reach {
		*w = worst{s, name, call, reach}
	}
}

func judgeExtended(m *spec.Model, noise result.Noise, calls []extendedCall, trials [][]seen) Outcome {
	sample := &result.Sample{Noise: noise, Trials: len(trials), Points: []result.Point{{Variance: []result.Statistic{}, Bias: []result.Statistic{}}}}
	furthest := map[result.CheckID]*worst{}
	for k, c := range calls {
		mean := func(of func(seen) float64) (mean, standardError float64) {
			values := make([]float64, len(trials))
			for i, t := range trials {
				values[i] = of(t[k])
			}
			mean, deviation := stat.MeanStdDev(values, nil)
			return mean, deviation / math.Sqrt(float64(len(values)))
		}
		measure := func(id result.CheckID, name string, expected, unit float64, of func(seen) float64) *result.Statistic {
			got, standardError := mean(of)
			if math.IsNaN(got) {
				return nil
			}
			// A few outlying trials must not widen the bound by their own spread.
			reach := margin*unit + standardErrors*min(standardError, 4*unit/math.Sqrt(float64(len(trials))))
			s := result.Statistic{Seen: result.Number(got), Expected: result.Number(expected), Low: result.Number(expected - reach), High: result.Number(expected + reach)}
			if furthest[id] = cmp.Or(furthest[id], new(worst)); unit > 0 {
				furthest[id].note(s, name, k+1)
			}
			return &s
		}
		point := result.Point{Entity: result.Pplus}
		if c.motion != nil {
			point.Entity = result.Pminus
		}
		for i, state := range m.States {
			variance, _ := mean(func(s seen) float64 { return s.variances[i] })
			variance = max(variance, 0)
			point.Variance = append(point.Variance, *measure(checkOf(point.Entity), "the mean square error of "+state, variance, variance, func(s seen) float64 { return s.errors[i] * s.errors[i] }))
			point.Bias = append(point.Bias, *measure(result.Bias, "the mean error of "+state, 0, math.Sqrt(variance), func(s seen) float64 { return s.errors[i] }))
		}
		point.NEES = measure(result.NEES, "NEES per degree of freedom", 1, 1, func(s seen) float64 { return s.nees })
		point.NIS = measure(result.MeanNIS, "NIS per degree of freedom", 1, 1, func(s seen) float64 { return s.nis })
		measure(result.Whiteness, "the correlation of successive residuals", 0, 1, func(s seen) float64 { return s.echo })
		sample.Points = append(sample.Points, point)
	}

	verdict := func(id result.CheckID) result.Check {
		w := furthest[id]
		if w == nil || w.name == "" {
			return skipped(id, "no trial of this model reaches it")
		}
		status, side := result.Pass, "within"
		if !w.Within() {
			status, side = result.Fail, "outside"
		}
		return result.Check{ID: id, Status: status, Summary: fmt.Sprintf("at worst, %s is %.3g after %d calls, %s %.3g to %.3g", w.name, w.Seen, w.call, side, w.Low, w.High)}
	}
	o := Outcome{Pminus: verdict(result.PminusAsMean), Pplus: verdict(result.PplusAsMean), Sample: sample}
	for _, other := range others {
		o.Others = append(o.Others, verdict(other.id))
	}
	return o
}
