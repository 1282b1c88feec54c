package crosscheck

import (
	"errors"
	"maps"
	"math"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/compiled/course"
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
	// through and declined are what the method's bool or error may say.
	through, declined bool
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
	model course.Course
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
	calls := c.target.Opened(slices.Concat(t.Before, t.After))
	r.model = course.Begin(c.target.Filter, calls[0])
	for i, call := range calls {
		if i == len(calls)-len(t.After) {
			for _, a := range t.Set {
				cell, ok := a.Apply(c.runner, r.state)
				if !ok {
					return steps
				}
				steps = append(steps, step{cell: &cell})
			}
		}
		if r.now.call = call; !r.advance(when == readAlways || i == len(calls)-1) {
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
func (r *interpretation) advance(reads bool) bool {
	clear(r.seen)
	r.now.values, r.now.reads, r.recovers = driver.Reading{}, 0, false
	r.grow(r.now.call.Z...)
	r.grow(r.now.call.U...)
	once := r.now.call
	once.Repeat = 0
	var err error
	for left := max(r.now.call.Repeat, 1); left > 0 && err == nil; left-- {
		before := r.runner.Work()
		err = r.play(once)
		if work := r.runner.Work(); left-1 > (r.limit-work)/max(work-before, 1) {
			return false
		}
	}
	if reads {
		r.now.reads = r.model.Readable
		r.meant |= r.now.reads
	}
	for _, a := range r.target.AllAccessors() {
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

// play makes one call, and notes its answer.
func (r *interpretation) play(call result.Call) (err error) {
	f, args := r.target.Filter, r.runner.Known(call)
	if r.now.through, r.now.declined = true, false; f.Constructs(call) {
		r.state, err = r.runner.ConstructWith(r.state, args)
		r.model = r.model.After(call)
		return err
	}
	method, _ := f.Callee(call.Method)
	answer, err := r.runner.Perform(r.state, method, args)
	if err != nil {
		return err
	}
	if r.now.through, r.now.declined = caller.Answer(method, answer); r.now.declined && !f.MayDecline(method) {
		return &caller.Refusal{Func: method.Func}
	}
	if !r.now.declined || method.Predicts || method.Updates() {
		r.model = r.model.After(call)
	}
	return nil
}

// grow passes over a missing measurement.
func (r *interpretation) grow(values ...float64) {
	for _, x := range values {
		if !math.IsNaN(x) || !r.target.Model.MissingNaN {
			r.size = max(r.size, math.Abs(x))
		}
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
