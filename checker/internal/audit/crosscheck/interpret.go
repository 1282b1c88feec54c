package crosscheck

import (
	"errors"
	"maps"
	"math"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver"
	"github.com/kalcert/kalcert/checker/internal/diagnose/search"
	"github.com/kalcert/kalcert/checker/internal/prover/caller"
	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/checker/internal/subject/blocks"
	"github.com/kalcert/kalcert/checker/result"
)

// schedule says after which calls the accessors are read. Lazy code takes other
// branches when they are not.
type schedule bool

const (
	readAlways schedule = true
	readLast   schedule = false
)

const noLimit = math.MaxInt

// step is a call or an assignment, and what the interpreter made of it.
type step struct {
	call  result.Call
	cell  *interp.IntegerCell // with the value that it is given
	reads driver.Reads

	ran []blocks.ID // in ascending order
	// optional holds the other blocks, which may or may not have run.
	optional []blocks.ID
	values   driver.Reading
	failure  error // a refusal or a panic
	// These hold if they did at an earlier step, which may have left its mark.
	guessed, nearTie bool
}

// certainty is how sure it is that the compiled code runs a block that the
// interpreter came to.
type certainty uint8

const (
	// ifFormatted is for a method such as String, which the verb may not call.
	ifFormatted certainty = iota
	// barringPanic is for a block that shares a basic block with an earlier one.
	barringPanic
	certain
)

// interpretation is a run in progress.
type interpretation struct {
	*checker
	state interp.State
	limit int // of the machine's work
	now   step
	seen  map[blocks.ID]certainty
	// recovers says that the present step has recovered from a panic.
	recovers bool
	// size is the greatest magnitude that has been passed or read.
	size float64
}

// interpret runs a trial, as far as the interpreter can follow it and the machine's
// work stays below a limit. A refusal or a panic is the last step.
func (c *checker) interpret(t search.Trial, when schedule, limit int) (steps []step) {
	r := &interpretation{checker: c, state: c.runner.InitialState(), limit: limit, seen: map[blocks.ID]certainty{}, size: 1}
	r.now.guessed = c.open.readsClock
	c.runner.Visit, c.runner.Observe = r.visit, r.observe
	calls := slices.Concat([]result.Call{{Method: c.target.Constructor.Name()}}, t.Before, t.After)
	available := driver.Estimate
	for i, call := range calls {
		if i == 1+len(t.Before) {
			for _, a := range t.Set {
				cell, ok := a.Apply(c.runner, r.state)
				if !ok {
					return steps
				}
				steps = append(steps, step{cell: &cell})
			}
		}
		if m, _ := c.target.Method(call.Method); m.Updates() {
			available = driver.Everything
		}
		if r.now.call, r.now.reads = call, 0; when == readAlways || i == len(calls)-1 {
			r.now.reads = available
		}
		if !r.advance() {
			return steps
		}
		if steps = append(steps, r.now); r.now.failure != nil {
			return steps
		}
	}
	return steps
}

// advance makes the call of the present step, and reports whether its outcome is
// known.
func (r *interpretation) advance() bool {
	clear(r.seen)
	r.now.values, r.recovers = driver.Reading{}, false
	r.grow(r.now.call.Z...)
	r.grow(r.now.call.U...)
	once := r.now.call
	once.Repeat = 0
	var err error
	for left := max(r.now.call.Repeat, 1); left > 0 && err == nil; left-- {
		before := r.runner.Work()
		r.state, err = r.runner.Play(r.state, once)
		if work := r.runner.Work(); left-1 > (r.limit-work)/max(work-before, 1) {
			return false
		}
	}
	for _, a := range r.target.Accessors {
		if err != nil || r.now.reads&driver.Read(a.Quantity) == 0 {
			continue
		}
		var floats []interp.Float
		floats, err = r.runner.Read(r.state, a)
		for _, f := range floats {
			r.now.values[a.Quantity] = append(r.now.values[a.Quantity], f.Machine)
			r.grow(f.Machine)
		}
	}
	if stop, ok := errors.AsType[*interp.Stop](err); ok && !stop.Panic || r.ctx.Err() != nil {
		r.stop = err
		return false
	}
	r.now.ran, r.now.optional, r.now.failure = nil, nil, err
	for _, id := range slices.Sorted(maps.Keys(r.seen)) {
		if r.seen[id] == certain || r.seen[id] == barringPanic && !r.recovers {
			r.now.ran = append(r.now.ran, id)
		} else {
			r.now.optional = append(r.now.optional, id)
		}
	}
	return true
}

func (r *interpretation) grow(values ...float64) {
	for _, x := range values {
		r.size = max(r.size, math.Abs(x))
	}
}

func (r *interpretation) visit(b *ssa.BasicBlock) {
	sure := certain
	if r.runner.Formatting() {
		sure = ifFormatted
	}
	for _, id := range r.blocks.Within(b) {
		if r.traced.Traces(id) {
			r.seen[id], sure = max(r.seen[id], sure), min(sure, barringPanic)
		}
	}
	r.recovers = r.recovers || b.Parent().Recover == b
	r.now.guessed = r.now.guessed || r.open.holdsChoice(b) || branchedOnUnknown(r.runner.Machine)
}

func (r *interpretation) observe(at ssa.Instruction, gap float64) {
	r.now.nearTie = r.now.nearTie || isNearTie(r.runner.Machine, at, gap, r.size, r.target.Float32)
}

func isRefusal(err error) bool {
	_, ok := errors.AsType[*caller.Refusal](err)
	return ok
}
