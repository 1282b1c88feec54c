package health

import (
	"context"
	"math"
	"math/big"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/model/compose"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec/arith"
)

type pass = reference.Pass[*big.Float]

func zeros(n int) []*big.Float { return slices.Repeat([]*big.Float{arith.Int(field, 0)}, n) }

// cycle updates an estimate and then predicts.
func (f *fixed) cycle(prior estimate) (pass, error) {
	c, err := reference.Update(prior, f.Observation, reference.Vector(field, zeros(f.H.Rows())...))
	if err != nil {
		return pass{}, err
	}
	return pass{Prior: prior, Correction: c, Next: reference.Predict(c.Estimate, f.Dynamics, reference.Vector(field, f.u...))}, nil
}

const (
	maxDoublings = 48
	// A transition that has grown by 2^maxGrowth would cancel all digits at the
	// next doubling.
	maxGrowth = 36
)

// steadyState doubles the number of steps from P0 until pminus stands still.
func (f *fixed) steadyState(ctx context.Context) (pass, bool) {
	start, z := f.Prior(), reference.Vector(field, zeros(f.H.Rows())...)
	predict := compose.Predict(f.Dynamics, reference.Vector(field, f.u...))
	update, ok := compose.Update(f.Observation, z)
	if !ok {
		update, ok = compose.Update(f.nearlyExact(predict.Apply(start)), z)
	}
	if !ok {
		return pass{}, false
	}
	steps, last := update.Then(predict), start
	held := steps.Apply(start)
	limit := max(0, size(f.F.Entries()...)) + maxGrowth
	for range maxDoublings {
		if ctx.Err() != nil || near(held.P, last.P, 1e-18) || size(steps.Transition().Entries()...) > limit {
			break
		}
		steps = steps.Then(steps)
		last, held = held, steps.Apply(start)
	}
	last.P, held.P = withoutFading(last.P, last.P, held.P), withoutFading(held.P, last.P, held.P)
	// A covariance that cycles may look still at every power of two.
	p, err := f.cycle(held)
	if err != nil {
		return p, false
	}
	next, err := f.cycle(p.Next)
	return p, err == nil && near(held.P, last.P, 1e-9) && near(held.P, p.Next.P, 1e-9) && near(p.Correction.S, next.Correction.S, 1e-9)
}

// nearlyExact gives exact measurements a noise too small to show in a float64.
func (f *fixed) nearlyExact(typical estimate) reference.Observation[*big.Float] {
	o, tiny := f.Observation, field.FromFloat(0x1p-80)
	s := o.H.Mul(typical.P).Mul(o.H.T()).Add(o.R)
	o.R = o.R.Add(reference.NewMatrix(field, s.Rows(), s.Rows(), func(i, j int) *big.Float {
		if i != j {
			return arith.Int(field, 0)
		}
		return field.Mul(tiny, s.At(i, i))
	}))
	return o
}

// withoutFading clears in p the states whose variance still falls by a third at a
// doubling. Their limit is zero.
func withoutFading(p, before, after matrix) matrix {
	fades := func(i int) bool { return field.Mul(after.At(i, i), field.FromFloat(1.5)).Cmp(before.At(i, i)) < 0 }
	return reference.NewMatrix(field, p.Rows(), p.Rows(), func(i, j int) *big.Float {
		if fades(i) || fades(j) {
			return arith.Int(field, 0)
		}
		return p.At(i, j)
	})
}

// near compares two covariances, in units of their standard deviations.
func near(a, b matrix, tolerance float64) bool {
	sigma := func(i int) float64 { return math.Sqrt(max(field.Float(a.At(i, i)), field.Float(b.At(i, i)), 0)) }
	for k, d := range a.Sub(b).Entries() {
		if bound := tolerance * sigma(k/a.Cols()) * sigma(k%a.Cols()); !(math.Abs(field.Float(d)) <= bound) || math.IsInf(bound, 0) {
			return false
		}
	}
	return true
}

func describeSteady(p pass) *result.SteadyState {
	rows := func(a matrix) (all [][]float64) {
		for row := range slices.Chunk(a.Entries(), a.Cols()) {
			floats := make([]float64, len(row))
			for j, x := range row {
				floats[j] = field.Float(x)
			}
			all = append(all, floats)
		}
		return all
	}
	return &result.SteadyState{Gain: rows(p.Correction.Gain), Pminus: rows(p.Prior.P), Pplus: rows(p.Correction.P)}
}
