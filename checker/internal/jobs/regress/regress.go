// Package regress writes Go tests that hold a filter to the reference's values,
// and need nothing of kalcert to run.
package regress

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/compiled/replay"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
	"github.com/kalcert/kalcert/checker/internal/subject/sequence"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/invariants"
)

// vectorRounds is how often a test on vectors calls each method.
const vectorRounds = 4

// Vectors returns a test that compares every accessor with the reference after
// each of some random calls.
func Vectors(ctx context.Context, target *load.Target, judge *replay.Judge, seed uint64) *result.GoTest {
	random := rand.New(rand.NewPCG(seed, 0))
	drawer := sequence.NewDrawer(target.Filter, random)
	var calls []result.Call
	for range vectorRounds {
		for _, i := range random.Perm(len(target.Methods)) {
			calls = append(calls, drawer.Call(target.Methods[i], 1))
		}
	}
	expected, w := judge.Expect(ctx, calls), newWriter(target)
	for i, e := range expected {
		if i > 0 {
			w.linef("")
			w.call(calls[i-1])
		}
		w.expectAll(e)
	}
	return w.finish("compares the filter with the reference after each of some random calls.")
}

// Refutation returns a test that makes the calls of a fault.
func Refutation(ctx context.Context, target *load.Target, judge *replay.Judge, fault *result.Fault) *result.GoTest {
	w := newWriter(target)
	if fault.Kind == result.Inconsistent || fault.Kind == result.Rounding && fault.Entry == nil {
		return w.none("no single value shows the fault, so there is no test of it")
	}
	if fault.Kind == result.Hang {
		w.watchdog()
	}
	if fault.Kind == result.Overwrite {
		w.ownSlices()
	}
	var expected []replay.Expected
	if fault.Kind != result.Rounding {
		expected = judge.Expect(ctx, fault.Calls)
	}
	// A call of an accessor may be what fails, or what does the damage.
	readAll := fault.Kind != result.Rounding && judge.NeedsReads(ctx, fault)
	w.calls(fault.Calls, func(i int) {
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
	if len(expected) > len(fault.Calls) {
		w.expectAll(expected[len(fault.Calls)])
	}
	return w.finish("makes calls that refuted the filter: " + fault.Message)
}

var quantities = map[result.Entity]contract.Quantity{
	result.X0: contract.State, result.Xhat: contract.State, result.Xhatmin: contract.State,
	result.P0: contract.Covariance, result.Pplus: contract.Covariance, result.Pminus: contract.Covariance,
	result.Gain: contract.Gain, result.NIS: contract.NIS, result.LogLikelihood: contract.LogLikelihood,
}

// expectEntry tests the wrong value itself, as the refutation did.
func (w *writer) expectEntry(fault *result.Fault) {
	m, q := w.Model, quantities[fault.Entity]
	a := w.Accessors[slices.IndexFunc(w.Accessors, func(a contract.Accessor) bool { return a.Quantity == q })]
	entry := append(slices.Clone(fault.Entry), 0, 0)
	at := func(row, column int) string {
		width := map[contract.Quantity]int{contract.State: 1, contract.Covariance: len(m.States), contract.Gain: len(m.Measurements())}[q]
		return fmt.Sprintf("%s[%d:][:1]", w.read(a), row*width+column)
	}
	want := floats("float64", []float64{float64(fault.Want)})
	if fault.Claim == invariants.StaysCovariance.Name {
		want = at(entry[1], entry[0])
	}
	w.linef("expect(%q, %s, %s, %s)", fault.Entity.Name(fault.Entry, m.States, m.Measurements()), at(entry[0], entry[1]), want,
		floats("float64", []float64{float64(fault.Tolerance)}))
}
