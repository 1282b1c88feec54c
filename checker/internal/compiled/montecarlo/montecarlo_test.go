package montecarlo

import (
	"context"
	"errors"
	"path/filepath"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
	"github.com/kalcert/kalcert/checker/result"
)

func must[T any](value T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

// subject is a compiled filter.
type subject struct {
	target  *load.Target
	program *driver.Program
}

func build(t *testing.T, target *load.Target) subject {
	program := must(driver.Build(t.Context(), target))(t)
	t.Cleanup(func() { program.Close() })
	return subject{target, program}
}

type report struct {
	pminus, pplus result.Check
	fault         *result.Fault
}

func brief(o Outcome) report { return report{o.Pminus, o.Pplus, o.Fault} }

func (s subject) check(t *testing.T, options Options) report {
	t.Helper()
	return brief(must(Check(t.Context(), s.target, s.program, options))(t))
}

// replay makes the calls in a new process, and returns the last covariance.
func (s subject) replay(t *testing.T, calls []result.Call) ([]float64, *driver.Failure) {
	t.Helper()
	batch := s.program.NewBatch()
	batch.Stepwise = true
	batch.Construct(driver.Estimate)
	for _, c := range calls {
		if err := batch.Add(c, driver.Estimate); err != nil {
			t.Fatal(err)
		}
	}
	session := must(s.program.Start(t.Context()))(t)
	defer session.Close()
	values, failure, err := session.Run(t.Context(), batch, nil)
	if err != nil {
		t.Fatal(err)
	}
	return values[max(0, len(values)-4):], failure
}

func wantCheck(t *testing.T, got result.Check, status result.Status, words string) {
	t.Helper()
	if got.Status != status || !strings.Contains(got.Summary, words) {
		t.Errorf("got %+v, want %s with %q", got, status, words)
	}
}

func TestCompiledFilters(t *testing.T) {
	found := must(load.Find(t.Context(), load.Config{Dir: must(filepath.Abs("testdata"))(t)}, "./..."))(t)
	if len(found.Targets) != 3 {
		t.Fatalf("found %+v", found)
	}
	cart := build(t, found.Targets[0])

	t.Run("right", func(t *testing.T) {
		r := cart.check(t, Options{})
		wantCheck(t, r.pminus, result.Pass, "64,000 trials; an error of 4.6% in a variance")
		wantCheck(t, r.pplus, result.Pass, "64,000 trials; an error of 4.6% in a variance")
		if r.fault != nil || r.pminus.ID != result.PminusAsMean || r.pplus.ID != result.PplusAsMean {
			t.Errorf("got %+v", r)
		}
	})

	t.Run("Step alone in float32", func(t *testing.T) {
		r := build(t, found.Targets[1]).check(t, Options{Trials: 20_000})
		wantCheck(t, r.pminus, result.Skipped, "offer Predict and Update")
		wantCheck(t, r.pplus, result.Pass, "20,000 trials")
	})

	t.Run("allocation costs trials", func(t *testing.T) {
		if got := defaultTrials(found.Targets[2].Model, allocates(found.Targets[2].Package)); got >= fullTrials/2 || got < leastTrials {
			t.Errorf("%d trials", got)
		}
	})

	for _, fault := range []string{"variance", "control", "shared"} {
		t.Run(fault, func(t *testing.T) {
			t.Setenv("FAULT", fault)
			r := cart.check(t, Options{Trials: 20_000})
			wantCheck(t, r.pminus, result.Fail, "true errors")
			wantCheck(t, r.pplus, result.Fail, "true errors")
			f := r.fault
			if f.Kind != result.Inconsistent || f.Entity != result.Pminus || len(f.Calls) != 1 || max(f.Got-f.Want, f.Want-f.Got) <= f.Tolerance {
				t.Errorf("got %+v", f)
			}
			if p, _ := cart.replay(t, f.Calls); p[2*f.Entry[0]+f.Entry[1]] != float64(f.Got) {
				t.Errorf("the calls of %+v give the covariance %v", f, p)
			}
			if strings.Contains(f.Hint, "constructor") != (fault == "shared") {
				t.Errorf("the hint is %q", f.Hint)
			}
		})
	}

	for fault, kind := range map[string]result.FaultKind{
		"panic": result.Panic, "late": result.Panic, "refusal": result.Refusal, "exit": result.Exit, "hang": result.Hang,
	} {
		t.Run(fault, func(t *testing.T) {
			t.Setenv("FAULT", fault)
			if kind == result.Hang {
				defer func(usual time.Duration) { cart.program.Patience = usual }(cart.program.Patience)
				cart.program.Patience = 300 * time.Millisecond
			}
			r := cart.check(t, Options{Trials: 20_000})
			wantCheck(t, r.pplus, result.Fail, "a trial failed")
			calls := r.fault.Calls
			if _, again := cart.replay(t, calls); r.fault.Kind != kind || again == nil || again.Kind != kind || again.Call != len(calls) {
				t.Errorf("got a %s after %d calls, and on replay %+v; want a %s", r.fault.Kind, len(calls), again, kind)
			}
			if history := slices.ContainsFunc(calls, func(c result.Call) bool { return c.Method == "New" }); history != (fault == "late") {
				t.Errorf("earlier trials kept = %v", history)
			}
		})
	}

	t.Run("cores", func(t *testing.T) {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
		for _, fault := range []string{"control", "panic"} {
			t.Setenv("FAULT", fault)
			on := func(cores int, seed uint64) report {
				runtime.GOMAXPROCS(cores)
				return cart.check(t, Options{Seed: seed, Trials: 2001})
			}
			one := on(1, 7)
			if five := on(5, 7); !reflect.DeepEqual(one, five) {
				t.Errorf("one core gives %+v, five give %+v", one.fault, five.fault)
			}
			if reflect.DeepEqual(one, on(2, 8)) {
				t.Error("the seed changes nothing")
			}
		}
	})

	t.Run("cancelled", func(t *testing.T) {
		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		if o, err := Check(ctx, cart.target, cart.program, Options{}); o.Fault != nil || !errors.Is(err, context.Canceled) {
			t.Errorf("got %v, %v", o.Fault, err)
		}
	})
}
