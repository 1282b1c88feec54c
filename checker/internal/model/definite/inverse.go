// Package definite shows that S is positive definite for all the inputs of a model.
package definite

import (
	"context"
	"math"
	"math/big"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/algebra/interval"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
)

// Inverse says when S was shown to have an inverse.
type Inverse uint8

const (
	// NotShown leaves it as an assumption.
	NotShown Inverse = iota
	// InTurn holds if a prediction comes between any two updates, and the first
	// half is the one that the model's order names.
	InTurn
	// Always holds for any sequence of calls.
	Always
)

// floor is a matrix that S cannot fall below.
type floor uint8

const (
	noiseAlone floor = iota
	afterPrediction
	atStart
)

// InverseOfS says when S is sure to have an inverse.
func InverseOfS(ctx context.Context, m *spec.Model) Inverse {
	switch {
	case holdsEverywhere(ctx, m, noiseAlone):
		return Always
	case !reference.PropertiesOf(m).Linearised && holdsEverywhere(ctx, m, afterPrediction) && (m.Order == spec.PredictUpdate || holdsEverywhere(ctx, m, atStart)):
		return InTurn
	}
	return NotShown
}

// isDefinite evaluates a floor. The first half of the inputs is the update's, and
// the second that of the prediction before it.
func isDefinite[T any](s *reference.System[T], which floor, inputs []T) bool {
	prior, n := s.Prior(), len(inputs)/2
	o := s.Observation(prior.X, nil, inputs[:n])
	switch which {
	case afterPrediction:
		d := s.Dynamics(prior.X, slices.Repeat([]T{arith.Int(s.Field, 0)}, len(s.Model.Controls)), inputs[n:])
		hg := o.H.Mul(d.G)
		o.R = o.R.Add(hg.Mul(d.Q).Mul(hg.T()))
	case atStart:
		o.R = o.R.Add(o.H.Mul(prior.P).Mul(o.H.T()))
	}
	return o.R.Factor().Definite()
}

// maxBoxes bounds the pieces into which the ranges of the inputs are cut.
const maxBoxes = 2000

func holdsEverywhere(ctx context.Context, m *spec.Model, which floor) bool {
	var measuring []*spec.Expr
	for _, s := range m.Sensors {
		if measuring = append(measuring, s.R.Entries()...); which != noiseAlone {
			measuring = append(measuring, s.H.Entries()...)
		}
	}
	used := spec.InputsOf(measuring)
	if which == afterPrediction {
		for _, i := range spec.InputsOf(slices.Concat(m.G.Entries(), m.Q.Entries())) {
			used = append(used, len(m.Inputs)+i)
		}
	}
	var box []interval.Interval
	var corner []*big.Float
	for _, in := range slices.Concat(m.Inputs, m.Inputs) {
		box, corner = append(box, bounds{}.Rat(in.Min).Hull(bounds{}.Rat(in.Max))), append(corner, arith.Precise.Rat(in.Min))
	}
	if atCorner := isDefinite(reference.NewSystem(m, arith.Precise), which, corner); !atCorner || len(used) == 0 {
		return atCorner
	}
	system, boxes := reference.NewSystem(m, bounds{}), 0
	var covers func(box []interval.Interval, depth int) bool
	covers = func(box []interval.Interval, depth int) bool {
		if boxes++; boxes > maxBoxes || ctx.Err() != nil {
			return false
		}
		if isDefinite(system, which, box) {
			return true
		}
		i, low, high := used[depth%len(used)], slices.Clone(box), slices.Clone(box)
		middle := box[i].Lo/2 + box[i].Hi/2
		if box[i].Lo > 0 {
			middle = math.Sqrt(box[i].Lo) * math.Sqrt(box[i].Hi)
		}
		low[i].Hi, high[i].Lo = middle, middle
		return covers(low, depth+1) && covers(high, depth+1)
	}
	return covers(box, 0)
}
