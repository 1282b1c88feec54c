package numerics

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"

	"github.com/kalcert/kalcert/checker/internal/compiled/replay"
	"github.com/kalcert/kalcert/checker/internal/model/domain"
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
	errRange        = errors.New("the estimate or its covariance nears the end of the range of the filter's floats")
)

// slack is how many roundings of a value are forgiven where even one would
// exceed the tolerance.
const slack = 128

// expectation is what the filter should hold after a call.
type expectation struct {
	x, p matrix
	// sigma is the unit of error: each standard deviation, raised where it may
	// be zero.
	sigma []float64
	// allowance is the error in x that comes of rounding x itself.
	allowance []float64
	growth    []growth // by state, if the call predicts
}

// exact follows the calls with the reference.
type exact struct {
	filter    *contract.Filter
	floats    precision
	tolerance float64
	memo      *memo
	held      reference.Estimate[*big.Float]
	twin      *twin // of an extended filter

	// drift is the covariance of the error that rounding x at every step leaves
	// in x, in units of the roundoff. No form of the filter avoids that error.
	drift matrix
	// peak holds the largest term that has gone into each variance.
	peak []float64
}

func newExact(system *reference.System[*big.Float], f *contract.Filter, floats precision, tolerance float64) *exact {
	n := len(f.Model.States)
	e := &exact{
		filter: f, floats: floats, tolerance: tolerance, memo: &memo{system: system}, held: system.Prior(),
		drift: diagonal(make([]float64, n)), peak: make([]float64, n),
	}
	if f.Properties().Linearised {
		e.twin = &twin{system, e.held, floats.roundoff, rand.New(rand.NewPCG(0, stream))}
	}
	return e
}

// resume replaces the estimate from which the reference goes on.
func (e *exact) resume(held reference.Estimate[*big.Float]) {
	if e.held = held; e.twin != nil {
		e.twin.held = held
	}
	squares := round(held.X).Entries()
	for i, x := range squares {
		squares[i] = x * x
	}
	e.drift = diagonal(squares)
}

func (e *exact) follow(c result.Call) (expectation, error) {
	degenerate := false
	var grown []growth
	for _, h := range e.filter.Halves(c) {
		x := round(e.held.X)
		if e.twin != nil {
			if c, broken := domain.Broken(domain.Of(e.filter.Model, h.Rows), x.Entries(), make([]float64, x.Rows()), h.U, h.Inputs, slack*e.floats.roundoff); broken {
				return expectation{}, fmt.Errorf("the estimate leaves the model's domain, %v", c)
			}
		}
		step, err := e.memo.advance(e.held, h)
		if err != nil {
			return expectation{}, errSingular
		}
		grown = append(grown, step.growth...)
		e.held, degenerate = step.next, degenerate || step.degenerate
		if e.spread(step, x); e.twin != nil && e.twin.advance(h) != nil {
			return expectation{}, errSensitive
		}
	}
	want := expectation{x: round(e.held.X), p: round(e.held.P), growth: grown}
	for i, peak := range e.peak {
		variance := want.p.At(i, i)
		if degenerate {
			// A variance may be exactly zero, which rounding cannot be relative to.
			variance = max(variance, peak*slack*e.floats.roundoff/e.tolerance, 1/e.floats.limit)
		}
		if limit := e.floats.limit; !(math.Abs(want.x.At(i, 0)) < limit && 1/limit <= variance && variance < limit) {
			return want, errRange
		}
		want.sigma = append(want.sigma, math.Sqrt(variance))
		want.allowance = append(want.allowance, slack*e.floats.roundoff*math.Sqrt(math.Abs(e.drift.At(i, i))))
	}
	if e.twin != nil && !e.twin.keepsTo(want, e.tolerance) {
		return want, errSensitive
	}
	return want, nil
}

// spread carries drift and peak through half a step that began at x.
func (e *exact) spread(s *halfStep, x matrix) {
	fresh, next := s.sizes.Mul(absolute(x)).Add(absolute(round(e.held.X))).Entries(), s.carry.Mul(e.drift).Mul(s.carry.T())
	for i, size := range fresh {
		fresh[i] = size * size
		e.peak[i] = max(e.peak[i], s.peak[i])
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
