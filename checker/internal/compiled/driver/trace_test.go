package driver_test

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver"
	"github.com/kalcert/kalcert/checker/internal/compiled/driver/drivertest"
	"github.com/kalcert/kalcert/checker/internal/subject/blocks"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
	"github.com/kalcert/kalcert/checker/result"
)

func TestTraced(t *testing.T) {
	dir, _ := filepath.Abs("drivertest/testdata/cart")
	found, err := load.Find(t.Context(), load.Config{Dir: dir}, ".")
	if err != nil {
		t.Fatal(err)
	}
	target := found.Targets[0]
	all := blocks.Of(target.Package)
	program, err := driver.BuildTraced(t.Context(), target, all)
	if err != nil {
		t.Fatal(err)
	}
	defer program.Close()
	block := func(text string) blocks.ID {
		return blocks.ID(slices.IndexFunc(all.Blocks, func(b blocks.Block) bool { return strings.HasPrefix(target.Locate(b.Start).Text, text) }))
	}

	batch := batchOf(t, program, outlierCall, updateCall)
	batch.Traced = true
	mustRun(t, start(t, program), batch)
	for i, want := range []bool{false, true, false} {
		if ran := batch.Ran(i); slices.Contains(ran, block("z = []float64")) != want || !slices.Contains(ran, block("return []float64{f.x[0]")) {
			t.Errorf("call %d ran the blocks %v", i, ran)
		}
	}

	for _, test := range []struct {
		variant, stop string
		kind          result.FaultKind
		cycles        int
	}{
		{"late", "f.x[1] += 1", driver.Stopped, 1<<16 - 1},
		{"tires", `return errors.New("log is full")`, result.Refusal, 19},
	} {
		t.Setenv(drivertest.Variant, test.variant)
		batch := batchOf(t, program, updateCall, cycled(predictCall, 2, 1<<30))
		batch.StopAt(block("os.Exit"), block(test.stop))
		_, f, err := start(t, program).Run(t.Context(), batch, nil)
		if err != nil || f == nil || f.Kind != test.kind || f.Block != block(test.stop) {
			t.Fatalf("got %+v and error %v, want %+v", f, err, test)
		}
		if calls := f.Fault(batch).Calls; len(calls) != 3 || calls[1].Repeat != test.cycles {
			t.Errorf("the calls are %v, want %d cycles and an update", calls, test.cycles)
		}
	}
}
