package replay

import (
	"math/big"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver"
	"github.com/kalcert/kalcert/checker/internal/compiled/ties"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec/arith"
)

// maxSmoothed bounds the repeats of a step that the smoother is judged after.
const maxSmoothed = 400

// follow makes the calls of a cycle that are on the first filter. It reports false
// if the outcome cannot be judged, and then nothing after it can. It asks what the code
// did only where the theory leaves that open.
func (t *tracker) follow(c cycle, seen func() observation) bool {
	t.answers, t.corrects = answers{true, true}, false
	calls := slices.DeleteFunc(slices.Clone(c.calls), func(c result.Call) bool { return c.Other })
	if len(calls) == 0 {
		return true
	}
	switch m, _ := t.filter.Callee(calls[0].Method); {
	case m.Predicts || m.Updates():
	case m.Func == t.filter.Constructor:
		t.construct(calls[0])
		return true
	case m.Params == nil:
		t.reset()
		return true
	default:
		return t.restore(calls[0], m, seen)
	}
	if c.count > maxSmoothed || slices.ContainsFunc(calls, func(c result.Call) bool { m, _ := t.filter.Method(c.Method); return !m.IsStep() }) {
		t.defined &^= driver.Read(contract.Smoothed)
	}
	var ok bool
	if len(calls) == 1 && c.count == 1 {
		ok = t.decide(calls[0], seen)
	} else if c.count > shortWalk && len(calls) == len(c.calls) && skipsLongRuns(t.filter) {
		ok = t.walk(calls, 2) && t.goOnFrom(seen())
	} else {
		ok = t.repeat(calls, c.count)
	}
	if c.calls[len(c.calls)-1].Other {
		t.answers = answers{true, true}
	}
	return ok
}

// skipsLongRuns reports whether repeated calls cannot be composed, and the accessors show all that they leave.
func skipsLongRuns(f *contract.Filter) bool {
	p := f.Properties()
	return (!p.Affine || ties.Possible(f.Model)) && len(f.Model.Memory) == 0 && !p.KeepsPoints
}

// deviate follows a cycle that took a deviation.
func (t *tracker) deviate(c cycle, o observation) bool {
	if t.filter.Constructs(c.calls[0]) {
		t.construct(c.calls[0])
	}
	// A call after the one that deviated may have left sigma points, which no accessor shows.
	return (!t.properties.KeepsPoints || len(c.calls) == 1 && c.count == 1) && t.goOnFrom(o)
}

// goOnFrom takes the code's word for its estimate after calls that the reference cannot follow, so
// that the next can be judged. What they did to the memories, or to a start, no accessor shows.
func (t *tracker) goOnFrom(o observation) bool {
	t.answers, t.corrects = answers{true, true}, false
	x, p := o.reading[contract.State], o.reading[contract.Covariance]
	return x != nil && len(t.filter.Model.Memory) == 0 && t.exact.held.Started && t.resume(x, p)
}

// restore follows Reset(x, P). That must take an estimate which the filter has given, and may
// decline any other. Nothing is claimed of one that is no estimate at all, once it is taken.
func (t *tracker) restore(c result.Call, m contract.Method, seen func() observation) bool {
	x, p := c.X, slices.Concat(c.P...)
	if m.Fallible && seen().declined {
		t.answers.declined = !seen().hasGiven(x, p)
		return true
	}
	plain := reference.NewMatrix(arith.Float64, len(c.P), len(c.P), func(i, j int) float64 { return c.P[i][j] })
	regular := slices.Equal(p, plain.T().Entries()) && plain.Factor().Definite()
	return (regular || seen().hasGiven(x, p)) && t.resume(x, p)
}

func (t *tracker) resume(x, p []float64) bool {
	t.exact.resume(x, p)
	for _, s := range t.shadows {
		s.resume(x, p)
	}
	t.defined = driver.Estimate
	t.forget()
	if !finite(x) || !finite(p) || !Sound(t.filter.Model, t.exact.held) {
		return false
	}
	// The code may hold either triangle of a covariance that is not quite symmetric.
	for _, s := range t.shadows {
		n := s.held.P.Rows()
		s.held.P = reference.NewMatrix(s.field, n, n, func(i, j int) float64 {
			return s.held.P.At(i, j) + (p[i*n+j]-p[j*n+i])*s.noisy.draw()/s.noisy.size
		})
	}
	return t.disturb(disturbance{count: 1})
}

