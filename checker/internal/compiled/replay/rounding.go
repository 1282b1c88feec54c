package replay

import (
	"context"
	"fmt"
	"math"
	"strings"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/invariants"
)

// cause is why a value differs from the reference by more than its tolerance.
type cause uint8

const (
	undecided cause = iota
	byEquations
	byRounding
)

// causeOf consults a replay without rounding about a value that was read after a call.
func (t *trial) causeOf(all []replayed, call int, q contract.Quantity, i int, got, want float64) cause {
	if call >= len(all) || len(all[call].unrounded[q]) != len(t.expected[call].Want[q]) {
		return undecided
	}
	e, r := t.expected[call], all[call]
	tolerance := e.Tolerance[q][i]
	switch off := math.Abs(r.unrounded[q][i] - Nearest(t.target.Filter, q, i, want, r.unrounded[q][i])); {
	case off <= tolerance/2:
		// An interpreter that is right where the compiled code is far out has not
		// followed it.
		if math.Abs(got-want) <= max(1024*math.Abs(r.rounded[q][i]-want), t.coarse(call, q, i)) {
			return byRounding
		}
	case t.truncation(call) > 0:
		// The replay loses the same part of a nanosecond as the code.
	case t.narrows && !t.single && off <= tolerance*t.bound.noise(true)/t.bound.noise(false):
		// A constant that the compiler rounded to a float32 may have been misread.
	case off > tolerance/2: // and not NaN
		return byEquations
	}
	return undecided
}

// truncation returns the greatest share of an input that is lost if the code counts
// it in nanoseconds, up to a call.
func (t *trial) truncation(call int) (share float64) {
	for _, c := range t.calls[:call+1] {
		for _, x := range c.Inputs {
			if t.truncates && !t.keeps(x) {
				share = max(share, min(1, 1e-9/math.Abs(x)))
			}
		}
	}
	return share
}

// coarse returns the error that rounding may leave in a value: what the long run
// allows, on top of what any sound form of the filter may lose.
func (t *trial) coarse(call int, q contract.Quantity, i int) float64 {
	e := t.expected[call]
	sigmas := t.tolerance()*max(1, e.reach/ordinaryReach) + 4*margin*t.truncation(call)*max(1, e.reach)
	return e.Tolerance[q][i]*Lenient.noise(t.single)/t.bound.noise(t.single) + sigmas*e.unit[q][i]
}

// wrongValue returns the first value read after a call that is at fault. Beyond its
// tolerance, a value is at fault if the code's own expressions are as wrong without
// rounding, or else if it is out by more than rounding may be.
func (t *trial) wrongValue(call int, got driver.Reading, replay func() []replayed) (fault *result.Fault) {
	e := t.expected[call]
	for _, q := range causesFirst {
		want := nearestAll(t.target.Filter, q, e.Want[q], got[q])
		for _, i := range plainestFirst(got[q], want, e.unit[q]) {
			x := got[q][i]
			off := math.Abs(x - want[i])
			if off <= e.Tolerance[q][i] {
				continue
			}
			cause, coarse := t.causeOf(replay(), call, q, i, x, want[i]), t.coarse(call, q, i)
			switch {
			case cause == byEquations:
				return t.mismatch(call, q, i, x, want[i], e.Tolerance[q][i])
			case off <= coarse:
			case cause == undecided:
				return t.mismatch(call, q, i, x, want[i], coarse)
			case fault == nil && q <= contract.Covariance: // no claim bounds the rounding of the others
				fault = Inaccurate(t.mismatch(call, q, i, x, want[i], coarse), e.unit[q][i])
			}
		}
	}
	return fault
}

// plainestFirst orders the entries of a quantity. Those whose error is slight beside
// that of another come last, as they may only show an approximation.
func plainestFirst(got, want, unit []float64) (order []int) {
	const slight = 1e-3
	size := func(i int) float64 { return math.Abs(got[i]-want[i]) / unit[i] }
	worst := 0.0
	for i := range got {
		if size(i) > worst && unit[i] > 0 {
			worst = size(i)
		}
	}
	var last []int
	for i := range got {
		if size(i) < slight*worst {
			last = append(last, i)
		} else {
			order = append(order, i)
		}
	}
	return append(order, last...)
}

// Inaccurate turns a wrong entry of the estimate or of its covariance, which has
// the given unit, into a fault of rounding.
func Inaccurate(fault *result.Fault, unit float64) *result.Fault {
	if off := math.Abs(float64(fault.Got-fault.Want)) / unit; off < math.Inf(1) {
		name := "σ" + strings.Repeat("²", len(fault.Entry)-1)
		fault.Message = fmt.Sprintf("%s, an error of %.2g %s.", strings.TrimSuffix(fault.Message, "."), off, name)
	}
	fault.Kind, fault.Claim = result.Rounding, invariants.StaysAccurate.Name
	return fault
}

// roundsCoarsely reports whether the code's own rounding comes near the tolerance of
// a value that is expected.
func (t *trial) roundsCoarsely(ctx context.Context) bool {
	calls := t.calls[:len(t.expected)]
	if t.truncation(len(calls)-1) > 0 {
		return true
	}
	for call, r := range t.source.replay(ctx, calls, t.reads(readAlways)) {
		for q, values := range r.rounded {
			for i, x := range values[:min(len(values), len(t.expected[call].Tolerance[q]))] {
				if math.Abs(x-r.unrounded[q][i]) > t.expected[call].Tolerance[q][i]/8 {
					return true
				}
			}
		}
	}
	return false
}

// mayHaveLostP reports whether code that magnifies rounding has taken the estimate so far from
// zero that its rounding may exceed the variances. Right code may then fail to factor P.
func (t *trial) mayHaveLostP(ctx context.Context, call int) bool {
	return call < len(t.expected) && t.tolerance()*t.expected[call].reach/ordinaryReach > linearLimit && t.roundsCoarsely(ctx)
}
