// Package crosscheck holds the interpreter to the compiler.
//
// A proof is about the code as the interpreter reads it. So the interpreter and a
// traced build make the same calls, chosen to reach each block that the proof
// relied on. After each call both must have run the same blocks and given the same
// answer, and each accessor that has a meaning must give the same values.
//
// The values must have the same bits, unless the two sides may round differently:
// in a library, by a fused multiply-add, or by an order that Go leaves open. The
// blocks may differ only after a near tie that such rounding could turn, or after
// an open choice. The proof follows those both ways, so the values must still agree.
package crosscheck

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver"
	"github.com/kalcert/kalcert/checker/internal/compiled/replay"
	"github.com/kalcert/kalcert/checker/internal/diagnose/search"
	"github.com/kalcert/kalcert/checker/internal/prover/caller"
	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/checker/internal/subject/blocks"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
	"github.com/kalcert/kalcert/checker/result"
)

// The budgets count work, not time, so that the outcome is repeatable.
const (
	maxInstructions = 4_000_000 // for the trials that the search offers
	maxProcesses    = 100
)

type checker struct {
	ctx    context.Context
	target *load.Target
	runner caller.Runner
	traced *driver.Program
	judge  *replay.Judge
	blocks *blocks.Map
	open   *openness

	wanted    map[blocks.ID]bool // relied on, traced, and not yet cross-checked
	checked   map[blocks.ID]bool
	completed map[string]int // the calls that agreed, by method
	meant     driver.Reads   // the accessors that have had a meaning after some call
	processes int
	// stop is the last reason for which the interpreter could not follow a call.
	stop error

	disagreement *disagreement
	err          error
}

// Check compares the interpreter with the traced build, which was made from the
// same blocks, and returns the blocks on which they were seen to agree. The status
// is Unknown if they disagree, or if no call of some method could be compared. The
// error is set if the filter could not be run, or ctx ended.
func Check(ctx context.Context, target *load.Target, program *interp.Program, traced *driver.Program, judge *replay.Judge,
	all *blocks.Map, relied []blocks.ID, seed uint64,
) (result.Check, map[blocks.ID]bool, error) {
	machine, err := interp.NewMachine(ctx, program, nil, nil)
	if err != nil {
		return result.Check{ID: result.CrossCheck, Status: result.Unknown, Summary: "the interpreter cannot initialise the package: " + err.Error()}, nil, ctx.Err()
	}
	c := &checker{
		ctx: ctx, target: target, runner: caller.Runner{Machine: machine, Filter: target.Filter}, traced: traced, judge: judge,
		blocks: all, open: newOpenness(target), wanted: map[blocks.ID]bool{}, checked: map[blocks.ID]bool{}, completed: map[string]int{},
	}
	for _, id := range relied {
		if traced.Traces(id) {
			c.wanted[id] = true
		}
	}
	random := rand.New(rand.NewPCG(seed, 1))
	c.ordinaryCalls(random)
	c.plausibleCalls(random)
	c.doubtfulEstimates(random)
	if limit := machine.Work() + maxInstructions; !c.done() {
		err = search.Cover(ctx, target, program, seed, func(t search.Trial) bool {
			c.tryIfNew(t, limit)
			return c.done() || machine.Work() > limit || c.processes > maxProcesses
		})
	}
	for _, err := range []error{c.err, err, ctx.Err()} {
		if err != nil {
			return result.Check{}, nil, err
		}
	}
	return c.conclude(relied), c.checked, nil
}

func (c *checker) failed() bool { return c.disagreement != nil || c.err != nil }

func (c *checker) done() bool { return c.failed() || len(c.wanted) == 0 && c.uncompleted() == "" }

// uncompleted returns the name of a method or accessor of which no call has agreed.
func (c *checker) uncompleted() string {
	names := []string{c.target.Constructor.Name()}
	for _, m := range slices.Concat(c.target.Methods, c.target.Resets()) {
		names = append(names, m.Name)
	}
	for _, a := range c.target.AllAccessors() {
		if (c.meant|driver.Estimate)&driver.Read(a.Quantity) != 0 {
			names = append(names, a.Name)
		}
	}
	for _, name := range names {
		if c.completed[name] == 0 {
			return name
		}
	}
	return ""
}

// tryIfNew compares a trial if the interpreter gets somewhere with it that is still
// to be cross-checked.
func (c *checker) tryIfNew(t search.Trial, limit int) {
	isNew := func(s step) bool {
		return s.failure == nil && s.cell == nil && c.completed[s.call.Method] == 0 || slices.ContainsFunc(s.ran, func(id blocks.ID) bool { return c.wanted[id] })
	}
	for _, when := range []schedule{readAlways, readLast} {
		if c.done() {
			return
		}
		if steps := c.interpret(t, when, limit); slices.ContainsFunc(steps, isNew) {
			c.compare(steps)
		}
	}
}

func (c *checker) conclude(relied []blocks.ID) result.Check {
	check := result.Check{ID: result.CrossCheck, Status: result.Unknown}
	if d := c.disagreement; d != nil {
		check.Summary, check.Stack = "the interpreter and the compiled code disagree: "+d.what, d.stack
		check.Details = []string{
			"The calls were " + d.calls + ".",
			"The proof does not describe the compiled code. The code may rely on an order of evaluation that Go leaves open; if not, this is a defect in kalcert.",
		}
		return check
	}
	if name := c.uncompleted(); name != "" {
		check.Summary, check.Stack = fmt.Sprintf("no call of %s could be compared with the compiled code", name), c.declaration(name)
		if c.stop != nil {
			check.Details = []string{fmt.Sprintf("The interpreter stopped because %v.", c.stop)}
		}
		return check
	}
	relied = slices.Compact(slices.Sorted(slices.Values(relied)))
	for _, id := range relied {
		why := "no call was found on which both are sure to run it"
		if !c.traced.Traces(id) {
			why = "its file is in the module cache or imports C, and cannot be traced"
		}
		if at := c.target.Locate(c.blocks.Blocks[id].Start); !c.checked[id] {
			check.Details = append(check.Details, fmt.Sprintf("The block at %s:%d was not cross-checked: %s.", at.File, at.Line, why))
		}
	}
	calls := 0
	for _, m := range slices.Concat(c.target.Methods, c.target.Resets()) {
		calls += c.completed[m.Name]
	}
	check.Status = result.Pass
	check.Summary = fmt.Sprintf("the interpreter and the compiled code agree on %d calls, which run %d of the proof's %d blocks", calls, len(relied)-len(check.Details), len(relied))
	return check
}

// declaration returns the place of a method or an accessor, or else that of the
// constructor.
func (c *checker) declaration(name string) []result.Location {
	function := c.target.Constructor
	if m, ok := c.target.Callee(name); ok {
		function = m.Func
	}
	for _, a := range c.target.AllAccessors() {
		if a.Name == name {
			function = a.Func
		}
	}
	return caller.Locate(c.target, []interp.Site{{Pos: function.Pos(), Function: function.Name()}})
}
