package numerics_test

import (
	"cmp"
	"flag"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver/drivertest"
	"github.com/kalcert/kalcert/checker/internal/compiled/numerics"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
	"github.com/kalcert/kalcert/checker/result"
)

func TestCheck(t *testing.T) {
	type test struct {
		variant   string
		tolerance float64
		kind      result.FaultKind // none for a pass
		text      string
	}
	for name, tests := range map[string][]test{
		"needle": {
			{"", 0, "", "over 200 steps"},
			{"", 1e-13, result.Rounding, "stays-accurate fails"},
			{"plain", 0, result.Rounding, "stays-accurate fails"},
			{"indefinite", 0, result.Rounding, "not positive semidefinite"},
		},
		"cart": {
			{"", 0, "", "over 200 steps"},
			{"noise", 0, result.Rounding, "pminus[vel, vel]"},
			{"skew", 0, result.Rounding, "to be symmetric"},
			{"tires", 0, result.Refusal, "accepts-model-input fails at step 20 "},
			{"unborn", 0, result.Refusal, "no sensor"},
		},
		// Rounding the state soon exceeds its standard deviation, and then it
		// outgrows float32. Neither is the filter's fault.
		"growth": {
			{"", 0, "", "rounding them explains their error"},
			{"", 0, "", "The run ended before its 200 steps"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			target, program := drivertest.Shared(t, name)
			for _, test := range tests {
				t.Setenv(drivertest.Variant, test.variant)
				options := numerics.Options{Seed: 1, Steps: 200, Tolerance: test.tolerance}
				check, fault, err := numerics.Check(t.Context(), target, program, options)
				if err != nil {
					t.Fatal(err)
				}
				status, kind := result.Pass, result.FaultKind("")
				if fault != nil {
					status, kind = result.Fail, fault.Kind
				}
				if text := check.Summary + " " + strings.Join(check.Details, " "); check.Status != status || kind != test.kind || !strings.Contains(text, test.text) {
					t.Errorf("%+v: got %s %q: %s", test, check.Status, kind, text)
				}
				if again, _, _ := numerics.Check(t.Context(), target, program, options); !reflect.DeepEqual(again, check) {
					t.Errorf("one seed gave %+v, then %+v", check, again)
				}
			}
			if _, _, err := numerics.Check(t.Context(), target, program, numerics.Options{Steps: -1}); err == nil {
				t.Error("a negative length was accepted")
			}
		})
	}
}

var stalls = flag.Bool("stalls", false, "also test the filters that take 19 million rounds of calls")

func TestWhatOneLongRunMisses(t *testing.T) {
	type test struct {
		variant  string
		status   result.Status
		text     string
		warnings int
	}
	for _, filter := range []struct {
		name  string
		slow  bool
		tests []test
	}{
		{"vague", false, []test{
			{"", result.Pass, "If the input is never so small", 1},
			{"worse", result.Fail, "stays-accurate fails at step 1 of a further run with r = ", 0},
		}},
		{"single", false, []test{{"", result.Pass, "noise of bias rounds away", 1}, {"wide", result.Pass, "over 200 steps", 0}}},
		{"clock", false, []test{{"", result.Fail, "The float32 f.now grows", 0}}},
		{"count", true, []test{{"", result.Fail, "after 18874368 rounds", 0}}},
		{"uptime", true, []test{{"", result.Pass, "showed no harm", 0}}},
	} {
		if filter.slow && !*stalls {
			continue
		}
		t.Run(filter.name, func(t *testing.T) {
			target, program := drivertest.Build(t, load.Config{Dir: "testdata/" + filter.name})
			for _, test := range filter.tests {
				t.Setenv(drivertest.Variant, test.variant)
				check, fault, err := numerics.Check(t.Context(), target, program, numerics.Options{Seed: 1, Steps: 200})
				text := strings.Join(slices.Concat([]string{check.Summary, cmp.Or(fault, new(result.Fault)).Hint}, check.Details, check.Warnings), " ")
				if err != nil || check.Status != test.status || len(check.Warnings) != test.warnings || !strings.Contains(text, test.text) {
					t.Errorf("%+v: got %s and error %v: %s", test, check.Status, err, text)
				}
			}
		})
	}
}
