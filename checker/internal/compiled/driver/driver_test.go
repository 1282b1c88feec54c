package driver_test

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver"
	"github.com/kalcert/kalcert/checker/internal/compiled/driver/drivertest"
	"github.com/kalcert/kalcert/checker/internal/subject/blocks"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/spec"
)

func start(t *testing.T, program *driver.Program) *driver.Session {
	t.Helper()
	session, err := program.Start(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(session.Close)
	return session
}

func mustRun(t *testing.T, session *driver.Session, batch *driver.Batch) []float64 {
	t.Helper()
	values, failure, err := session.Run(t.Context(), batch, nil)
	if failure != nil || err != nil {
		t.Fatalf("Run failed: %+v, %v", failure, err)
	}
	return values
}

func TestAwkwardPackage(t *testing.T) {
	dir, _ := filepath.Abs("testdata/awkward")
	found, err := load.Find(t.Context(), load.Config{Dir: dir}, ".")
	if err != nil || len(found.Targets) != 1 {
		t.Fatalf("found %+v and error %v", found, err)
	}
	target := found.Targets[0]
	target.Model.Sensors = []spec.Sensor{{Name: "baro", Measurements: []string{"za"}}, {Name: "gps", Measurements: []string{"zb", "zc"}}}
	if target.Filter, err = contract.Bind(target.Constructor, target.Model); err != nil {
		t.Fatal(err)
	}
	program, err := driver.BuildTraced(t.Context(), target, blocks.Of(target.Package))
	if err != nil {
		t.Fatal(err)
	}
	defer program.Close()
	batch := program.NewBatch()
	batch.Construct(0)
	batch.Call(0, nil, nil, []float64{0.125}, 0)
	batch.Call(2, []float64{0.1}, nil, nil, driver.Read(contract.State))
	batch.Call(3, []float64{3, 4}, nil, nil, driver.Everything)
	values := mustRun(t, start(t, program), batch)

	first, values := program.Split(values, driver.Read(contract.State))
	second, values := program.Split(values, driver.Everything)
	want := [2]driver.Reading{
		{{float64(float32(0.1)), 0, 0.125}},
		{{3, 4, 0.125}, {0, 5, 0, 0, 0, 0, 0, 0, 0}, {0, 1, 2, 0, 3, 4, 0, 5, 6}},
	}
	if got := [2]driver.Reading{first, second}; !reflect.DeepEqual(got, want) || len(values) > 0 {
		t.Errorf("got %v and %v left over, want %v", got, values, want)
	}
}

func TestExternalAdapterAndOverlay(t *testing.T) {
	temporary := t.TempDir()
	t.Setenv("TMPDIR", temporary)
	dir, _ := filepath.Abs("testdata/external")
	before, _ := filepath.Glob(filepath.Join(dir, "*"))
	_, program := drivertest.Build(t, load.Config{Dir: dir, Overlay: map[string][]byte{
		filepath.Join(dir, "external.go"): []byte("package external\n\nconst start = 8\n"),
	}})
	batch, session := program.NewBatch(), start(t, program)
	batch.Construct(driver.Read(contract.State))
	if got := mustRun(t, session, batch); !slices.Equal(got, []float64{8, 0, 0}) {
		t.Errorf("state = %v, want the overlay's 8", got)
	}
	if err := program.Close(); err != nil || session.Open() {
		t.Errorf("Close returned %v and left the session open: %v", err, session.Open())
	}
	after, _ := filepath.Glob(filepath.Join(dir, "*"))
	if left, _ := os.ReadDir(temporary); len(left) > 0 || !slices.Equal(before, after) {
		t.Errorf("files were left behind: %v, %v", left, after)
	}
}

func TestSessions(t *testing.T) {
	_, program := drivertest.Shared(t, "cart")
	t.Run("failures", func(t *testing.T) { testFailures(t, program) })
	t.Run("bulk", func(t *testing.T) { testBulk(t, program) })
	t.Run("cycles", func(t *testing.T) { testCycles(t, program) })
	t.Run("caller", func(t *testing.T) { testCaller(t, program) })
	t.Run("misuse", func(t *testing.T) { testMisuse(t, program) })
	t.Run("cancel", func(t *testing.T) { testCancel(t, program) })
}

const predict, update = 0, 1

// outlier returns a batch whose third call reaches the cart's faults.
func outlier(program *driver.Program) *driver.Batch {
	batch := program.NewBatch()
	batch.Construct(driver.Estimate)
	batch.Call(predict, nil, []float64{0}, []float64{0.5}, driver.Estimate)
	batch.Call(update, []float64{200}, nil, nil, driver.Estimate)
	batch.Call(update, []float64{0}, nil, nil, driver.Estimate)
	return batch
}

func testFailures(t *testing.T, program *driver.Program) {
	for _, test := range []struct {
		variant       string
		kind          result.FaultKind
		call          int
		message, line string
	}{
		{"refusal", result.Refusal, 2, `Update returns the error "outlier".`, ""},
		{"unborn", result.Refusal, 0, `New returns the error "no sensor".`, ""},
		{"panic", result.Panic, 2, "Update panics with \"runtime error: index out of range [1]", "z[1] = 0"},
		{"init", result.Panic, 0, `crashes with "no configuration"`, `panic("no configuration")`},
		{"recursion", result.Panic, 2, `crashes with "stack overflow"`, "f.outlier(z))"},
		{"exit", result.Exit, 2, "status 7", ""},
		{"hang", result.Hang, 2, "Update does not return.", "for z[0] > 0 {"},
		{"shape", result.Shape, 2, "State returns 1 value, but the model gives it 2.", ""},
		{"ragged", result.Shape, 0, "Covariance returns rows of unequal length.", ""},
	} {
		t.Run(test.variant, func(t *testing.T) {
			t.Setenv(drivertest.Variant, test.variant)
			if program.Patience = time.Minute; test.kind == result.Hang {
				program.Patience = 300 * time.Millisecond
			}
			batch := outlier(program)
			batch.Stepwise = true
			values, f, err := start(t, program).Run(t.Context(), batch, nil)
			if err != nil || f == nil || f.Kind != test.kind || f.Call != test.call || !strings.Contains(f.Message, test.message) {
				t.Fatalf("got %+v and error %v, want %+v", f, err, test)
			}
			if len(values) != 6*test.call || len(f.Fault(batch).Calls) != test.call {
				t.Errorf("got %d values and the calls %v", len(values), f.Fault(batch).Calls)
			}
			if test.line != "" && (f.Stack == nil || f.Stack[0].File != "filter.go" || !strings.Contains(f.Stack[0].Text, test.line)) {
				t.Errorf("the stack %+v does not begin at %q", f.Stack, test.line)
			}
		})
	}
}

// One repeated call, and many in several batches, must give the same state,
// whatever the filter prints.
func testBulk(t *testing.T, program *driver.Program) {
	t.Setenv(drivertest.Variant, "chatty")
	const batches, size = 3, 10_000
	session, batch := start(t, program), program.NewBatch()
	repeated := result.Call{Method: "Update", Z: []float64{200}, Repeat: batches * size}
	batch.Construct(0)
	if err := batch.Add(repeated, driver.Estimate); err != nil {
		t.Fatal(err)
	}
	if got := batch.Calls(2); !reflect.DeepEqual(got, []result.Call{{Method: "New"}, repeated}) {
		t.Errorf("the batch holds %v", got)
	}
	batch.Construct(0)
	want := mustRun(t, session, batch)
	var values []float64
	for range batches {
		batch.Reset()
		for range size {
			batch.Call(update, repeated.Z, nil, nil, driver.Estimate)
		}
		values = append(values, mustRun(t, session, batch)...)
	}
	if len(values) != 6*batches*size || !slices.Equal(values[len(values)-6:], want) {
		t.Errorf("got %d values that end in %v, want %v", len(values), values[len(values)-6:], want)
	}
}

func testMisuse(t *testing.T, program *driver.Program) {
	batch := program.NewBatch()
	for _, c := range []result.Call{{Method: "Smooth"}, {Method: "Update", Z: []float64{1, 2}}} {
		if batch.Add(c, 0) == nil || batch.Len() > 0 {
			t.Errorf("%v was added", c)
		}
	}
	batch.Call(update, []float64{1}, nil, nil, 0)
	if _, _, err := start(t, program).Run(t.Context(), batch, nil); err == nil {
		t.Error("a method ran before the constructor")
	}
}

func testCancel(t *testing.T, program *driver.Program) {
	t.Setenv(drivertest.Variant, "hang")
	program.Patience = time.Hour
	session := start(t, program)
	ctx, cancel := context.WithTimeout(t.Context(), 100*time.Millisecond)
	defer cancel()
	if _, failure, err := session.Run(ctx, outlier(program), nil); failure != nil || !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("got %+v and error %v, want the context's error", failure, err)
	}
}
