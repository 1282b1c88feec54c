package numerics

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/big"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver"
	"github.com/kalcert/kalcert/checker/internal/compiled/replay"
	"github.com/kalcert/kalcert/checker/internal/compiled/ties"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec/arith"
)

type matrix = reference.Matrix[float64]

// The reasons for which a run ends early.
var (
	errSingular     = errors.New("the matrix S is singular or undefined")
	errApproximated = errors.New("a call entered a branch that only approximates the model")
	errDeviated     = errors.New("a call took a deviation that the reference cannot go on from")
	errTie          = errors.New("a decision was too near a tie to tell which way the code went")
	errUnsound      = errors.New("the model's own P is no covariance, or one of its expressions is undefined")
	errDiverged     = errors.New("the model's own filter has lost the simulated system, by a residual of 100 σ")
	errRange        = errors.New("the estimate or its covariance nears the end of the range of the filter's floats")
)

// slack is how many roundings of a value are forgiven where even one would
// exceed the tolerance.
const slack = 128

// lostNIS marks a nonlinear filter that has diverged. Each rounding of its gain is then
// multiplied by the residual, and fed back through the Jacobians.
const lostNIS = 100 * 100

// expectation is what the filter should hold after a call.
type expectation struct {
	x, p matrix
	// sigma is the unit of error: each standard deviation, raised where it may
	// be zero.
	sigma []float64
	// states holds that of each state, which differs in an error-state filter.
	states []float64
	// allowance is the error in x that comes of rounding x itself.
	allowance []float64
	growth    []growth // by state, if the call predicts
	// corrects says that the call made a correction. It may say that it went through, or was declined.
	corrects, through, declined bool
}

// exact follows the calls with the reference. A copy goes on alone.
type exact struct {
	filter    *contract.Filter
	floats    precision
	tolerance float64
	memo      *memo
	plain     *reference.System[float64] // for the domain of a linearised model
	held      reference.Held[*big.Float]
	twin      twin        // of a filter whose covariance may follow its estimate
	probes    probes      // of a model that makes decisions
	want      expectation // after the last call

	// drift is the covariance of the error that rounding x at every step leaves
	// in x, in units of the roundoff. No form of the filter avoids that error.
	drift matrix
	// peak holds the largest term that has gone into each variance.
	peak []float64
}

func (t *tester) newExact(opening result.Call) *exact {
	f, n := t.filter, len(t.filter.Model.States)
	e := &exact{filter: f, floats: t.floats, tolerance: t.Tolerance, drift: diagonal(make([]float64, n)), peak: make([]float64, len(f.Model.ErrorStates()))}
	var field arith.Real[*big.Float] = arith.Precise
	if ties.Possible(f.Model) {
		e.probes = newProbes(f, t.Judge, opening)
		field = e.probes.leader
	}
	system, properties := replay.System(f, field, opening), f.Properties()
	e.memo, e.held = &memo{system: system, reuses: properties.Affine && e.probes.leader == nil}, system.Initial()
	if !properties.Optimal {
		e.twin = newTwin(f, opening, e.probes.leader != nil, t.floats.roundoff)
	}
	if properties.Linearised {
		e.plain = replay.System(f, arith.Float64, opening)
	}
	return e
}

// resume replaces the estimate from which the reference goes on. It reports false if that is
// not all that the filter holds.
func (e *exact) resume(estimate reference.Estimate[*big.Float]) bool {
	e.held = e.held.Given(estimate)
	e.twin.held = e.held
	squares := round(estimate.X).Entries()
	e.probes.resume(driver.Reading{contract.State: slices.Clone(squares), contract.Covariance: round(estimate.P).Entries()}, true)
	for i, x := range squares {
		squares[i] = x * x
	}
	e.drift = diagonal(squares)
	return e.held.Memory == nil && replay.Sound(e.filter.Model, e.held)
}

// sides returns the reference after a call: one for each way in which its ties may go.
func (e *exact) sides(c result.Call) (sides []*exact, cut error) {
	sides = ties.Sides(func(flips []int) (*exact, []int, bool) {
		side := *e
		side.peak = slices.Clone(e.peak)
		side.probes.lead(flips)
		cut = side.follow(c)
		return &side, side.probes.open, cut == nil
	})
	if sides == nil {
		return nil, cmp.Or(cut, errTie)
	}
	return sides, nil
}

// tiesAMemory reports whether the sides of a call leave other memories. Random data all but never ties so.
func tiesAMemory(sides []*exact) bool {
	if len(sides) < 2 {
		return false
	}
	first := replay.RoundHeld(arith.Precise, sides[0].held).Memory
	return slices.ContainsFunc(sides[1:], func(side *exact) bool {
		return !floats.EqualApprox(replay.RoundHeld(arith.Precise, side.held).Memory, first, 1e-9)
	})
}

