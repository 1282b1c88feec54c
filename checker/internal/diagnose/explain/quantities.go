package explain

import (
	"github.com/kalcert/kalcert/checker/internal/prover/caller"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/reference"
)

// shape says which entries of a quantity are named, and how.
type shape uint8

const (
	vector shape = iota
	rectangular
	symmetric // the upper triangle
)

type quantity struct {
	entity result.Entity
	shape  shape
	value  caller.Matrix
}

// quantities returns what the call should compute: those of the five that it
// yields, and their usual intermediates.
func (s *study) quantities() (all []quantity) {
	if c := s.expected.Correction; c != nil {
		h, p := s.expected.Observation.H, s.expected.Prior.P
		all = append(all,
			quantity{result.Gain, rectangular, c.Gain}, quantity{result.Xhat, vector, c.X}, quantity{result.Pplus, symmetric, c.P},
			quantity{"residual", vector, c.Residual}, quantity{"S", symmetric, c.S}, quantity{"PHᵀ", rectangular, p.Mul(h.T())},
			quantity{"I−KH", rectangular, reference.Identity(s.graph, p.Rows()).Sub(c.Gain.Mul(h))},
		)
	}
	if s.method.Updates() && s.Filter.Properties().Linearised {
		all = append(all, quantity{"H", rectangular, s.expected.Observation.H})
	}
	if s.method.Predicts && s.Filter.Model.Transition != nil {
		all = append(all, quantity{"F", rectangular, s.expected.Dynamics.F})
	}
	if s.method.Predicts {
		from, to, d := s.expected.Posterior, s.expected.Prior, s.expected.Dynamics
		if s.expected.Predicted {
			to = s.expected.After.Estimate
		}
		all = append(all,
			quantity{result.Xhatmin, vector, to.X}, quantity{result.Pminus, symmetric, to.P},
			quantity{"FP", rectangular, d.F.Mul(from.P)}, quantity{"GQGᵀ", symmetric, d.G.Mul(d.Q).Mul(d.G.T())},
		)
	}
	return all
}
