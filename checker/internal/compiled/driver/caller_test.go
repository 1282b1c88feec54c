package driver_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver"
	"github.com/kalcert/kalcert/checker/internal/compiled/driver/drivertest"
	"github.com/kalcert/kalcert/checker/result"
)

var (
	predictCall = result.Call{Method: "Predict", U: []float64{0}, Inputs: map[string]float64{"dt": 0.5}}
	updateCall  = result.Call{Method: "Update", Z: []float64{1}}
	outlierCall = result.Call{Method: "Update", Z: []float64{200}}
)

func cycled(c result.Call, cycle, repeat int) result.Call {
	c.Cycle, c.Repeat = cycle, repeat
	return c
}

func onOther(c result.Call) result.Call {
	c.Other = true
	return c
}

func batchOf(t *testing.T, program *driver.Program, calls ...result.Call) *driver.Batch {
	t.Helper()
	batch := program.NewBatch()
	batch.Construct(driver.Estimate)
	for _, c := range calls {
		if err := batch.Add(c, driver.Estimate); err != nil {
			t.Fatal(err)
		}
	}
	return batch
}

func testCycles(t *testing.T, program *driver.Program) {
	session := start(t, program)
	last := func(calls ...result.Call) []float64 {
		values := mustRun(t, session, batchOf(t, program, calls...))
		return values[len(values)-6:]
	}
	want := last(slices.Repeat([]result.Call{predictCall, updateCall}, 5)...)
	if got := last(predictCall, cycled(updateCall, 2, 5)); !slices.Equal(got, want) {
		t.Errorf("a cycle gives %v, and its calls written out %v", got, want)
	}
	if got := last(predictCall, onOther(outlierCall), updateCall, cycled(onOther(result.Call{Method: "New"}), 4, 5)); !slices.Equal(got, want) {
		t.Errorf("with a second filter the first holds %v, and alone %v", got, want)
	}
	for _, before := range [][]result.Call{nil, {cycled(predictCall, 0, 2)}} {
		if batchOf(t, program, before...).Add(cycled(updateCall, 2, 5), 0) == nil {
			t.Errorf("a cycle of two was added after %v", before)
		}
	}
}

func testCaller(t *testing.T, program *driver.Program) {
	const p, u = "Predict(u=0, dt=0.5)", "Update(z=1)"
	for _, test := range []struct {
		variant string
		calls   []result.Call
		want    string
	}{
		{"tires", []result.Call{predictCall, cycled(updateCall, 2, 99)}, `refusal: Update returns the error "log is full". [` + p + " " + u + " [the last 2 calls × 20]]"},
		{"tires", []result.Call{updateCall, cycled(predictCall, 2, 99)}, `refusal: Update returns the error "log is full". [` + u + " " + p + " [the last 2 calls × 19] " + u + "]"},
		{"tires", []result.Call{cycled(updateCall, 0, 18), updateCall, cycled(predictCall, 2, 99)}, `refusal: Update returns the error "log is full". [` + u + " × 18 " + u + " " + p + " " + u + "]"},
		{"refusal", []result.Call{onOther(outlierCall)}, `refusal: Update of a second filter returns the error "outlier". [Update(z=200) on a second filter]`},
		{"overwrites", []result.Call{updateCall, outlierCall}, "overwrite: Update changes the slice z, which belongs to its caller. [" + u + " Update(z=200)]"},
		{"appends", []result.Call{outlierCall}, "overwrite: Update writes past the end of the slice z, as append does, into the caller's array. [Update(z=200)]"},
		{"scribbles", []result.Call{updateCall, predictCall}, "overwrite: Predict writes to the slice z that an earlier call of Update was lent, which belongs to the caller. [" + u + " " + p + "]"},
		{"buffer", nil, "aliasing: Covariance overwrites the slice that State returned, so a caller cannot hold both results. []"},
		{"scratch", nil, "aliasing: State overwrites the slice that Covariance returned, so a caller cannot hold both results. []"},
		{"pooled", []result.Call{onOther(updateCall)}, "aliasing: State of a second filter overwrites the slice that State returned, so a caller cannot hold both results. [" + u + " on a second filter]"},
		{"pooled", []result.Call{updateCall, predictCall}, ""},
		{"live", []result.Call{updateCall, onOther(predictCall), predictCall}, ""},
	} {
		t.Setenv(drivertest.Variant, test.variant)
		batch := batchOf(t, program, test.calls...)
		_, failure, err := start(t, program).Run(t.Context(), batch, nil)
		got := ""
		if failure != nil {
			fault := failure.Fault(batch)
			got = fmt.Sprintf("%s: %s %v", fault.Kind, fault.Message, fault.Calls)
		}
		if err != nil || got != test.want {
			t.Errorf("%s: got %q and error %v\nwant %q", test.variant, got, err, test.want)
		}
	}
}
