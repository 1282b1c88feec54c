// Package definite shows that S is positive definite for all the inputs, parameters and data of a model.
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

// data lists the leaves of a covariance that have no range.
var data = []spec.Op{spec.OpState, spec.OpControl, spec.OpMemory, spec.OpMeasurement, spec.OpEntry}

// InverseOfS says when S is sure to have an inverse.
func InverseOfS(ctx context.Context, m *spec.Model) Inverse {
	p := newProblem(m)
	switch {
	case !p.keepsSemidefinite():
	case p.holdsEverywhere(ctx, noiseAlone):
		return Always
	case reference.PropertiesOf(m).Optimal && p.holdsEverywhere(ctx, afterPrediction) && (m.Order == spec.PredictUpdate || p.holdsEverywhere(ctx, atStart)):
		return InTurn
	}
	return NotShown
}

// problem is a model with the ranges of all that it reads. A box has those of the update's
// inputs, of the inputs of the prediction before it, and of the parameters.
type problem struct {
	*spec.Model
	box    []interval.Interval
	corner []*big.Float
	memory []interval.Interval
}

func newProblem(m *spec.Model) *problem {
	p := &problem{Model: m}
	add := func(lo, hi *big.Rat) {
		p.box, p.corner = append(p.box, bounds{}.Rat(lo).Hull(bounds{}.Rat(hi))), append(p.corner, arith.Precise.Rat(lo))
	}
	for _, in := range slices.Concat(m.Inputs, m.Inputs) {
		add(in.Min, in.Max)
	}
	for _, parameter := range m.Parameters {
		add(parameter.Min, parameter.Max)
	}
	p.memory = memoryBounds(m, p.enclose(p.box, 0))
	return p
}

// enclose bounds the expressions of the update if half is 0, and of the prediction if it is 1.
func (p *problem) enclose(box []interval.Interval, half int) *enclosure {
	n := len(p.Inputs)
	return newEnclosure(box[half*n:][:n], box[2*n:], p.memory)
}

// keepsSemidefinite reports whether P is sure to stay positive semidefinite. It may not if a rule
// sets it, if a noise or a start depends on data, or if it comes from sigma points.
func (p *problem) keepsSemidefinite() bool {
	whole, properties := p.enclose(p.box, 0), reference.PropertiesOf(p.Model)
	// The reader has checked a covariance that depends on no data, and a free one is semidefinite by definition.
	semidefinite := func(a spec.Matrix) bool {
		if !spec.Mentions(a.Entries(), data...) || a[0][0].Op == spec.OpEntry {
			return true
		}
		diagonal := true
		for i, row := range a {
			for j, e := range row {
				diagonal = diagonal && (i == j && whole.of(e).Lo >= 0 || e.IsZero())
			}
		}
		return diagonal || matrixOf(bounds{}, whole.of, a).Factor().Definite()
	}
	return semidefinite(p.Q) && !properties.RulesSetCovariance && !properties.Draws &&
		!slices.ContainsFunc(p.Sensors, func(s spec.Sensor) bool {
			return !semidefinite(s.R) || s.Start != nil && !semidefinite(s.Start.P)
		})
}

func matrixOf[T any](f arith.Field[T], value func(*spec.Expr) T, a spec.Matrix) reference.Matrix[T] {
	return reference.NewMatrix(f, len(a), a.Cols(), func(i, j int) T { return value(a[i][j]) })
}

// floorOf is S ≥ R + H G Q Gᵀ Hᵀ, where H, G and Q may be nil.
type floorOf struct{ r, h, g, q spec.Matrix }

func (p *problem) floor(which floor) (f floorOf) {
	zero, size := []*spec.Expr{{Op: spec.OpNumber, Value: new(big.Rat)}}, len(p.Measurements())
	for _, s := range p.Sensors {
		first := len(f.r)
		for i, row := range s.R {
			f.r = append(f.r, slices.Concat(slices.Repeat(zero, first), row, slices.Repeat(zero, size-first-len(row))))
			// A free R is definite by definition, as I is. Beside other terms, it must count for nothing.
			if row[0].Op == spec.OpEntry {
				f.r[first+i] = slices.Repeat(zero, size)
				if which == noiseAlone {
					f.r[first+i][first+i] = &spec.Expr{Op: spec.OpNumber, Value: big.NewRat(1, 1)}
				}
			}
		}
		if which != noiseAlone {
			f.h = append(f.h, s.H...)
		}
	}
	switch which {
	case afterPrediction:
		f.g, f.q = p.G, p.Q
	case atStart:
		f.q = p.P0
	}
	return f
}

func isDefinite[T any](field arith.Field[T], f floorOf, update, prediction func(*spec.Expr) T) bool {
	s := matrixOf(field, update, f.r)
	if f.h != nil {
		h := matrixOf(field, update, f.h)
		if f.g != nil {
			h = h.Mul(matrixOf(field, prediction, f.g))
		}
		s = s.Add(h.Mul(matrixOf(field, prediction, f.q)).Mul(h.T()))
	}
	return s.Factor().Definite()
}

// maxBoxes bounds the pieces into which the ranges are cut.
const maxBoxes = 2000

func (p *problem) holdsEverywhere(ctx context.Context, which floor) bool {
	f, n := p.floor(which), len(p.Inputs)
	measuring, moving := append(f.r.Entries(), f.h.Entries()...), append(f.g.Entries(), f.q.Entries()...)
	used, all := spec.InputsOf(measuring), slices.Concat(measuring, moving)
	for _, i := range spec.InputsOf(moving) {
		used = append(used, n+i)
	}
	for _, i := range spec.IndicesOf(all, spec.OpParameter) {
		used = append(used, 2*n+i)
	}
	if !spec.Mentions(all, data...) {
		at := &spec.Evaluator[*big.Float]{Field: arith.Precise, Inputs: p.corner[:n], Parameters: p.corner[2*n:]}
		if atCorner := isDefinite(arith.Precise, f, at.Eval, at.Eval); !atCorner || len(used) == 0 {
			return atCorner
		}
	}
	boxes := 0
	var covers func(box []interval.Interval, depth int) bool
	covers = func(box []interval.Interval, depth int) bool {
		if boxes++; boxes > maxBoxes || ctx.Err() != nil {
			return false
		}
		if shown := isDefinite(bounds{}, f, p.enclose(box, 0).of, p.enclose(box, 1).of); shown || len(used) == 0 {
			return shown
		}
		i, low, high := used[depth%len(used)], slices.Clone(box), slices.Clone(box)
		middle := box[i].Lo/2 + box[i].Hi/2
		if box[i].Lo > 0 {
			middle = math.Sqrt(box[i].Lo) * math.Sqrt(box[i].Hi)
		}
		low[i].Hi, high[i].Lo = middle, middle
		return covers(low, depth+1) && covers(high, depth+1)
	}
	return covers(p.box, 0)
}
