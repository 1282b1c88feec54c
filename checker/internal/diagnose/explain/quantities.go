package explain

import (
	"github.com/kalcert/kalcert/checker/internal/algebra/term"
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
	rows   []int // the measurements of its update
}

// indexOf counts all the model's measurements, not only those of the update.
func (q quantity) indexOf(row, col int) []int {
	index := []int{row, col}
	if q.shape == vector {
		index = index[:1]
	}
	for _, i := range map[result.Entity][]int{result.Gain: {1}, "PHᵀ": {1}, "residual": {0}, "H": {0}, "S": {0, 1}}[q.entity] {
		index[i] = q.rows[index[i]]
	}
	return index
}

// quantities returns what the call should compute: those of the five that it yields, and
// their usual intermediates. An estimate is what the filter holds once the rules have run.
// Sensors that are taken in turn each have their own columns of the gain.
func (s *study) quantities() (all []quantity) {
	var predictions []quantity
	for i := range s.expected.Halves {
		if h := &s.expected.Halves[i]; h.Predicts {
			predictions = s.ofPrediction(h)
		} else if h.Correction != nil {
			all = append(all, s.ofUpdate(h, h == s.expected.LastUpdate())...)
		}
	}
	return append(all, predictions...)
}

func (s *study) ofUpdate(half *reference.Half[term.Node], last bool) []quantity {
	c, h, p, rows := half.Correction, half.Observation.H, half.From.P, half.Rows
	all := []quantity{{result.Gain, rectangular, c.Gain, rows}}
	if last {
		all = append(all, quantity{result.Xhat, vector, half.After.X, nil}, quantity{result.Pplus, symmetric, half.After.P, nil})
	}
	all = append(all, quantity{"residual", vector, c.Residual, rows}, quantity{"S", symmetric, c.S, rows}, quantity{"PHᵀ", rectangular, half.Observation.Cross(p), rows})
	if half.Observation.Sigma != nil { // the code has no H
		return all
	}
	if last {
		all = append(all, quantity{"I−KH", rectangular, reference.Identity(p.Field(), p.Rows()).Sub(c.Gain.Mul(h)), nil})
	}
	if s.Filter.Properties().Linearised {
		all = append(all, quantity{"H", rectangular, h, rows})
	}
	return all
}

func (s *study) ofPrediction(half *reference.Half[term.Node]) (all []quantity) {
	d := half.Dynamics
	if d.Sigma != nil {
		return []quantity{{result.Xhatmin, vector, half.After.X, nil}, {result.Pminus, symmetric, half.After.P, nil}}
	}
	if s.Filter.Model.Transition != nil {
		all = append(all, quantity{"F", rectangular, d.F, nil})
	}
	return append(all,
		quantity{result.Xhatmin, vector, half.After.X, nil}, quantity{result.Pminus, symmetric, half.After.P, nil},
		quantity{"FP", rectangular, d.F.Mul(half.From.P), nil}, quantity{"GQGᵀ", symmetric, d.G.Mul(d.Q).Mul(d.G.T()), nil},
	)
}