// call makes one call of Predict, an update or Step.
func (t *tracker) call(c result.Call) bool {
	var halves, updates []reference.Half[*big.Float]
	for _, h := range Parts(t.filter, t.exact.system, c) {
		half, ok := t.advance(h)
		if !ok {
			return false
		}
		if halves = append(halves, half); h.Updates {
			updates = append(updates, half)
		}
	}
	t.answers.through, t.answers.declined = contract.Answers(halves)
	if updates != nil {
		t.define(len(c.Z), updates)
	}
	return true
}

// define notes which accessors describe the updates of a call that passed so many measurements.
// Gain, NIS and LogLikelihood are claimed only of a single correction.
func (t *tracker) define(passed int, updates []reference.Half[*big.Float]) {
	t.defined &^= driver.Read(contract.Gain, contract.NIS, contract.LogLikelihood, contract.Corrected)
	first := updates[0]
	if len(updates) == 1 && first.Effect == reference.Corrected {
		if t.defined |= driver.Read(contract.NIS, contract.LogLikelihood); len(first.Rows) == passed {
			t.defined |= driver.Read(contract.Gain)
		}
	}
	if slices.ContainsFunc(updates, func(h reference.Half[*big.Float]) bool { return h.Effect != reference.Idle }) {
		t.defined |= driver.Read(contract.Corrected)
	}
	t.corrects = slices.ContainsFunc(updates, func(h reference.Half[*big.Float]) bool { return h.Effect == reference.Corrected })
}

// repeat makes some calls in turn, count times over. It gives up at a tie.
func (t *tracker) repeat(calls []result.Call, count int) bool {
	smooths := t.filter.Smooth != nil && t.defined&driver.Read(contract.Smoothed) != 0
	if count > 4*edge && t.properties.Affine && !smooths {
		if !t.walk(calls, edge) {
			return false
		}
		var round []Half
		for _, c := range calls {
			round = append(round, t.filter.Halves(c)...)
		}
		if count -= edge; t.leader == nil && t.exact.repeat(round, count-edge) {
			return t.repeatShadows(round, count-edge) && t.walk(calls, edge)
		}
	}
	return count <= maxWalk && t.walk(calls, count)
}

func (t *tracker) repeatShadows(call []Half, count int) bool {
	for _, s := range t.shadows {
		if !s.repeat(call, count) {
			return false
		}
	}
	// The filter takes every step, and may round the same way each time.
	clear(t.sigma)
	// Many repeats can take P so near to singular that even the reference loses it.
	wasDefinite := t.definite
	return t.disturb(disturbance{count: float64(count * ((len(call) + 1) / 2))}) && t.definite == wasDefinite
}

func (t *tracker) walk(calls []result.Call, count int) bool {
	for i := range count * len(calls) {
		if t.lead(nil); !t.call(calls[i%len(calls)]) || t.open != nil {
			return false
		}
	}
	return true
}

// Parts returns the predictions and updates of a call, with one update for each sensor where
// they are taken in turn.
func Parts[T any](f *contract.Filter, system *reference.System[T], c result.Call) []Half {
	whole := f.Meaning(c)
	var parts []Half
	for _, shape := range system.Parts(reference.Call[T]{Predicts: whole.Predicts, Updates: whole.Updates, Rows: whole.Rows, Z: make([]T, len(whole.Z))}) {
		part := whole
		part.Predicts, part.Updates, part.Rows, part.Z = shape.Predicts, shape.Updates, shape.Rows, nil
		for _, row := range shape.Rows {
			part.Z = append(part.Z, whole.Z[slices.Index(whole.Rows, row)])
		}
		parts = append(parts, part)
	}
	return parts
}
