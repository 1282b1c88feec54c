package attack

import (
	"math"
	"math/big"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver"
	"github.com/kalcert/kalcert/checker/internal/compiled/replay"
	"github.com/kalcert/kalcert/checker/internal/model/domain"
	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/result"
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

// limitBroken names the limit of the model that a call breaks, from the estimate that the
// filter holds before it. It returns "" if there is none.
func (a *attacker) limitBroken(before driver.Reading, call result.Call) string {
	f, model := arith.Precise, a.Target.Model
	_, ok := a.Target.Method(call.Method)
	if !ok || (ending{reading: before}).broken() || before[contract.State] == nil {
		return ""
	}
	n, p := len(model.States), before[contract.Covariance]
	held := reference.Estimate[*big.Float]{
		X: reference.Vector(f, replay.Lift(f, before[contract.State])...),
		P: reference.NewMatrix(f, n, n, func(i, j int) *big.Float { return f.FromFloat(p[i*n+j]/2 + p[j*n+i]/2) }),
	}
	for _, h := range a.Target.Halves(call) {
		x := replay.Round(f, held.X).Entries()
		if c, broken := domain.Broken(domain.Of(model, h.Rows), x, make([]float64, n), h.U, h.Inputs, roundings*a.roundoff()); broken {
			return "the estimate leaves the model's domain, " + c.String()
		}
		next, err := a.system.Apply(a.system.Holding(held), replay.In(f, h))
		if err != nil || h.Updates && a.nearlySingular(next.Correction.S, next.Observation.H, held.P) {
			return "S cannot be inverted in the filter's precision"
		}
		if a.outOfRange(held) || a.outOfRange(next.After.Estimate) {
			return "the estimate or a variance nears the end of the range of the filter's floats"
		}
		held = next.After.Estimate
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

// outOfRange reports whether a product of a few values may overflow or underflow, as a
// determinant does. A variance of exactly zero is within the range.
func (a *attacker) outOfRange(e reference.Estimate[*big.Float]) bool {
	limit := 1e75
	if a.Judge.Narrows() {
		limit = 1e15
	}
	p := replay.Round(arith.Precise, e.P)
	for i := range p.Rows() {
		if v := math.Abs(p.At(i, i)); v > limit || 0 < v && v < 1/limit {
			return true
		}
	}
	return slices.ContainsFunc(replay.Round(arith.Precise, e.X).Entries(), func(x float64) bool { return !(math.Abs(x) < limit) })
}
