package blame

import (
	"iter"

	"github.com/kalcert/kalcert/checker/internal/prover/interp"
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
func (d *diagnosis) fastForward(calls []result.Call, n int) (_ *interp.State, rest []result.Call, updated bool) {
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
	state, err := d.runner.Construct(d.runner.InitialState())
	limit, made, earlier := d.runner.Work()+2*longWork, 0, map[string]interp.Int{}
	for c := range single(calls) {
		if made++; made > n {
			rest = append(rest, c)
			continue
		}
		if err != nil || d.runner.Work() > limit {
			return nil, nil, false
		}
		if m, isMethod := d.target.Method(c.Method); c.Other {
			state, err = d.playOther(state, c)
		} else {
			state, err = d.runner.Play(state, c)
			updated = isMethod && (updated || m.Updates())
		}
		if skipped == 0 || made != mark && made != mark+cycle {
			continue
		}
		for _, cell := range d.runner.IntegerCells(state, d.target.Receiver()) {
			if was, seen := earlier[cell.Name]; seen {
				d.runner.SetInteger(cell, cell.Value+(cell.Value-was)*interp.Int(skipped))
			}
			earlier[cell.Name] = cell.Value
		}
	}
	if err != nil {
		return nil, nil, false
	}
	return &state, rest, updated
}