// choose returns the side that the code took, and whether that can be told.
func choose(sides []*exact, got driver.Reading, answers, declined bool) (*exact, bool) {
	if len(sides) == 1 || got[contract.State] == nil {
		return sides[0], len(sides) == 1
	}
	distance := func(e *exact) float64 {
		want := driver.Reading{contract.State: e.want.x.Entries(), contract.Covariance: e.want.p.Entries()}
		sigma := reference.Vector(arith.Float64, e.want.sigma...)
		off := replay.Distance(e.filter, got, want, driver.Reading{contract.State: e.want.states, contract.Covariance: sigma.Mul(sigma.T()).Entries()})
		if answers && !(declined && e.want.declined || !declined && e.want.through) {
			off += 2 * e.tolerance
		}
		return off
	}
	return ties.Choose(sides, distance, func(e *exact) []float64 { return replay.RoundHeld(arith.Precise, e.held).Memory }, sides[0].tolerance)
}

// follow makes a call, and sets what is wanted after it.
func (e *exact) follow(c result.Call) error {
	e.want = expectation{}
	degenerate := false
	var halves []reference.Half[*big.Float]
	for _, h := range replay.Parts(e.filter, e.memo.system, c) {
		step, err := e.advance(h)
		if err != nil {
			return err
		}
		halves, degenerate = append(halves, step.Half), degenerate || step.degenerate
		e.want.growth, e.want.corrects = append(e.want.growth, step.growth...), e.want.corrects || step.Effect == reference.Corrected
	}
	want := &e.want
	want.through, want.declined = contract.Answers(halves)
	if want.x, want.p = round(e.held.X), round(e.held.P); !e.held.Started && !e.filter.Model.HasPrior() {
		return nil
	}
	for i, peak := range e.peak {
		variance := want.p.At(i, i)
		if degenerate {
			// A variance may be exactly zero, which rounding cannot be relative to.
			variance = max(variance, peak*slack*e.floats.roundoff/e.tolerance, 1/e.floats.limit)
		}
		if limit := e.floats.limit; !(1/limit <= variance && variance < limit) {
			return errRange
		}
		want.sigma = append(want.sigma, math.Sqrt(variance))
	}
	want.states = replay.TangentAt(e.plain, want.x).Sigmas(want.sigma)
	for i, x := range want.x.Entries() {
		if !(math.Abs(x) < e.floats.limit) {
			return errRange
		}
		want.allowance = append(want.allowance, slack*e.floats.roundoff*math.Sqrt(math.Abs(e.drift.At(i, i))))
	}
	if e.twin.system != nil && !e.twin.keepsTo(*want, e.tolerance) {
		return errSensitive
	}
	return nil
}

// advance makes one part of a call.
func (e *exact) advance(h replay.Half) (*halfStep, error) {
	x, made := round(e.held.X), len(e.probes.decisions())
	step, err := e.memo.advance(e.held, h)
	if e.plain != nil {
		if c, broken := replay.Outside(e.plain, step.Half, h, make([]float64, x.Rows()), slack*e.floats.roundoff); broken {
			return nil, fmt.Errorf("the estimate leaves the model's domain, %v", c)
		}
	}
	if errors.Is(err, reference.ErrNoPoints) || errors.Is(err, reference.ErrRank) {
		return nil, err
	} else if err != nil {
		return nil, errSingular
	}
	if e.plain != nil && step.Effect == reference.Corrected && arith.Precise.Float(step.Correction.NIS()) > lostNIS {
		return nil, errDiverged
	}
	e.held = step.After
	e.spread(step, x)
	led := e.probes.decisions()[made:]
	switch {
	case (step.degenerate || e.held.Memory != nil || e.filter.Model.StateAngles != nil) && e.twin.system != nil && !replay.Sound(e.filter.Model, e.held):
		return nil, errUnsound
	case e.twin.system != nil && !e.twin.advance(h, led):
		return nil, errSensitive
	case e.probes.leader != nil && !e.probes.advance(step.Before, h, made):
		return nil, errUnsound
	}
	return step, nil
}

// spread carries drift and peak through half a step that began at x.
func (e *exact) spread(s *halfStep, x matrix) {
	after, carry, sizes := round(e.held.X), s.carry, s.sizes
	if e.filter.Model.Error != nil {
		// What no error state describes, such as the length of a quaternion, keeps its drift.
		identity := reference.Identity(arith.Float64, x.Rows())
		errors := replay.TangentAt(e.plain, x).ToErrors(identity)
		carry = replay.TangentAt(e.plain, after).ToStates(carry.Mul(errors)).Add(identity.Sub(replay.TangentAt(e.plain, x).ToStates(errors)))
		sizes = absolute(carry)
	}
	fresh, next := sizes.Mul(absolute(x)).Add(absolute(after)).Entries(), carry.Mul(e.drift).Mul(carry.T())
	for i, size := range fresh {
		fresh[i] = size * size
	}
	for i, peak := range s.peak {
		e.peak[i] = max(e.peak[i], peak)
	}
	e.drift = next.Add(diagonal(fresh))
}

func round(a reference.Matrix[*big.Float]) matrix { return replay.Round(arith.Precise, a) }

func absolute(a matrix) matrix {
	return reference.NewMatrix(arith.Float64, a.Rows(), a.Cols(), func(i, j int) float64 { return math.Abs(a.At(i, j)) })
}

func diagonal(entries []float64) matrix {
	return reference.NewMatrix(arith.Float64, len(entries), len(entries), func(i, j int) float64 {
		if i == j {
			return entries[i]
		}
		return 0
	})
}
