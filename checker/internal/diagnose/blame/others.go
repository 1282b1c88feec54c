package blame

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/kalcert/kalcert/checker/internal/compiled/replay"
	"github.com/kalcert/kalcert/checker/internal/diagnose/search"
	"github.com/kalcert/kalcert/checker/internal/prover/caller"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec/arith"
)

const (
	mostFaults = 8
	// mostTrials bounds the sequences of calls that are aimed at rare branches.
	mostTrials = 60
	// plainFault is how many tolerances a further fault must exceed. It has no judge of
	// rounding but this margin.
	plainFault = 1000
)

// withOthers adds the faults that the known ones do not explain. A repair that is found
// stays in the code, so that what it hid comes to light.
func (d *diagnosis) withOthers(judge *replay.Judge, first result.Fault, explained []explanation) []result.Fault {
	faults := []result.Fault{first}
	var sequences [][]result.Call
	for _, p := range d.probes {
		sequences = append(sequences, d.target.Shown(p.calls))
	}
	// An error here only ends the search early.
	_ = search.Cover(d.ctx, d.target, caller.NewProgram(d.target), d.seed, func(t search.Trial) bool {
		if calls := slices.Concat(t.Before, t.After); t.Set == nil && lengthOf(calls) <= mostCalls {
			sequences = append(sequences, calls)
		}
		return len(sequences) >= mostTrials
	})
	for len(explained) < mostFaults {
		if r := explained[len(explained)-1].repair; r != nil {
			r.toggle()
			d.restart(r.edit, d.machine)
			d.machine = d.runner.Machine
			for _, p := range d.probes {
				d.record(p)
			}
		}
		fault, witness, q := d.nextFault(judge, sequences, explained)
		if fault == nil {
			break
		}
		explained = append(explained, d.explain(fault, witness, q))
		if !slices.ContainsFunc(faults, func(other result.Fault) bool {
			return len(other.Stack) > 0 && len(fault.Stack) > 0 && sameLine(other.Stack[0], fault.Stack[0])
		}) {
			faults = append(faults, *fault)
		}
	}
	return faults
}

// nextFault returns the shortest calls that go wrong in a new way, on the compiled code too.
func (d *diagnosis) nextFault(judge *replay.Judge, sequences [][]result.Call, explained []explanation) (*result.Fault, *probe, contract.Quantity) {
	type symptom struct {
		calls    []result.Call
		quantity contract.Quantity
	}
	var symptoms []symptom
	for _, calls := range sequences {
		p := &probe{calls: slices.Collect(single(d.target.Opened(calls)))}
		d.record(p)
		for i := range p.base {
			t := &p.base[i]
			for _, q := range quantities {
				if size, _ := t.worst(q); size > plainFault*d.tolerance && !d.nearTie(t) && d.isNew(p, i, q, explained) {
					symptoms = append(symptoms, symptom{d.target.Shown(p.calls[:i+1]), q})
				}
			}
			// After a wrong covariance, or at the edge of the model, right code may go wrong too.
			if !d.right(t, contract.Covariance) {
				break
			}
		}
	}
	slices.SortStableFunc(symptoms, func(a, b symptom) int { return cmp.Compare(len(a.calls), len(b.calls)) })
	for _, s := range symptoms[:min(len(symptoms), mostTrials)] {
		p := &probe{calls: d.target.Opened(s.calls)}
		if !d.record(p) {
			continue
		}
		if fault := d.onCompiled(judge, p, s.quantity); fault != nil {
			return fault, p, s.quantity
		}
	}
	return nil, nil, 0
}

// isNew reports whether no known fault accounts for a wrong quantity.
func (d *diagnosis) isNew(p *probe, call int, q contract.Quantity, explained []explanation) bool {
	t := &p.base[call]
	// A rare branch is a fault of its own only if it changes the outcome.
	rare := slices.DeleteFunc(d.rareWays(t), func(w way) bool {
		same, e := false, forcing(way{w.branch, !w.holds})
		d.edited(e, func() bool {
			return d.replay(p, e, func(i int, other *transition) bool {
				same = i == call && other.err == nil && t.err == nil && d.agree(other, t, q)
				return i < call
			})
		})
		return same
	})
	return !slices.ContainsFunc(explained, func(e explanation) bool {
		if slices.ContainsFunc(e.ways, func(w way) bool { return slices.Contains(rare, w) }) {
			return true
		}
		// What is still wrong after a repair is another fault, unless the repair left its own symptom.
		covers := slices.Contains(e.quantities, q) && (e.repair == nil || e.quantities[0] == q)
		return rare == nil && e.ways == nil && e.method == t.call.Method && covers
	})
}

func (d *diagnosis) agree(a, b *transition, q contract.Quantity) bool {
	return slices.EqualFunc(a.misfit[q], b.misfit[q], func(x, y float64) bool { return max(x-y, y-x) <= plainFault*d.tolerance })
}

// onCompiled returns the fault that the last call shows on the compiled code, or nil.
func (d *diagnosis) onCompiled(judge *replay.Judge, interpreted *probe, q contract.Quantity) *result.Fault {
	calls := d.target.Shown(interpreted.calls)
	readings, failure := judge.Readings(d.ctx, calls)
	if failure != nil {
		if len(failure.Calls) == len(calls) {
			failure.Stack = append([]result.Location{}, failure.Stack...)
			return failure
		}
		return nil
	}
	if len(readings) < len(interpreted.calls) {
		return nil
	}
	t, rightBefore := transition{}, true
	for i, c := range interpreted.calls {
		rightBefore = rightBefore && !d.wrong(&t, contract.State) && !d.wrong(&t, contract.Covariance)
		t = d.next(&t, c)
		t.after, t.declined, t.deviated = readings[i], interpreted.base[i].declined, interpreted.base[i].deviated
		d.follow(&t)
		d.judge(&t)
	}
	size, index := t.worst(q)
	if t.err != nil || size <= plainFault*d.tolerance {
		return nil
	}
	fault := replay.Mismatch(d.target.Filter, calls, q, index, t.after[q][index], t.want[q][index])
	if fault.Stack = []result.Location{}; judge.IsApproximated(d.ctx, fault) {
		return nil
	}
	if !rightBefore {
		fault.Message = strings.TrimSuffix(fault.Message, ".") + ", given the estimate that the filter held before that call."
	}
	return fault
}

// nearTie reports whether the model came so near to a tie in a call that either side is right.
func (d *diagnosis) nearTie(t *transition) bool {
	if t.method.Func == nil || !d.target.Properties().Piecewise {
		return false
	}
	field := &tieFinder{Real: arith.Float64, share: plainFault * d.tolerance}
	_, err := reference.NewSystemWith[float64](d.target.Model, field, t.kept.system.Settings()).Apply(t.heldBefore(field), d.callOf(t))
	return err != nil || field.found
}

type tieFinder struct {
	arith.Real[float64]
	share float64
	found bool
}

// Holds implements [arith.Chooser].
func (f *tieFinder) Holds(t arith.Test[float64]) bool {
	f.found = f.found || math.Abs(t.A-t.B) <= f.share*(math.Abs(t.A)+math.Abs(t.B))
	return arith.Compare(f.Real, t)
}
