package crosscheck

import (
	"math/rand/v2"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/compiled/course"
	"github.com/kalcert/kalcert/checker/internal/diagnose/search"
	"github.com/kalcert/kalcert/checker/internal/subject/sequence"
	"github.com/kalcert/kalcert/checker/result"
)

// ordinaryCalls compares, for each method, a sequence that starts with two equal
// calls of it and goes on through all the methods.
func (c *checker) ordinaryCalls(random *rand.Rand) {
	drawer := sequence.NewDrawer(c.target.Filter, random)
	for i, first := range c.target.Methods {
		calls := slices.Repeat([]result.Call{drawer.Call(first, 1)}, 2)
		for _, scale := range []float64{1, 10} {
			for _, next := range random.Perm(len(c.target.Methods)) {
				calls = append(calls, drawer.Call(c.target.Methods[next], scale))
			}
		}
		calls = drawer.InTurn(slices.Concat(c.target.Shown([]result.Call{drawer.Typical()}), calls))
		for _, when := range []schedule{readAlways, readLast} {
			if !c.failed() && (when == readAlways || i == 0) {
				c.compare(c.interpret(search.Trial{Before: calls}, when, noLimit))
			}
		}
	}
}

// plausibleCalls compares steps whose data a gate lets through, as it may no random data:
// whole, with each pattern of gaps, and after each reset.
func (c *checker) plausibleCalls(random *rand.Rand) {
	f := c.target.Filter
	script := course.NewScript(f, sequence.NewDrawer(f, random).Typical(), random)
	for _, way := range sequence.Steps(f) { // Step comes first, as Smooth has a meaning only then
		script = script.Ordinary(slices.Repeat(way, 3)...)
	}
	for _, m := range f.Methods { // a pattern may differ from the others in no block
		for _, call := range course.Gapped(f, script.Draw(m)) {
			script = script.Fitted(call, 0.5)
		}
	}
	if f.Restore != nil {
		script = script.Then(script.Restoring(false)).Round()
		script = script.Then(script.Restoring(true)).Round()
	}
	if f.Reset != nil {
		script = script.Then(result.Call{Method: f.Reset.Name}).Round()
	}
	if !c.failed() {
		c.compare(c.interpret(search.Trial{Before: script.Calls}, readAlways, noLimit))
	}
}

// doubtfulEstimates passes Reset(x, P) a P that is singular, and some that are no covariances,
// for the blocks that refuse them.
func (c *checker) doubtfulEstimates(random *rand.Rand) {
	f := c.target.Filter
	if f.Restore == nil {
		return
	}
	script, last := course.NewScript(f, f.Default(), random), len(f.Model.ErrorStates())-1
	for _, spoil := range []func(p [][]float64){
		func(p [][]float64) { p[last][last] = -1 },
		func(p [][]float64) { p[last][last] = 0 },
		func(p [][]float64) { p[0][last], p[last][0] = 1024, 1024 },
		func(p [][]float64) { p[0][last]++ },
	} {
		call := script.Restoring(false)
		spoil(call.P)
		c.tryIfNew(search.Trial{Before: script.Then(call).Calls}, noLimit)
	}
}
