package blame

import (
	"math"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
)

type (
	dynamics    = reference.Dynamics[float64]
	observation = reference.Observation[float64]
)

func onDiagonal(a numbers, f func(float64) float64) numbers {
	return mapped(a, func(i, j int, x float64) float64 {
		if i == j {
			return f(x)
		}
		return x
	})
}

func diagonal(a numbers) numbers {
	return mapped(a, func(i, j int, x float64) float64 {
		if i == j {
			return x
		}
		return 0
	})
}

func scaled(a numbers, by float64) numbers {
	return mapped(a, func(_, _ int, x float64) float64 { return by * x })
}

func square(x float64) float64 { return x * x }

func onQ(f func(numbers) numbers) alteration {
	return alteration{dynamics: func(_ *rerun, d *dynamics) { d.Q = f(d.Q) }}
}

func onR(f func(numbers) numbers) alteration {
	return alteration{observation: func(o *observation) { o.R = f(o.R) }}
}

func onP0(f func(numbers) numbers) alteration {
	return alteration{prior: func(e *estimate) { e.P = f(e.P) }}
}

// A nearMiss is a common mistake. Its text follows "This method is right for a
// model in which".
type nearMiss struct {
	text string
	alteration
}

func nearMisses(m *spec.Model) []nearMiss {
	misses := []nearMiss{
		{"a step takes its halves in the other order; the model's key is order", alteration{otherOrder: true}},
		{"this residual is not wrapped to ±π; math.Remainder(y, 2*math.Pi) wraps any", alteration{observation: func(o *observation) { o.Angles = nil }}},
		{"the Jacobian F is taken at the estimate after the step, not before it", alteration{dynamics: func(r *rerun, d *dynamics) {
			if d.Next != nil {
				d.F = r.dynamicsAt(*d.Next, r.call.Inputs).F
			}
		}}},
		{"F is transposed", alteration{dynamics: func(_ *rerun, d *dynamics) { d.F = d.F.T() }}},
		{"H is transposed", alteration{observation: func(o *observation) {
			if o.H.Rows() == o.H.Cols() {
				o.H = o.H.T()
			}
		}}},
		{"P is predicted as F P F, without the transpose", alteration{covariance: func(f, p numbers) numbers { return f.Mul(p).Mul(f) }}},
		{"P is predicted as Fᵀ P F, with the transpose on the wrong side", alteration{covariance: func(f, p numbers) numbers { return f.T().Mul(p).Mul(f) }}},
		{"P is predicted as P + Q, without F", alteration{covariance: func(_, p numbers) numbers { return p }}},
		{"the control has no effect", alteration{dynamics: func(_ *rerun, d *dynamics) { d.B = scaled(d.B, 0) }}},
		{"there is no offset", alteration{dynamics: func(_ *rerun, d *dynamics) { d.Offset = scaled(d.Offset, 0) }}},
		{"Q is added without G", alteration{dynamics: func(_ *rerun, d *dynamics) {
			if d.G.Rows() == d.G.Cols() {
				d.G = reference.Identity(arith.Float64, d.G.Rows())
			}
		}}},
		{"G Q Gᵀ is taken as diagonal", alteration{dynamics: func(_ *rerun, d *dynamics) {
			d.G, d.Q = reference.Identity(arith.Float64, d.G.Rows()), diagonal(d.G.Mul(d.Q).Mul(d.G.T()))
		}}},
		{"Q is not scaled by the time step: it is that for an input of 1", alteration{dynamics: func(r *rerun, d *dynamics) {
			unit := r.dynamicsAt(r.held.X, slices.Repeat([]float64{1}, len(r.call.Inputs)))
			d.G, d.Q = unit.G, unit.Q
		}}},
		{"Q is not scaled by the time step: it lacks a factor of it", alteration{dynamics: func(r *rerun, d *dynamics) {
			if len(r.call.Inputs) > 0 {
				d.Q = scaled(d.Q, 1/r.call.Inputs[0])
			}
		}}},
	}
	if m.Error == nil {
		misses = slices.Insert(misses, 2,
			nearMiss{"the residual is z − H xhatmin, not z − h(xhatmin)", alteration{observation: func(o *observation) { o.Seen = nil }}},
			nearMiss{"the state is predicted by the Jacobian, as F xhat", alteration{dynamics: func(_ *rerun, d *dynamics) { d.Next = nil }}},
		)
	}
	if m.Unscented != nil {
		misses = append(sigmaMisses(), misses...)
	} else {
		misses = append(misses, rotationMisses(m)...)
	}
	for _, c := range []struct {
		name string
		on   func(func(numbers) numbers) alteration
	}{{"R", onR}, {"Q", onQ}, {"P0", onP0}} {
		misses = slices.Insert(misses, 0,
			nearMiss{c.name + " is zero", c.on(func(a numbers) numbers { return scaled(a, 0) })},
			nearMiss{c.name + " is taken as diagonal", c.on(diagonal)},
			nearMiss{c.name + " holds a standard deviation where a variance belongs", c.on(func(a numbers) numbers { return onDiagonal(a, math.Sqrt) })},
			nearMiss{c.name + " holds the square of a variance, as if that were a standard deviation", c.on(func(a numbers) numbers { return onDiagonal(a, square) })},
		)
	}
	return misses
}

// hint names a departure from the model that gives what the code gave: in the witness, and
// in every ordinary call of the same method.
func (d *diagnosis) hint(witness *probe, r *repair) (string, []result.JacobianEntry) {
	symptom := witness.last()
	if symptom.err != nil || symptom.call.Other || !(observed{d, symptom}).isPlain() || !d.wrong(symptom, contract.State) && !d.wrong(symptom, contract.Covariance) {
		return "", nil
	}
	calls := []observed{{d, symptom}}
	for _, p := range append([]*probe{d.symptom}, d.probes...) {
		for i := range p.base {
			if t := &p.base[i]; t != symptom && t.call.Method == symptom.call.Method && t.err == nil && t.judged() && d.rightSoFar(p, i) && (observed{d, t}).isPlain() {
				calls = append(calls, observed{d, t})
			}
		}
	}
	always := func(holds func(observed) bool) bool {
		return !slices.ContainsFunc(calls, func(c observed) bool { return !holds(c) })
	}
	if always(func(c observed) bool { return c.gives(c.rerun(alteration{})) }) { // The error is too small to tell models apart.
		return "", nil
	}
	for _, miss := range nearMisses(d.target.Model) {
		if always(func(c observed) bool { return c.gives(c.rerun(miss.alteration)) }) {
			return "This method is right for a model in which " + miss.text + ".", nil
		}
	}
	if always(observed.isRightButForTurns) {
		return "The estimate is right but for whole turns. If the code wraps a state on purpose, list that state under angles in the model.", nil
	}
	if r != nil && r.kind == forcesBranch {
		return "", nil
	}
	return wrongJacobian(slices.DeleteFunc(calls, func(c observed) bool { return !d.anyWrong(c.transition) }))
}

func (s observed) isRightButForTurns() bool {
	right, got := s.rerun(alteration{}), s.after[contract.State]
	if right.err == nil {
		right.held.X = mapped(right.held.X, func(i, _ int, x float64) float64 { return got[i] - math.Remainder(got[i]-x, 2*math.Pi) })
	}
	return s.gives(right)
}
