package properties

import (
	"testing"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver/drivertest"
	"github.com/kalcert/kalcert/checker/internal/compiled/replay"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
)

func TestTwoFiltersByTurns(t *testing.T) {
	target, program := drivertest.Build(t, load.Config{Dir: "testdata/shared"})
	for _, variant := range []string{"", "singleton", "cache"} {
		t.Setenv(drivertest.Variant, variant)
		tests := &tester{target: target, judge: replay.New(target, program), tally: newTally(target.Filter), thinning: 1}
		fault, err := tests.test(t.Context(), kind{count: affordable(2, 2), draw: byTurns}, 1)
		if err != nil || (fault != nil) != (variant == "cache") {
			t.Errorf("%q: got %+v and error %v", variant, fault, err)
		}
		if singleton, err := tests.judge.Singleton(t.Context()); err != nil || singleton != (variant == "singleton") {
			t.Errorf("%q: Singleton gives %v and error %v", variant, singleton, err)
		}
	}
}
