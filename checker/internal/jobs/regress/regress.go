// Package regress writes Go tests that hold a filter to the reference's values,
// and need nothing of kalcert to run.
package regress

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/compiled/replay"
	"github.com/kalcert/kalcert/checker/internal/compiled/steer"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
	"github.com/kalcert/kalcert/checker/internal/subject/sequence"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/invariants"
	"github.com/kalcert/kalcert/spec"
)

// vectorRounds is how often a test on vectors calls each method.
const vectorRounds = 4

// Vectors returns a test that compares every accessor with the reference after
// each of some random calls.
func Vectors(ctx context.Context, target *load.Target, judge *replay.Judge, seed uint64) *result.GoTest {
	random := rand.New(rand.NewPCG(seed, 0))
	drawer := sequence.NewDrawer(target.Filter, random)
	calls := target.Shown([]result.Call{drawer.Typical()})
	for range vectorRounds {
		for _, i := range random.Perm(len(target.Methods)) {
			calls = append(calls, drawer.Call(target.Methods[i], 1))
		}
	}
	calls = drawer.InTurn(append(calls, closing(target.Filter, drawer, calls)...))
	if steer.Needed(target) {
		pilot := steer.NewPilot(target.Filter, random)
		calls = pilot.Steer(calls, pilot.Moods())
	}
	calls = target.Opened(calls)
	expected, w := judge.Expect(ctx, target.Shown(calls)), newWriter(target, calls[0])
	if target.Params != nil && expected != nil {
		expected = expected[1:]
	}
	for i, e := range expected {
		if i > 0 {
			w.linef("")
			w.call(calls[i], &e)
		}
		w.expectAll(e)
	}
	return w.finish("compares the filter with the reference after each of some random calls.")
}

// closing returns calls for the optional methods: each reset and a step after it, and for the
// smoother, some steps of a new filter.
func closing(f *contract.Filter, drawer *sequence.Drawer, before []result.Call) (calls []result.Call) {
	n := len(f.Model.ErrorStates())
	for _, m := range f.Resets() {
		c := result.Call{Method: m.Name, X: drawer.Narrowed().Matrix(spec.FreeMatrix{Rows: len(f.Model.States), Cols: 1})}
		c.P = slices.Collect(slices.Chunk(drawer.Narrowed().Matrix(spec.FreeMatrix{Rows: n, Cols: n, Definiteness: spec.Definite}), n))
		calls = append(append(calls, sequence.Received(f, m, c)), drawer.Round(drawer.Inputs(), 1)...)
	}
	if f.Smooth != nil {
		calls = append(calls, f.Opened(before)[0])
		for range vectorRounds {
			calls = append(calls, drawer.Call(f.Methods[slices.IndexFunc(f.Methods, contract.Method.IsStep)], 1))
		}
	}
	return calls
}

// Refutation returns a test that makes the calls of a fault.
func Refutation(ctx context.Context, target *load.Target, judge *replay.Judge, fault *result.Fault) *result.GoTest {
	calls := target.Opened(fault.Calls)
	w := newWriter(target, calls[0])
	calls = calls[1:]
	if fault.Kind == result.Inconsistent || fault.Kind == result.Rounding && fault.Entry == nil {
		return w.none("no single value shows the fault, so there is no test of it")
	}
	if fault.Kind == result.Hang {
		w.watchdog()
	}
	if fault.Kind == result.Overwrite {
		w.ownSlices(target.Opened(fault.Calls)[0])
	}
	var expected []replay.Expected
	if fault.Kind != result.Rounding {
		expected = judge.Expect(ctx, fault.Calls)
		expected = expected[min(len(fault.Calls)-len(calls), len(expected)):]
	}
	// A call of an accessor may be what fails, or what does the damage.
	readAll := fault.Kind != result.Rounding && judge.NeedsReads(ctx, fault)
	w.calls(calls, expected, func(i int) {
		if readAll && i < len(expected) {
			w.expectAll(expected[i])
		}
	})
	switch {
	case fault.Kind == result.Overwrite:
		w.linef("guard(func() {\n%s})", w.readsOf(&w.first, ""))
	case fault.Kind == result.Aliasing:
		w.holdResults()
	case fault.Entity != "":
		w.expectEntry(fault)
	}
	if len(expected) > len(calls) {
		w.expectAll(expected[len(calls)])
	}
	return w.finish("makes calls that refuted the filter: " + fault.Message)
}

var quantities = map[result.Entity]contract.Quantity{
	result.X0: contract.State, result.Xhat: contract.State, result.Xhatmin: contract.State,
	result.P0: contract.Covariance, result.Pplus: contract.Covariance, result.Pminus: contract.Covariance,
	result.Gain: contract.Gain, result.NIS: contract.NIS, result.LogLikelihood: contract.LogLikelihood,
	result.Corrected: contract.Corrected, result.Xsmooth: contract.Smoothed,
}

// expectEntry tests the wrong value itself, as the refutation did.
func (w *writer) expectEntry(fault *result.Fault) {
	m, q := w.Model, quantities[fault.Entity]
	a := w.AllAccessors()[slices.IndexFunc(w.AllAccessors(), func(a contract.Accessor) bool { return a.Quantity == q })]
	entry := append(slices.Clone(fault.Entry), 0, 0)
	at := func(row, column int) string {
		width := map[contract.Quantity]int{contract.State: 1, contract.Corrected: 1, contract.Smoothed: len(m.States), contract.Covariance: len(m.ErrorStates()), contract.Gain: len(m.Measurements())}[q]
		text := fmt.Sprintf("%s[%d:][:1]", w.read(a), row*width+column)
		if replay.IsAngle(w.Filter, q, row*width+column) {
			text = fmt.Sprintf("%s(%s, %s, 1, 0)", w.use("turned", "math"), text, floats("float64", []float64{float64(fault.Want)}))
		}
		return text
	}
	want := floats("float64", []float64{float64(fault.Want)})
	if fault.Claim == invariants.StaysCovariance.Name {
		want = at(entry[1], entry[0])
	}
	w.linef("expect(%q, %s, %s, %s)", contract.EntryName(m, fault.Entity, fault.Entry), at(entry[0], entry[1]), want,
		floats("float64", []float64{float64(fault.Tolerance)}))
}
