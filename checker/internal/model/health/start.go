package health

import (
	"fmt"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/model/domain"
	"github.com/kalcert/kalcert/checker/internal/model/simulator"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
)

// undefinedAtFirst finds a model that is undefined in its very first step. A
// proof assumes that it is defined, and so would say nothing.
func undefinedAtFirst(m *spec.Model) (result.Check, bool) {
	c, undefined := firstBroken(m)
	from, remedy := "x0", "Move x0 off that point."
	if m.HasStart() {
		from, remedy = "the start", "Move the start off that point."
	}
	return result.Check{
		ID: result.Model, Status: result.Unknown, Summary: fmt.Sprintf("the model or its Jacobian is undefined in the first step from %s, where %v does not hold", from, c),
		Details: []string{remedy + " To keep a norm smooth at zero, add a small number under its root."},
	}, undefined
}

// firstBroken runs the filter until it has started and made a whole step, on measurements
// that are a little off what it expects.
func firstBroken(m *spec.Model) (domain.Condition, bool) {
	f, settings := arith.Float64, reference.Settings[float64]{}
	if m.FreeIndex("x0") >= 0 { // whose default, zero, is no typical value
		x0 := reference.NewMatrix(f, len(m.States), 1, func(i, _ int) float64 { return 0.3 + float64(i)/17 })
		settings.Matrices = map[string]reference.Matrix[float64]{"x0": x0}
	}
	system := reference.NewSystemWith(m, f, settings)
	call := reference.Call[float64]{Predicts: true, Updates: true}
	for i := range m.Controls {
		call.U = append(call.U, 0.3+float64(i)/7)
	}
	for _, in := range m.Inputs {
		lo, hi := in.Range()
		call.Inputs = append(call.Inputs, 0.4*lo+0.6*hi)
	}
	held, halves := system.Initial(), call.Halves(m.Order)
	if !held.Started {
		halves = slices.Repeat(halves, 2)
	}
	for _, half := range halves {
		if expected := held; half.Updates {
			if !held.Started && !m.HasPrior() {
				x := simulator.Beginning(reference.NewSystem(m, arith.Precise)).X
				expected.X = reference.NewMatrix(f, x.Rows(), 1, func(i, _ int) float64 { return arith.Precise.Float(x.At(i, 0)) })
			}
			o, _ := system.ObservationOf(expected, half)
			for i, z := range o.Of(expected.X).Entries() {
				half.Z = append(half.Z, z+1e-3*(1+float64(i)/7))
			}
		}
		o, err := system.Apply(held, half)
		for _, h := range o.Halves {
			for _, e := range system.Evaluations(h) {
				if c, broken := domain.BrokenAt(domain.Reached(e), e.At, nil, 0); broken {
					return c, true
				}
			}
		}
		if held = o.After; err != nil {
			break
		}
	}
	return domain.Condition{}, false
}
