package replay_test

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver/drivertest"
	"github.com/kalcert/kalcert/checker/internal/compiled/replay"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
	"github.com/kalcert/kalcert/checker/internal/subject/sequence"
	"github.com/kalcert/kalcert/checker/result"
)

func predict(dt, u float64) result.Call {
	return result.Call{Method: "Predict", U: []float64{u}, Inputs: map[string]float64{"dt": dt}}
}

func update(z float64, repeat int) result.Call {
	return result.Call{Method: "Update", Z: []float64{z}, Repeat: repeat}
}

func TestCart(t *testing.T) {
	target, program := drivertest.Shared(t, "cart")
	judge := replay.New(target, program)
	untidy := []result.Call{
		predict(0.37, -2.6), update(3.3, 0), update(-0.7, 3), predict(0.11, 0.4), update(4321.5, 0),
		{Method: "New"}, predict(0.2, 1.1), update(1.9, 70_000),
	}
	for _, test := range []struct{ variant, want, hint string }{
		{"prior", "mismatch P0[1 1] []", ""},
		{"noise", "mismatch pminus[1 1] [Predict(u=0, dt=0.5)]", ""},
		{"nis", "mismatch nis[] [Update(z=1)]", ""},
		{"loglik", "mismatch loglik[] [Update(z=0)]", ""},
		{"clamp", "mismatch xhat[0] [Update(z=1000)]", ""},
		{"nan", "mismatch xhat[0] [Update(z=1000)]", ""},
		{"late", "mismatch xhat[1] [Update(z=0) × 65536]", ""},
		{"shared", "mismatch x0[0] [Predict(u=0, dt=0.5) New()]", ""},
		{"keeps", "mismatch xhatmin[0] [Update(z=0) Predict(u=0, dt=0.5)]", ""},
		{"unread", "mismatch xhat[1] [Update(z=0) × 2]", ""},
		{"reading", "mismatch xhat[1] [Update(z=0) Update(z=0)]", "accessors"},
		{"refusal", "refusal [] [Update(z=1000)]", ""},
		{"tires", "refusal [] [Update(z=0) × 20]", ""},
		{"panic", "panic [] [Update(z=1000)]", ""},
		{"exit", "exit [] [Update(z=1000)]", ""},
		{"shape", "shape [] [Update(z=0)]", ""},
		{"hang", "hang [] [Update(z=1000)]", ""},
	} {
		t.Run(test.variant, func(t *testing.T) {
			t.Setenv(drivertest.Variant, test.variant)
			if program.Patience = time.Minute; test.variant == "hang" {
				program.Patience = 300 * time.Millisecond
			}
			fault, err := judge.Try(t.Context(), untidy, replay.Strict)
			if fault != nil {
				fault, err = judge.Minimize(t.Context(), fault, replay.Strict)
			}
			if fault == nil || err != nil {
				t.Fatalf("got no fault, and error %v", err)
			}
			got := fmt.Sprintf("%s %s%v %v", fault.Kind, fault.Entity, fault.Entry, fault.Calls)
			if got != test.want || fault.Calls == nil || !strings.Contains(fault.Hint, test.hint) {
				t.Errorf("got %s (%s %s), want %s", got, fault.Message, fault.Hint, test.want)
			}
		})
	}
	program.Patience = time.Minute

	t.Run("right", func(t *testing.T) {
		finding, err := judge.Examine(t.Context(), untidy, replay.Strict)
		if finding != (replay.Finding{Judged: len(untidy)}) || err != nil {
			t.Errorf("got %+v and error %v", finding, err)
		}
	})
	t.Run("faint, where the interpreter cannot tell it from rounding", func(t *testing.T) {
		t.Setenv(drivertest.Variant, "faint")
		if fault, err := judge.Try(t.Context(), untidy, replay.Strict); fault != nil || err != nil {
			t.Errorf("got %+v and error %v", fault, err)
		}
	})
	t.Run("a million cycles", func(t *testing.T) {
		calls := []result.Call{predict(0.3, 0), update(1, 1_000_000)}
		calls[1].Cycle = 2
		if finding, err := judge.Examine(t.Context(), calls, replay.Lenient); finding != (replay.Finding{Judged: 2}) || err != nil {
			t.Errorf("got %+v and error %v", finding, err)
		}
		t.Setenv(drivertest.Variant, "tires")
		fault, err := judge.Minimize(t.Context(), &result.Fault{Kind: result.Refusal, Calls: calls}, replay.Lenient)
		if fault == nil || err != nil || fmt.Sprint(fault.Calls) != "[Update(z=0) × 20]" {
			t.Errorf("got %+v and error %v", fault, err)
		}
	})
	t.Run("excused", func(t *testing.T) {
		t.Setenv(drivertest.Variant, "nan")
		lax := replay.New(target, program)
		lax.Approximated = func(_ context.Context, fault *result.Fault) bool { return len(fault.Calls) == 5 }
		if finding, err := lax.Examine(t.Context(), untidy, replay.Strict); finding != (replay.Finding{Judged: 4}) || err != nil {
			t.Errorf("got %+v and error %v", finding, err)
		}
		if fault, err := lax.Try(t.Context(), untidy[1:], replay.Strict); fault == nil || err != nil {
			t.Errorf("a fault without an excuse gave %+v and error %v", fault, err)
		}
	})
	t.Run("illegal", func(t *testing.T) {
		for _, c := range []result.Call{predict(0.6, 0), update(math.NaN(), 0), {Method: "Update"}, {Method: "Step"}} {
			if _, err := judge.Try(t.Context(), []result.Call{c}, replay.Strict); !errors.Is(err, replay.ErrIllegal) {
				t.Errorf("%v gave the error %v", c, err)
			}
		}
	})
	t.Run("overflow excuses a refusal", func(t *testing.T) {
		t.Setenv(drivertest.Variant, "refusal")
		if fault, err := judge.Try(t.Context(), []result.Call{update(1e300, 0)}, replay.Strict); fault != nil || err != nil {
			t.Errorf("got %+v and error %v", fault, err)
		}
	})
	t.Run("draws", func(t *testing.T) {
		seen, drawer := map[float64]bool{}, sequence.NewDrawer(target.Filter, rand.New(rand.NewPCG(1, 2)))
		for range 500 {
			dt := drawer.Inputs()[0]
			if seen[dt] = true; dt < 0.02 || dt > 0.5 {
				t.Fatalf("dt = %v is out of range", dt)
			}
		}
		if !seen[0.02] || !seen[0.5] || !seen[0.3] {
			t.Error("an end of the range, or a short decimal, was never drawn")
		}
	})
}

