package properties

import (
	"flag"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver/drivertest"
	"github.com/kalcert/kalcert/checker/internal/compiled/numerics"
	"github.com/kalcert/kalcert/checker/internal/compiled/replay"
	"github.com/kalcert/kalcert/checker/internal/compiled/steer"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
	"github.com/kalcert/kalcert/checker/result"
)

var long = flag.Bool("long", false, "run the slow tests too")

// variant is a wrong filter, part of the name of the kind that must refute it, and part of the message.
type variant struct{ name, kind, message string }

func TestEachKeyIsTested(t *testing.T) {
	if !*long {
		t.Skip("needs -long")
	}
	for _, c := range []struct {
		dir, right string
		wrong      []variant
	}{
		{"piece", "below", []variant{
			{"narrow", "aimed", "After Update"},
			{"wide", "aimed", "After Update"},
			{"silent", "aimed", "Update returns true, though the gate stops that update."},
			{"patient", "runs of outliers", "After Update"},
			{"empty", "interrupted", "After Update"},
			{"open", "climbs", "should be 6."},
		}},
		{"saved", "", []variant{
			{"corner", "corners", `New returns the error "too noisy"`},
			{"hasty", "Reset(x, P)", "After Reset, which returns the error"},
			{"picky", "Reset(x, P)", "for an estimate that State and Covariance returned"},
			{"ring", "smooth", "Smooth returns 64 values"},
			{"unwrapped", "one scale", "the smoothed heading of step"},
		}},
		{"layouts", "", []variant{
			{"stale", "one scale", "After Predict"},
			{"borrows", "one scale", ""},
			{"replaces", "one scale", "Update changes the slice H"},
		}},
		{"deviant", "", []variant{{"after", "aimed", "After Update"}}},
	} {
		target, program := drivertest.Build(t, load.Config{Dir: "testdata/" + c.dir})
		t.Run(c.dir, func(t *testing.T) {
			t.Setenv(drivertest.Variant, c.right)
			judge := replay.New(target, program)
			if check, fault, err := Check(t.Context(), target, judge, 1); err != nil || check.Status != result.Pass {
				t.Errorf("got %+v, %+v and error %v", check, fault, err)
			}
			// The long run must follow the same ties and deviations.
			if check, fault, err := numerics.Check(t.Context(), target, program, numerics.Options{Steps: 100, Judge: judge}); err != nil || check.Status != result.Pass {
				t.Errorf("the long run gives %+v, %+v and error %v", check, fault, err)
			}
		})
		for _, v := range c.wrong {
			t.Run(c.dir+"/"+v.name, func(t *testing.T) {
				t.Setenv(drivertest.Variant, v.name)
				tests := &tester{target: target, judge: replay.New(target, program), tally: newTally(target.Filter), thinning: 1}
				if steer.Needed(target) {
					tests.pilot = steer.NewPilot(target.Filter, rand.New(rand.NewPCG(1, 1)))
				}
				fault, err := tests.test(t.Context(), kinds[slices.IndexFunc(kinds, func(k kind) bool { return strings.Contains(k.name, v.kind) })], 1)
				if err != nil || fault == nil || !strings.Contains(fault.Message, v.message) {
					t.Errorf("got %+v and error %v, want %q", fault, err, v.message)
				}
			})
		}
	}
}

func TestAFilterThatAlwaysDeviatesDoesNotPass(t *testing.T) {
	target, program := drivertest.Build(t, load.Config{Dir: "testdata/deviant"})
	if usage, err := numerics.Deviations(t.Context(), target, program, 1); err != nil || usage.Any != 0 {
		t.Errorf("the right filter gives %+v and error %v", usage, err)
	}
	t.Setenv(drivertest.Variant, "always")
	check, fault, err := Brief(t.Context(), target, replay.New(target, program), 1)
	if err != nil || fault != nil || check.Status != result.Unknown || !strings.Contains(check.Summary, "took a deviation") {
		t.Errorf("got %+v, %+v and error %v", check, fault, err)
	}
	if usage, err := numerics.Deviations(t.Context(), target, program, 1); err != nil || usage.Any != 1 || usage.Each[0] != 1 || usage.Method != "Update" {
		t.Errorf("got %+v and error %v", usage, err)
	}
}
