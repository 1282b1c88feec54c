package numerics_test

import (
	"reflect"
	"strings"
	"testing"

	"github.com/kalcert/kalcert/checker/internal/driver/drivertest"
	"github.com/kalcert/kalcert/checker/internal/numerics"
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
