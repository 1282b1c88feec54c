package blame

import (
	"cmp"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/compiled/steer"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/internal/subject/sequence"
	"github.com/kalcert/kalcert/checker/result"
)

// drawProbes makes each method the first call, and then calls them all in turn.
func (d *diagnosis) drawProbes() {
	for _, m := range d.target.Methods {
		d.addProbe(nil, d.ordinary(m), d.ordinary(m))
	}
	round := func() (calls []result.Call) {
		for _, m := range slices.Concat(sequence.Steps(d.target.Filter)...) {
			calls = append(calls, d.ordinary(m))
		}
		return calls
	}
	if reset := d.target.Reset; reset != nil {
		d.addProbe(nil, slices.Concat(round(), []result.Call{{Method: reset.Name}}, round())...)
	}
	if steer.Needed(d.target) { // a repair must keep what the code does for outliers too
		for _, aim := range []steer.Aim{steer.JustInside, steer.JustOutside, steer.Outlier} {
			d.addProbe(&aim, slices.Concat(round(), round(), round(), round())...)
		}
	}
	all := slices.Concat(round(), round())
	if d.target.Model.HasStart() {
		all = append(all, round()...)
	}
	d.addProbe(nil, all...)
	before, calls := d.runner.Work(), 0
	for _, p := range d.probes {
		d.record(p)
		calls += len(p.base)
	}
	d.callWork = (d.runner.Work()-before)/max(calls, 1) + 1
}

func (d *diagnosis) addProbe(aim *steer.Aim, calls ...result.Call) {
	d.probes = append(d.probes, &probe{calls: d.steered(append([]result.Call{d.construction()}, d.drawer.InTurn(calls)...), aim)})
}

// steered gives the calls data that a gate lets through, unless they have another aim.
func (d *diagnosis) steered(opened []result.Call, aim *steer.Aim) []result.Call {
	if !steer.Needed(d.target) {
		return opened
	}
	aim = cmp.Or(aim, new(steer.Ordinary))
	return d.target.Opened(d.pilot.Steer(d.target.Shown(opened), func() steer.Aim { return *aim }))
}

// construction returns a call of the constructor whose arguments are no round numbers.
func (d *diagnosis) construction() result.Call {
	c, one, other := d.drawer.Typical(), d.drawer.Construct(), d.drawer.Construct()
	for name, usual := range c.Parameters {
		c.Parameters[name] = inside(usual, one.Parameters[name], other.Parameters[name])
	}
	return sequence.Received(d.target.Filter, d.target.AsMethod(), c)
}

// inside returns a number among three that is not round, as a round one could hide a difference.
func inside(usual, one, other float64) float64 { return 0.61803*usual + 0.3*one + 0.08197*other }

// ordinary returns a call whose inputs lie inside their ranges.
func (d *diagnosis) ordinary(m contract.Method) result.Call {
	inputs := d.drawer.Inputs()
	for i, moderate := range sequence.Moderate(d.target.Model) {
		inputs[i] = inside(moderate, inputs[i], d.drawer.Inputs()[i])
	}
	return d.drawer.CallAt(m, inputs, 1)
}

// plainest returns the witness with ordinary arguments, if it still goes wrong on the same
// branches. Simple numbers, such as a z of zero, would let a wrong edit pass.
func (d *diagnosis) plainest(witness *probe, q contract.Quantity) *probe {
	for range 4 {
		p := &probe{calls: slices.Clone(witness.calls), start: witness.start, earlier: witness.earlier, live: witness.live}
		for i, c := range p.calls {
			if m, ok := d.target.Method(c.Method); ok {
				p.calls[i] = d.ordinary(m)
			} else if d.target.Constructs(c) {
				p.calls[i] = d.construction()
			}
			p.calls[i].Other = c.Other
		}
		if p.start == nil {
			p.calls = d.steered(p.calls, nil)
		}
		if d.record(p) && d.wrong(p.last(), q) && (p.last().err == nil) == (witness.last().err == nil) && len(d.rareWays(witness.last())) == 0 {
			return p
		}
	}
	return witness
}
