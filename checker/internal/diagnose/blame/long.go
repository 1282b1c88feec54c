package blame

import (
	"iter"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver"
	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/result"
)

// lengthOf counts the calls that a list with repeats makes.
func lengthOf(calls []result.Call) (n int) {
	for _, c := range calls {
		n += 1 + (max(c.Repeat, 1)-1)*max(c.Cycle, 1)
	}
	return n
}

// single yields every call that a list with repeats makes.
func single(calls []result.Call) iter.Seq[result.Call] {
	return func(yield func(result.Call) bool) {
		for i, c := range calls {
			for n := range max(c.Repeat, 1) {
				cycle := calls[i : i+1]
				if n > 0 {
					cycle = calls[i+1-max(c.Cycle, 1) : i+1]
				}
				for _, member := range cycle {
					if member.Repeat, member.Cycle = 0, 0; !yield(member) {
						return
					}
				}
			}
		}
	}
}

// longWork bounds the instructions that lead up to a probe.
const longWork = 30_000_000

// fastForward makes the first n calls, and returns the state then and the other calls.
// If they are too many, it shortens the longest repeat, and moves each integer on as
// that repeat would have. The caller finds out whether the fault still shows.
func (d *diagnosis) fastForward(calls []result.Call, n int) (_ *interp.State, rest []result.Call, earlier kept) {
	calls = append([]result.Call(nil), calls...)
	longest := 0
	for i, c := range calls {
		if c.Repeat > calls[longest].Repeat {
			longest = i
		}
	}
	cycle, skipped := max(calls[longest].Cycle, 1), 0
	if affordable := max(longWork/d.callWork/cycle, 8); calls[longest].Repeat > affordable {
		skipped, calls[longest].Repeat = calls[longest].Repeat-affordable, affordable
	}
	// The integers are compared over one cycle, shortly before the repeat ends.
	n, mark := n-skipped*cycle, lengthOf(calls[:longest+1])-4*cycle
	state, t := d.runner.InitialState(), transition{}
	limit, made, counts := d.runner.Work()+2*longWork, 0, map[string]interp.Int{}
	for c := range single(calls) {
		if made++; made > n {
			rest = append(rest, c)
			continue
		}
		if t.err != nil || d.runner.Work() > limit {
			return nil, nil, kept{}
		}
		// The reference is needed throughout only if it keeps more than the estimate.
		t = d.next(&t, c)
		if state = d.perform(state, &t); t.err == nil && (!t.kept.started || made >= n-mostCalls || d.target.Model.Memory != nil || t.method.Func == nil) {
			d.follow(&t)
			t.err = d.read(&probe{}, state, &t)
		}
		if skipped == 0 || made != mark && made != mark+cycle {
			continue
		}
		for _, cell := range d.runner.IntegerCells(state, d.target.Receiver()) {
			if was, seen := counts[cell.Name]; seen {
				d.runner.SetInteger(cell, cell.Value+(cell.Value-was)*interp.Int(skipped))
			}
			counts[cell.Name] = cell.Value
		}
	}
	if t.err != nil {
		return nil, nil, kept{}
	}
	t.kept.defined &^= driver.Read(contract.Smoothed)
	return &state, rest, t.kept
}
