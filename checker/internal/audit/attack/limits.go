package attack

import (
	"math"
	"math/big"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/compiled/course"
	"github.com/kalcert/kalcert/checker/internal/compiled/replay"
	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec/arith"
)

// roundings is how many rounding errors may hide a pivot of S.
const roundings = 64

func (a *attacker) roundoff() float64 {
	if a.Judge.Narrows() {
		return 0x1p-24
	}
	return 0x1p-53
}

// unitBits is the power of two by which a change of units may scale a covariance.
func (a *attacker) unitBits() int {
	if a.Judge.Narrows() {
		return 16
	}
	return 50
}

// limitBroken names the limit of the model that the last call of a scenario breaks, from the
// estimate that the filter holds before it. It returns "" if there is none.
func (a *attacker) limitBroken(s scenario, before ending) string {
	if s.length() == 0 || before.broken() {
		return ""
	}
	f, model, properties := arith.Precise, a.Target.Model, a.Target.Properties()
	system := replay.System(a.Target.Filter, f, a.opening)
	held := system.Initial()
	if properties.Starts || len(model.Memory) > 0 { // no accessor shows these
		at := course.Begin(a.Target.Filter, a.opening).Through(s.prefix(s.length() - 1).calls())
		if slices.ContainsFunc(at.Held.Memory, func(x float64) bool { return !(math.Abs(x) < a.greatest()) }) {
			return "a memory is undefined, or nears the end of the range of the filter's floats"
		}
		held.Started, held.Memory = at.Held.Started, replay.Lift(f, at.Held.Memory)
	}
	if before.covariance() != nil {
		held.Estimate = replay.EstimateOf(f, before.reading[contract.State], before.covariance())
	}
	for _, h := range replay.Parts(a.Target.Filter, system, s.last()) {
		next, err := system.Apply(held, replay.In(f, h))
		half := next.Halves[0]
		if half.Effect == reference.Idle && err == nil {
			continue
		}
		if p := half.From.P; properties.Draws && a.nearlySingular(p, reference.Identity(f, p.Rows()), p) {
			return "P cannot be factored in the filter's precision"
		}
		if c, broken := replay.Outside(replay.System(a.Target.Filter, arith.Float64, a.opening), half, h, make([]float64, len(model.States)), roundings*a.roundoff()); broken {
			return "the estimate leaves the model's domain, " + c.String()
		}
		if err != nil || half.Correction != nil && a.nearlySingular(half.Correction.S, half.Observation.H, half.From.P) {
			return "S cannot be inverted in the filter's precision"
		}
		if a.outOfRange(held.Estimate) || a.outOfRange(next.After.Estimate) {
			return "the estimate or a variance nears the end of the range of the filter's floats"
		}
		if (properties.Starts || properties.RulesSetCovariance || len(model.Memory) > 0) && !replay.Sound(model, next.After) {
			return "the model's own rules leave no estimate"
		}
		held = next.After
	}
	return ""
}

// nearlySingular reports whether a pivot of S is lost in the rounding of the terms of
// H P Hᵀ, or is so much less than another that a library refuses S.
func (a *attacker) nearlySingular(s, h, p reference.Matrix[*big.Float]) bool {
	f, largest := arith.Precise, 0.0
	for i := range s.Rows() {
		largest = max(largest, f.Float(s.At(i, i)))
	}
	for i, pivot := range s.Factor().D {
		terms := 0.0
		for j := range p.Rows() {
			terms += math.Abs(f.Float(h.At(i, j))) * math.Sqrt(math.Abs(f.Float(p.At(j, j))))
		}
		if d := f.Float(pivot); !(d > roundings*a.roundoff()*max(terms*terms, f.Float(s.At(i, i))) && d*interp.MaxCondition > float64(s.Rows())*largest) {
			return true
		}
	}
	return false
}

// greatest is the size up to which a product of a few values is finite.
func (a *attacker) greatest() float64 {
	if a.Judge.Narrows() {
		return 1e15
	}
	return 1e75
}

// outOfRange reports whether a product of a few values may overflow or underflow, as a
// determinant does. A variance of exactly zero is within the range.
func (a *attacker) outOfRange(e reference.Estimate[*big.Float]) bool {
	limit, p := a.greatest(), replay.Round(arith.Precise, e.P)
	for i := range p.Rows() {
		if v := math.Abs(p.At(i, i)); v > limit || 0 < v && v < 1/limit {
			return true
		}
	}
	return slices.ContainsFunc(replay.Round(arith.Precise, e.X).Entries(), func(x float64) bool { return !(math.Abs(x) < limit) })
}
