package numerics

import (
	"math"
	"math/big"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/compiled/replay"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec/arith"
)

type precise = reference.Matrix[*big.Float]

// halfStep is a prediction or an update, and how it passes errors on.
type halfStep struct {
	reference.Half[*big.Float]
	call replay.Half

	carry  matrix    // takes an error in x to the next: F, or I − gain H
	sizes  matrix    // takes |x| to the sizes of the terms of the next x
	peak   []float64 // the sizes of the terms of each variance
	growth []growth  // of a prediction
	// degenerate says that R or the new P is singular.
	degenerate bool
}

// memo runs the reference, and remembers its latest halves of steps. Once a
// linear filter has settled, the covariances repeat and only x is computed,
// which saves most of the work of a large model.
type memo struct {
	system *reference.System[*big.Float]
	reuses bool // no data affects the covariances
	recent []*halfStep
}

const remembered = 8

// advance fails if the reference does. The step then says where that was linearised.
func (m *memo) advance(held reference.Held[*big.Float], h replay.Half) (*halfStep, error) {
	f, c := arith.Precise, replay.In(arith.Precise, h)
	known := slices.IndexFunc(m.recent, func(s *halfStep) bool {
		return h.Matrices == nil && s.Predicts == h.Predicts && slices.Equal(s.Rows, h.Rows) && slices.Equal(s.call.Inputs, h.Inputs) && settled(s.Before.P, held.P)
	})
	if known >= 0 {
		s := *m.recent[known]
		if d := s.Dynamics; h.Predicts {
			s.After.X = d.F.Mul(held.X).Add(d.B.Mul(reference.Vector(f, c.U...))).Add(d.Offset)
		} else {
			s.After.X = held.X.Add(s.Correction.Gain.Mul(reference.Vector(f, c.Z...).Sub(s.Observation.H.Mul(held.X))))
		}
		return &s, nil
	}

	outcome, err := m.system.Apply(held, c)
	s := &halfStep{Half: outcome.Halves[0], call: h}
	if err != nil {
		s.Correction = new(reference.Correction[*big.Float])
		return s, err
	}
	identity := reference.Identity(arith.Float64, held.P.Rows())
	s.carry, s.sizes, s.peak = identity, identity.Sub(identity), termSizes(identity, s.From.P)
	if s.Effect == reference.Predicted {
		s.carry, s.growth = round(s.Dynamics.F), growthOf(s.Dynamics, s.From.P, s.To.P)
		s.sizes, s.peak = absolute(s.carry), termSizes(absolute(s.carry), s.From.P)
	} else if s.Correction != nil {
		o, gain := s.Observation, round(s.Correction.Gain)
		s.degenerate = !o.R.Factor().Definite()
		s.carry, s.sizes = identity.Sub(gain.Mul(round(o.H))), absolute(gain).Mul(absolute(round(o.H)))
	}
	s.degenerate = s.degenerate || !definite(s.After.P)
	if m.reuses && h.Matrices == nil && s.Effect != reference.Idle {
		m.recent = append(m.recent[max(len(m.recent)-remembered, 0):], s)
	}
	return s, nil
}

// definite needs high precision only for a covariance that is nearly singular.
func definite(p precise) bool {
	const margin = 1e-9
	return definiteWith(correlations(round(p)), -margin) || p.Factor().Definite()
}

func correlations(p matrix) matrix {
	return reference.NewMatrix(arith.Float64, p.Rows(), p.Rows(), func(i, j int) float64 { return p.At(i, j) / math.Sqrt(p.At(i, i)) / math.Sqrt(p.At(j, j)) })
}

func growthOf(d reference.Dynamics[*big.Float], before, after precise) []growth {
	f, g := arith.Precise, round(d.G)
	noise, all := g.Mul(round(d.Q)).Mul(g.T()), make([]growth, before.Rows())
	for i := range all {
		own := f.Mul(f.Mul(d.F.At(i, i), d.F.At(i, i)), before.At(i, i))
		all[i] = growth{f.Float(after.At(i, i)), noise.At(i, i), f.Float(f.Sub(after.At(i, i), own)) - noise.At(i, i)}
	}
	return all
}

// termSizes bounds the terms of each diagonal entry of a p aᵀ, for a ≥ 0.
func termSizes(a matrix, p precise) []float64 {
	sizes := a.Mul(reference.NewMatrix(arith.Float64, p.Rows(), 1, func(i, _ int) float64 {
		return math.Sqrt(math.Abs(arith.Precise.Float(p.At(i, i))))
	})).Entries()
	for i := range sizes {
		sizes[i] *= sizes[i]
	}
	return sizes
}

// settled reports whether two covariances agree to twice the digits of float64.
func settled(a, b precise) bool {
	const bits = 106
	f := arith.Precise
	for i := range a.Rows() {
		for j := range i + 1 {
			scale := math.Sqrt(f.Float(a.At(i, i))) * math.Sqrt(f.Float(a.At(j, j)))
			if !(math.Abs(f.Float(f.Sub(a.At(i, j), b.At(i, j)))) <= math.Ldexp(scale, -bits)) {
				return false
			}
		}
	}
	return true
}
