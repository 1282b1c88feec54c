package properties_test

import (
	"context"
	"errors"
	"reflect"
	"strings"
	"testing"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver/drivertest"
	"github.com/kalcert/kalcert/checker/internal/compiled/properties"
	"github.com/kalcert/kalcert/checker/internal/compiled/replay"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
	"github.com/kalcert/kalcert/checker/result"
)

func TestCart(t *testing.T) {
	target, program := drivertest.Shared(t, "cart")
	judge := replay.New(target, program)
	for _, test := range []struct {
		variant, summary string
		calls            int
	}{
		{"noise", "matches-reference fails on calls of one scale", 1},
		{"clamp", "matches-reference fails", 1},
		{"refusal", "accepts-model-input fails", 1},
		{"shared", "fails on calls to a second filter", 2},
		{"byte", "fails on a call that is repeated", 1},
	} {
		t.Run(test.variant, func(t *testing.T) {
			t.Setenv(drivertest.Variant, test.variant)
			check, fault, err := properties.Check(t.Context(), target, judge, 1)
			if err != nil || check.Status != result.Fail || !strings.Contains(check.Summary, test.summary) || len(fault.Calls) != test.calls {
				t.Errorf("got %+v, %+v and error %v", check, fault, err)
			}
		})
	}
	t.Run("right and repeatable", func(t *testing.T) {
		first, fault, err := properties.Check(t.Context(), target, judge, 1)
		if err != nil || fault != nil || first.Status != result.Pass {
			t.Fatalf("got %+v, %+v and error %v", first, fault, err)
		}
		if second, _, _ := properties.Check(t.Context(), target, judge, 1); !reflect.DeepEqual(first, second) {
			t.Errorf("one seed gave %+v, then %+v", first, second)
		}
	})
	t.Run("cancelled", func(t *testing.T) {
		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		if _, _, err := properties.Check(ctx, target, judge, 1); !errors.Is(err, context.Canceled) {
			t.Errorf("got the error %v", err)
		}
	})
}

func TestIllConditioningRefutesNothing(t *testing.T) {
	target, program := drivertest.Shared(t, "needle")
	for variant, want := range map[string]result.Status{"plain": result.Unknown, "": result.Pass} {
		t.Setenv(drivertest.Variant, variant)
		check, fault, err := properties.Check(t.Context(), target, replay.New(target, program), 1)
		if err != nil || fault != nil || check.Status != want || !strings.Contains(check.Summary, "could be judged") {
			t.Errorf("%q: got %+v, %+v and error %v", variant, check, fault, err)
		}
	}
}

// The model has R = 0, and a range that ends where nothing can be judged.
func TestCallsThatCannotBeJudgedHideNoOthers(t *testing.T) {
	target, program := drivertest.Build(t, load.Config{Dir: "testdata/exact"})
	for variant, want := range map[string]string{
		"":       "match the reference",
		"third":  "matches-reference fails",
		"decade": "matches-reference fails",
	} {
		t.Setenv(drivertest.Variant, variant)
		check, _, err := properties.Check(t.Context(), target, replay.New(target, program), 1)
		if err != nil || !strings.Contains(check.Summary, want) {
			t.Errorf("%s: got %+v and error %v", variant, check, err)
		}
	}
}
