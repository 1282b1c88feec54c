package blame

import (
	"errors"
	"math"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver"
	"github.com/kalcert/kalcert/checker/internal/compiled/replay"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/internal/subject/sequence"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec/arith"
)

// The reference's types, in float64.
type (
	numbers  = reference.Matrix[float64]
	estimate = reference.Estimate[float64]
)

var errShape = errors.New("an accessor returns the wrong number of values")

// estimateBefore returns what the filter held before a call.
func (t *transition) estimateBefore(f arith.Field[float64]) estimate {
	x, p := t.before[contract.State], t.before[contract.Covariance]
	return estimate{X: reference.Vector(f, x...), P: reference.NewMatrix(f, len(x), len(x), func(i, j int) float64 { return p[i*len(x)+j] })}
}

func (d *diagnosis) callOf(t *transition) reference.Call[float64] {
	if t.call.Other {
		return reference.Call[float64]{}
	}
	return contract.CallOf(t.method, t.call.Z, t.call.U, d.target.Inputs(t.call))
}

// judge compares a call with what the reference makes of the filter's own estimate before
// it. So one wrong call does not make the next look wrong.
func (d *diagnosis) judge(t *transition) {
	d.charged += 500 * sequence.Weight(d.target.Model)
	outcome := reference.Outcome[float64]{Before: d.system.Initial(), After: d.system.Initial()}
	if t.method.Func != nil || t.call.Other {
		before := t.estimateBefore(arith.Float64)
		if !d.isCovariance(before.P) {
			return
		}
		var err error
		if outcome, err = d.system.Apply(d.system.Holding(before), d.callOf(t)); err != nil {
			return
		}
	}
	t.want = t.before
	t.want[contract.State], t.want[contract.Covariance] = outcome.After.X.Entries(), outcome.After.P.Entries()
	if slices.ContainsFunc(slices.Concat(t.want[contract.State], t.want[contract.Covariance]), func(x float64) bool { return math.IsNaN(x - x) }) {
		return
	}
	n, sigma := outcome.After.X.Rows(), []float64(nil)
	for i := range n {
		variance := max(outcome.Before.P.At(i, i), outcome.After.P.At(i, i))
		if outcome.Correction != nil {
			variance = max(variance, outcome.Prior.P.At(i, i))
		}
		sigma = append(sigma, math.Sqrt(variance)+1e-100)
	}
	if c := outcome.Correction; c != nil {
		gain, all := c.Gain, len(d.target.Model.Measurements())
		if len(t.after[contract.Gain]) == n*all {
			gain = gain.Mul(reference.Identity(arith.Float64, all).Select(t.method.Rows, nil))
		}
		t.want[contract.Gain], t.want[contract.NIS], t.want[contract.LogLikelihood] = gain.Entries(), []float64{c.NIS()}, []float64{c.LogLikelihood()}
	}
	for q, got := range t.after {
		if got != nil && len(got) != len(t.want[q]) {
			t.err = errShape
			return
		}
		for i, x := range got {
			want := t.want[q][i]
			unit := 1 + math.Abs(want)
			switch contract.Quantity(q) {
			case contract.State:
				unit = sigma[i] + math.Abs(want) + math.Abs(outcome.Before.X.At(i, 0))
			case contract.Covariance:
				unit = sigma[i/n] * sigma[i%n]
			case contract.Gain:
				unit = max(slices.Max(t.want[q]), -slices.Min(t.want[q])) + 1e-100
			}
			t.misfit[q] = append(t.misfit[q], (x-want)/unit)
		}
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
	precise := reference.NewSystem(d.target.Model, arith.Precise)
	held, rounded := precise.Prior(), driver.Reading{}
	for _, c := range d.probes[len(d.probes)-1].calls {
		t := transition{call: c, before: rounded}
		t.method, _ = d.target.Method(c.Method)
		outcome, err := precise.Apply(precise.Holding(held), replay.In(arith.Precise, d.callOf(&t)))
		if err != nil {
			return
		}
		held = outcome.After.Estimate
		rounded[contract.State], rounded[contract.Covariance] = replay.Round(arith.Precise, held.X).Entries(), replay.Round(arith.Precise, held.P).Entries()
		t.after = rounded
		d.judge(&t)
		for _, q := range quantities {
			size, _ := t.worst(q)
			d.tolerance = min(max(d.tolerance, margin*size), most)
		}
	}
}
