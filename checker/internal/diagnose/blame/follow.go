package blame

import (
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver"
	"github.com/kalcert/kalcert/checker/internal/compiled/replay"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
	"github.com/kalcert/kalcert/checker/internal/subject/sequence"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec/arith"
)

// kept is what the reference keeps of a filter besides the estimate, which the accessors show.
type kept struct {
	system  *reference.System[float64]
	memory  []float64
	started bool
	points  *numbers
	// defined holds the quantities whose accessors have a meaning.
	defined driver.Reads
	// history holds the calls that a smoother goes back through.
	history []reference.Outcome[float64]
}

func (k kept) defines(q contract.Quantity) bool { return k.defined&driver.Read(q) != 0 }

// next returns the transition of a call that follows another.
func (d *diagnosis) next(previous *transition, c result.Call) transition {
	t := transition{call: c, before: previous.after, prior: previous.kept, kept: previous.kept}
	t.method, _ = d.target.Method(c.Method)
	return t
}

// heldBefore returns what the filter held before a call.
func (t *transition) heldBefore(f arith.Field[float64]) reference.Held[float64] {
	n, x, p := len(t.prior.system.Model.ErrorStates()), t.before[contract.State], t.before[contract.Covariance]
	if x == nil {
		x, p = make([]float64, len(t.prior.system.Model.States)), make([]float64, n*n)
	}
	e := estimate{X: reference.Vector(f, x...), P: reference.NewMatrix(f, n, n, func(i, j int) float64 { return p[i*n+j] })}
	return reference.Held[float64]{Estimate: e, Memory: t.prior.memory, Started: t.prior.started, Points: t.prior.points}
}

func (d *diagnosis) callOf(t *transition) reference.Call[float64] {
	if t.call.Other {
		return reference.Call[float64]{}
	}
	return d.target.Meaning(t.call)
}

func (d *diagnosis) isReset(c result.Call) bool {
	return slices.ContainsFunc(d.target.Resets(), func(m contract.Method) bool { return m.Name == c.Method })
}

// follow makes a call on the reference, from the filter's own estimate before it. So one
// wrong call does not make the next look wrong.
func (d *diagnosis) follow(t *transition) {
	d.charged += 500 * sequence.Weight(d.target.Model)
	f, own := d.target.Filter, !t.call.Other
	switch restores := f.Restore != nil && t.call.Method == f.Restore.Name; {
	case own && (f.Constructs(t.call) || d.isReset(t.call) && !restores):
		if f.Constructs(t.call) {
			t.kept.system = d.systemOf(t.call)
		}
		first := t.kept.system.Initial()
		t.outcome = &reference.Outcome[float64]{Before: first, After: first}
		t.kept.defined, t.kept.history = driver.Read(contract.Smoothed), nil
	case own && restores && !t.declined:
		held := t.heldBefore(arith.Float64).Given(replay.EstimateOf(arith.Float64, t.call.X, slices.Concat(t.call.P...)))
		t.outcome, t.kept.defined = &reference.Outcome[float64]{Before: held, After: held}, 0
	default:
		outcome, err := t.kept.system.Apply(t.heldBefore(arith.Float64), d.callOf(t))
		if err != nil {
			return
		}
		t.outcome = &outcome
		d.define(t)
	}
	t.kept.points = t.outcome.After.Points
	if t.kept.memory, t.kept.started = t.outcome.After.Memory, t.outcome.After.Started; t.kept.started || f.Model.HasPrior() {
		t.kept.defined |= driver.Estimate
	}
	if t.deviated {
		t.outcome, t.kept.points, t.kept.defined = nil, nil, t.kept.defined&driver.Estimate
	}
}

// define notes which accessors describe the updates of a call.
func (d *diagnosis) define(t *transition) {
	updates := slices.DeleteFunc(slices.Clone(t.outcome.Halves), func(h reference.Half[float64]) bool { return !h.Updates })
	if d.target.Smooth != nil && t.outcome.Halves != nil {
		if t.kept.history = append(slices.Clip(t.kept.history), *t.outcome); !t.method.IsStep() || !t.outcome.After.Started {
			t.kept.defined &^= driver.Read(contract.Smoothed)
		}
	}
	if len(updates) == 0 {
		return
	}
	t.kept.defined &^= driver.Read(contract.Gain, contract.NIS, contract.LogLikelihood, contract.Corrected)
	if len(updates) == 1 && updates[0].Effect == reference.Corrected && len(updates[0].Rows) == len(t.method.Rows) {
		t.kept.defined |= driver.Read(contract.Gain, contract.NIS, contract.LogLikelihood)
	}
	if slices.ContainsFunc(updates, func(h reference.Half[float64]) bool { return h.Effect != reference.Idle }) {
		t.kept.defined |= driver.Read(contract.Corrected)
	}
}

func (d *diagnosis) systemOf(construction result.Call) *reference.System[float64] {
	key := construction.String()
	if d.systems[key] == nil {
		d.systems[key] = replay.System(d.target.Filter, arith.Float64, construction)
		d.systems[key].AlwaysDraws = true // as the code may
	}
	return d.systems[key]
}

// smoothed returns the rows that Smooth should give.
func (k kept) smoothed() (rows []float64) {
	smoother, err := reference.NewSmoother[float64](k.system.Model)
	if err != nil {
		return nil
	}
	for _, o := range k.history {
		smoother.Add(o)
	}
	for _, e := range smoother.Backward() {
		rows = append(e.X.Entries(), rows...)
	}
	return rows
}

// deviates reports whether a block lies in the first branch of a declared deviation.
func (d *diagnosis) deviates(b *ssa.BasicBlock) bool {
	return slices.ContainsFunc(d.target.Deviations, func(declared load.Deviation) bool {
		return slices.ContainsFunc(b.Instrs, func(instr ssa.Instruction) bool {
			return declared.If.Body.Pos() <= instr.Pos() && instr.Pos() < declared.If.Body.End()
		})
	})
}
