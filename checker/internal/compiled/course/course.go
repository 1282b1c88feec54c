// Package course follows calls in the reference, in float64, to help choose the next.
//
// It tells which accessors have a meaning, how near the model's own decisions were to a
// tie, and which measurements a gate would let through. It only proposes: what is right is
// for the judge to say.
package course

import (
	"math"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver"
	"github.com/kalcert/kalcert/checker/internal/compiled/replay"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/internal/subject/sequence"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec/arith"
)

// Course is where some calls have taken the reference. A copy goes on by itself, but not at
// the same time as another.
type Course struct {
	Held reference.Held[float64]
	// Readable holds the accessors that have a meaning.
	Readable driver.Reads
	// Decisions and Gated describe the last call.
	Decisions []Decision
	Gated     bool

	filter *contract.Filter
	system *reference.System[float64]
	field  *recorder
	// stepwise says that every call since the beginning was of Step.
	stepwise bool
}

// Decision is a test that the model made.
type Decision struct {
	Gap   float64 // the first side less the second
	Holds bool
	// Open says that it is a tie at which either answer is right.
	Open bool
}

// recorder is float64, and keeps the decisions that it is asked for.
type recorder struct {
	arith.Real[float64]
	decisions []Decision
}

func (r *recorder) Holds(t arith.Test[float64]) bool {
	holds := arith.Holds(r.Real, t)
	r.decisions = append(r.decisions, Decision{t.A - t.B, holds, t.EitherAtTie && t.A == t.B})
	return holds
}

// Begin returns the course of the filter that a call of the constructor makes.
func Begin(f *contract.Filter, opening result.Call) Course {
	field := &recorder{Real: arith.Float64}
	return Course{filter: f, field: field, system: replay.System[float64](f, field, opening)}.anew()
}

func (c Course) anew() Course {
	if c.Held, c.Readable, c.stepwise = c.system.Initial(), 0, true; c.filter.Model.HasPrior() {
		c.Readable = driver.Estimate
	}
	return c
}

// After returns the course after one call, whatever its Repeat. Reset(x, P) is taken to
// accept its estimate.
func (c Course) After(call result.Call) Course {
	c.Decisions, c.Gated = nil, false
	m, _ := c.filter.Callee(call.Method)
	switch {
	case m.Predicts || m.Updates():
		return c.advance(m, call)
	case c.filter.Constructs(call):
		return Begin(c.filter, call)
	case m.Params == nil:
		return c.anew()
	}
	c.Held = c.Held.Given(replay.EstimateOf(arith.Float64, call.X, slices.Concat(call.P...)))
	c.Readable, c.stepwise = driver.Estimate, false
	return c
}

func (c Course) advance(m contract.Method, call result.Call) Course {
	c.field.decisions = nil
	outcome, err := c.system.Apply(c.Held, c.filter.Meaning(call))
	c.Held, c.Decisions, c.Gated = outcome.After, c.field.decisions, outcome.Gated()
	c.Readable &^= driver.Read(contract.Smoothed)
	if c.stepwise = c.stepwise && m.IsStep(); c.Held.Started {
		if c.Readable |= driver.Estimate; c.stepwise {
			c.Readable |= driver.Read(contract.Smoothed)
		}
	}
	if !m.Updates() {
		return c
	}
	c.Readable &= driver.Estimate | driver.Read(contract.Smoothed)
	updates := slices.DeleteFunc(outcome.Halves, func(h reference.Half[float64]) bool { return !h.Updates })
	if err != nil || !slices.ContainsFunc(updates, func(h reference.Half[float64]) bool { return h.Effect != reference.Idle }) {
		return c
	}
	// The statistics are claimed only of a single correction, and the gain only of a whole one.
	if c.Readable |= driver.Read(contract.Corrected); len(updates) == 1 && updates[0].Effect == reference.Corrected {
		if c.Readable |= driver.Read(contract.NIS, contract.LogLikelihood); len(updates[0].Rows) == len(m.Rows) {
			c.Readable |= driver.Read(contract.Gain)
		}
	}
	return c
}

// At returns the course at the estimate that some accessors gave, if they gave one.
func (c Course) At(reading driver.Reading) Course {
	if x := reading[contract.State]; x != nil {
		c.Held = c.Held.Given(replay.EstimateOf(arith.Float64, x, reading[contract.Covariance]))
	}
	return c
}

// Through returns the course after some calls on the first filter, with their repeats and cycles.
func (c Course) Through(calls []result.Call) Course {
	for i, call := range calls {
		c = c.After(call)
		for range call.Repeat - 1 {
			for _, member := range calls[i+1-max(call.Cycle, 1) : i+1] {
				c = c.After(member)
			}
		}
	}
	return c
}

// Fit returns the call with each measurement moved to where its residual is about so many
// of its standard deviations. One that is missing, or that starts the filter, stays as it is.
func (c Course) Fit(call result.Call, deviations float64) result.Call {
	m, ok := c.filter.Method(call.Method)
	if !ok || !m.Updates() {
		return call
	}
	held := c.Held
	call.Z = slices.Clone(call.Z)
	for _, part := range c.system.Parts(c.filter.Meaning(call)) {
		outcome, err := c.system.Apply(held, part)
		if e := outcome.Correction; err == nil && e != nil && held.Started {
			part.Z = slices.Clone(part.Z)
			for k, row := range part.Rows {
				if z := part.Z[k] - e.Residual.At(k, 0) + deviations*math.Sqrt(e.S.At(k, k)); math.Abs(z) < 1e15 {
					part.Z[k], call.Z[slices.Index(m.Rows, row)] = z, z
				}
			}
			outcome, _ = c.system.Apply(held, part)
		}
		held = outcome.After
	}
	return sequence.Received(c.filter, m, call)
}
