package blame

import (
	"math"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver"
	"github.com/kalcert/kalcert/checker/internal/prover/caller"
	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/reference"
)

// probe is some calls that are run in the interpreter, again and again, on code that has
// been edited in one way or another.
type probe struct {
	// calls holds single calls. They begin with the constructor, unless start is set.
	calls []result.Call
	start *interp.State
	// earlier is what the reference keeps of the filter at start.
	earlier kept
	// live makes the accessors run on the filter itself, not on a copy.
	live bool

	// These describe the run of the code as it stands.
	base   []transition
	states []interp.State          // before each call
	first  map[*ssa.BasicBlock]int // the first call that runs each block
}

// transition is one call, and what the accessors returned before and after it.
type transition struct {
	call          result.Call
	method        contract.Method // the zero method for the constructor or a reset
	before, after driver.Reading
	prior, kept   kept // before and after
	// outcome is nil if the reference makes nothing of the call.
	outcome *reference.Outcome[float64]
	// declined says that the call returned false or an error, and deviated that it took a deviation.
	declined, deviated bool
	err                error
	// want is what the reference makes of before, and misfit the error of after, in units
	// of each value's size. They are nil where before is no estimate.
	want, misfit driver.Reading
	// These are recorded in the run of the code as it stands.
	ways    map[way]int
	origins [len(driver.Reading{})][]int32
}

// way is one of the two ways out of a branch.
type way struct {
	branch *ssa.If
	holds  bool
}

// quantities has causes first: a wrong gain explains a wrong estimate.
var quantities = []contract.Quantity{contract.Gain, contract.State, contract.Covariance, contract.NIS, contract.LogLikelihood, contract.Corrected, contract.Smoothed}

// worst returns the size of the greatest error in a quantity, and its index.
func (t *transition) worst(q contract.Quantity) (size float64, index int) {
	if t.err != nil {
		return math.Inf(1), 0
	}
	for i, x := range t.misfit[q] {
		if math.IsNaN(x) {
			return math.Inf(1), i
		} else if math.Abs(x) > size {
			size, index = math.Abs(x), i
		}
	}
	return size, index
}

func (t *transition) judged() bool {
	return t.err != nil || t.misfit[contract.State] != nil || t.outcome != nil && !t.kept.defines(contract.State)
}

func (p *probe) last() *transition { return &p.base[len(p.base)-1] }

// record runs the code as it stands. It reports whether every call but the last ended well.
func (d *diagnosis) record(p *probe) bool {
	p.base, p.states, p.first = nil, nil, map[*ssa.BasicBlock]int{}
	previous := map[*ssa.Function]*ssa.BasicBlock{}
	var ways map[way]int
	d.runner.Visit = func(b *ssa.BasicBlock) {
		if _, seen := p.first[b]; !seen {
			p.first[b] = len(p.base)
		}
		if from := previous[b.Parent()]; from != nil && b.Index > 0 {
			if branch, ok := from.Instrs[len(from.Instrs)-1].(*ssa.If); ok {
				ways[way{branch, from.Succs[0] == b}]++
			}
		}
		previous[b.Parent()] = b
	}
	defer func() { d.runner.Visit = nil }()
	ways = map[way]int{}
	d.play(p, 0, func(before interp.State) {
		kept, _ := d.runner.Copy(before, interp.Visitor{})
		p.states = append(p.states, kept)
	}, func(t transition) bool {
		t.ways, ways = ways, map[way]int{}
		p.base = append(p.base, t)
		return true
	})
	return len(p.base) == len(p.calls)
}

// play makes the calls from one on, until one fails or visit reports false.
func (d *diagnosis) play(p *probe, from int, starting func(interp.State), visit func(transition) bool) {
	var state interp.State
	previous := transition{kept: p.earlier}
	switch {
	case from > 0:
		state, _ = d.runner.Copy(p.states[from], interp.Visitor{})
		previous = p.base[from-1]
	case p.start != nil:
		state, _ = d.runner.Copy(*p.start, interp.Visitor{})
		previous.err = d.read(p, state, &previous)
	default:
		state = d.runner.InitialState()
	}
	for i := from; i < len(p.calls) && previous.err == nil; i++ {
		if starting != nil {
			starting(state)
		}
		t := d.next(&previous, p.calls[i])
		d.current, d.serial = t.call.Method, d.serial+1
		if state = d.perform(state, &t); t.err == nil {
			d.follow(&t)
			t.err = d.read(p, state, &t)
		}
		if t.err == nil {
			d.judge(&t)
		}
		if previous = t; !visit(t) {
			return
		}
	}
}

// perform makes a call on the code.
func (d *diagnosis) perform(state interp.State, t *transition) interp.State {
	if visit := d.runner.Visit; d.target.Deviations != nil && !t.call.Other {
		defer func() { d.runner.Visit = visit }()
		d.runner.Visit = func(b *ssa.BasicBlock) {
			if t.deviated = t.deviated || d.deviates(b); visit != nil {
				visit(b)
			}
		}
	}
	method, _ := d.target.Callee(t.call.Method)
	switch {
	case t.call.Other:
		if state = state.Swapped(); state.Filter == nil && !d.target.Constructs(t.call) {
			state, t.err = d.runner.Construct(state)
		}
		if t.err == nil {
			state, t.err = d.runner.Play(state, t.call)
		}
		return state.Swapped()
	case d.target.Constructs(t.call):
		state, t.err = d.runner.Play(state, t.call)
		return state
	}
	var answer interp.Value
	if answer, t.err = d.runner.Perform(state, method, d.runner.Known(t.call)); t.err == nil {
		if _, t.declined = caller.Answer(method, answer); t.declined && !d.target.MayDecline(method) {
			t.err = &caller.Refusal{Func: method.Func}
		}
	}
	return state
}

// read calls the accessors.
func (d *diagnosis) read(p *probe, state interp.State, t *transition) error {
	if !p.live {
		state, _ = d.runner.Copy(state, interp.Visitor{})
	}
	for _, a := range d.target.AllAccessors() {
		if !t.kept.defines(a.Quantity) {
			continue
		}
		floats, err := d.runner.Read(state, a)
		if err != nil {
			return err
		}
		t.after[a.Quantity] = make([]float64, len(floats))
		for i, f := range floats {
			if t.after[a.Quantity][i] = f.Machine; d.runner.Trace != nil {
				t.origins[a.Quantity] = append(t.origins[a.Quantity], f.Origin)
			}
		}
	}
	if t.kept.defines(contract.State) && !d.target.IsEstimate(len(t.after[contract.State]), len(t.after[contract.Covariance])) {
		return errShape
	}
	return nil
}

// mostCalls bounds those of a probe. The calls before them are made once.
const mostCalls = 13

// probeOf returns a probe of the calls of a fault, or nil if the
// interpreter cannot make them.
func (d *diagnosis) probeOf(calls []result.Call, live bool) *probe {
	p := &probe{live: live}
	calls = d.target.Opened(calls)
	if total := lengthOf(calls); total > mostCalls {
		const last = 2
		if p.start, p.calls, p.earlier = d.fastForward(calls, total-last); p.start == nil {
			return nil
		}
	} else {
		p.calls = slices.Collect(single(calls))
	}
	if !d.record(p) {
		return nil
	}
	return p
}
