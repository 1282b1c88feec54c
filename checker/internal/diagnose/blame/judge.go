package blame

import (
	"errors"
	"math"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/compiled/replay"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec/arith"
)

// The reference's types, in float64.
type (
	numbers  = reference.Matrix[float64]
	estimate = reference.Estimate[float64]
)

var errShape = errors.New("an accessor returns the wrong number of values")

// errAnswer is that a call with the right estimate says wrongly whether the gate let it through.
var errAnswer = errors.New("the result misreports the gate")

// judge compares what the accessors returned after a call with its outcome.
func (d *diagnosis) judge(t *transition) {
	outcome := t.outcome
	if outcome == nil || t.before[contract.State] != nil && t.method.Func != nil && !d.isCovariance(outcome.Before.P) {
		t.outcome = nil
		return
	}
	t.want = t.before
	t.want[contract.State], t.want[contract.Covariance] = outcome.After.X.Entries(), outcome.After.P.Entries()
	if slices.ContainsFunc(slices.Concat(t.want[contract.State], t.want[contract.Covariance]), func(x float64) bool { return math.IsNaN(x - x) }) {
		return
	}
	n, sigma := outcome.After.P.Rows(), []float64(nil)
	for i := range n {
		variance := max(outcome.Before.P.At(i, i), outcome.After.P.At(i, i))
		if outcome.Correction != nil {
			variance = max(variance, outcome.Prior.P.At(i, i))
		}
		sigma = append(sigma, math.Sqrt(variance)+1e-100)
	}
	states := replay.TangentAt(t.kept.system, outcome.After.X).Sigmas(sigma)
	if c := outcome.Correction; c != nil && t.kept.defines(contract.Gain) {
		gain, all := c.Gain, len(d.target.Model.Measurements())
		if len(t.after[contract.Gain]) == n*all {
			gain = gain.Mul(reference.Identity(arith.Float64, all).Select(t.method.Rows, nil))
		}
		t.want[contract.Gain], t.want[contract.NIS], t.want[contract.LogLikelihood] = gain.Entries(), []float64{c.NIS()}, []float64{c.LogLikelihood()}
	}
	if last := outcome.LastUpdate(); last != nil {
		t.want[contract.Corrected] = last.After.X.Entries()
	}
	if t.after[contract.Smoothed] != nil {
		t.want[contract.Smoothed] = t.kept.smoothed()
	}
	for q, got := range t.after {
		if got != nil && len(got) != len(t.want[q]) {
			t.err = errShape
			return
		}
		for i, x := range got {
			want := replay.Nearest(d.target.Filter, contract.Quantity(q), i, t.want[q][i], x)
			unit := 1 + math.Abs(want)
			switch contract.Quantity(q) {
			case contract.State, contract.Corrected, contract.Smoothed:
				unit = states[i%len(states)] + math.Abs(want) + math.Abs(outcome.Before.X.At(i%len(states), 0))
			case contract.Covariance:
				unit = sigma[i/n] * sigma[i%n]
			case contract.Gain:
				unit = max(slices.Max(t.want[q]), -slices.Min(t.want[q])) + 1e-100
			}
			t.misfit[q] = append(t.misfit[q], (x-want)/unit)
		}
	}
	through, declined := contract.Answers(outcome.Halves)
	if m := t.method; !t.call.Other && (m.Fallible || m.Reports) && (t.declined && !declined || !t.declined && !through) && !d.anyWrong(t) {
		t.err = errAnswer
	}
}

// isCovariance reports whether p is symmetric and positive semidefinite, but for rounding.
// Right code may do anything with one that is not.
func (d *diagnosis) isCovariance(p numbers) bool {
	n := p.Rows()
	unit := func(i, j int) float64 { return math.Sqrt(p.At(i, i)*p.At(j, j)) + 1e-200 }
	for i := range n {
		for j := range i + 1 {
			if !(math.Abs(p.At(i, j)-p.At(j, i)) <= d.tolerance*unit(i, j)) {
				return false
			}
		}
	}
	return reference.NewMatrix(arith.Float64, n, n, func(i, j int) float64 {
		if i == j {
			return 1 + 1e-4
		}
		return p.At(i, j) / unit(i, j)
	}).Factor().Definite()
}

// wrong reports whether a quantity is clearly wrong after a call.
func (d *diagnosis) wrong(t *transition, q contract.Quantity) bool {
	size, _ := t.worst(q)
	return size > 4*d.tolerance
}

func (d *diagnosis) right(t *transition, q contract.Quantity) bool {
	size, _ := t.worst(q)
	return t.judged() && size <= d.tolerance
}

func (d *diagnosis) anyWrong(t *transition) bool {
	return slices.ContainsFunc(quantities, func(q contract.Quantity) bool { return d.wrong(t, q) })
}

// allowForConditioning raises the tolerance to what rounding does to the reference itself,
// which in an ill-conditioned model is much.
func (d *diagnosis) allowForConditioning() {
	const margin, most = 20, 1e-3
	calls := d.probes[len(d.probes)-1].calls
	precise, t := replay.System(d.target.Filter, arith.Precise, calls[0]), transition{}
	held := precise.Initial()
	for _, c := range calls {
		t = d.next(&t, c)
		outcome, err := precise.Apply(held, replay.In(arith.Precise, d.callOf(&t)))
		if err != nil {
			return
		}
		held = outcome.After
		t.after[contract.State], t.after[contract.Covariance] = replay.Round(arith.Precise, held.X).Entries(), replay.Round(arith.Precise, held.P).Entries()
		t.declined = outcome.Gated()
		d.follow(&t)
		if d.judge(&t); t.err != nil {
			return
		}
		for _, q := range quantities {
			size, _ := t.worst(q)
			d.tolerance = min(max(d.tolerance, margin*size), most)
		}
	}
}