func TestRoundingIsToldFromFaults(t *testing.T) {
	target, program := drivertest.Build(t, load.Config{Dir: "testdata/offset"})
	judge := replay.New(target, program)
	for _, test := range []struct {
		name  string
		dt, z float64
		want  result.FaultKind
	}{
		{"an error of 1e-10 by rounding", 0.5, 0.1, ""},
		{"a step that is no whole number of nanoseconds", 1e-6 / 3, 0.1, ""},
		{"an error of 1e-9 in the gain", 0.5, 3, result.Mismatch},
		{"rounding beyond the tolerance", 0.5, -0.3, result.Rounding},
	} {
		calls := []result.Call{{Method: "Predict", Inputs: map[string]float64{"dt": test.dt}}, update(test.z, 0)}
		finding, err := judge.Examine(t.Context(), calls, replay.Lenient)
		if got := cmp.Or(finding.Fault, new(result.Fault)); err != nil || got.Kind != test.want || test.want == "" && finding.Judged != 2 {
			t.Errorf("%s: got %+v, %+v and error %v", test.name, finding, got, err)
		}
		if expected := judge.Expect(t.Context(), calls); test.want == "" && expected[2].Tolerance[contract.State][0] < 1e-9 {
			t.Errorf("%s: a test with the tolerances %v would fail", test.name, expected[2].Tolerance)
		}
	}
}

func TestSinglePrecisionInformationForm(t *testing.T) {
	target, program := drivertest.Shared(t, "growth")
	judge, drawer := replay.New(target, program), sequence.NewDrawer(target.Filter, rand.New(rand.NewPCG(1, 2)))
	for range 100 {
		calls := drawer.Calls(8, drawer.Scale())
		if finding, err := judge.Examine(t.Context(), calls, replay.Strict); finding != (replay.Finding{Judged: len(calls)}) || err != nil {
			t.Fatalf("%v gave %+v and error %v", calls, finding, err)
		}
	}
}

func TestSigmaPointsAreNotGuessedAfterACycleThatDeviates(t *testing.T) {
	judge := replay.New(drivertest.Build(t, load.Config{Dir: "testdata/vague"}))
	for _, c := range []struct{ repeat, judged int }{{0, 3}, {2, 0}} {
		calls := []result.Call{update(0, 0), {Method: "Predict", Repeat: c.repeat, Cycle: c.repeat}, update(1, 0)}
		if finding, err := judge.Examine(t.Context(), calls, replay.Strict); finding != (replay.Finding{Judged: c.judged}) || err != nil {
			t.Errorf("%v gave %+v and error %v", calls, finding, err)
		}
	}
}
