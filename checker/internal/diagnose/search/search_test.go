package search_test

import (
	"fmt"
	"testing"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver"
	"github.com/kalcert/kalcert/checker/internal/compiled/replay"
	"github.com/kalcert/kalcert/checker/internal/diagnose/search"
	"github.com/kalcert/kalcert/checker/internal/prover/caller"
	"github.com/kalcert/kalcert/checker/internal/subject/load/loadtest"
)

func TestFind(t *testing.T) {
	const residual = "y := z - f.pos"
	for _, test := range []struct{ name, code, want string }{
		{"nothing", "y := z - f.pos\nif y > 3 { y = 2*y - y }", "<nil>"},
		{"two narrow conditions", "y := z - f.pos\nif z*z > 1e6 && z*z < 1e6+1e-3 && f.p11 > 9.12 && f.p11 < 9.121 { y = 0 }", "mismatch after 2"},
		{"a divisor", "y := (z - f.pos) * (z - 77.25) / (z - 77.25)", "mismatch after 1"},
		{"the twelfth digit", "y := (z - f.pos) * 1.000000000001", "mismatch after 1"},
	} {
		t.Run(test.name, func(t *testing.T) {
			t.Parallel()
			target := loadtest.Replace(t, loadtest.Corpus(t, "coast"), "if f.predicted {", "if false {")
			target = loadtest.Replace(t, target, residual, test.code)
			program, err := driver.Build(t.Context(), target)
			if err != nil {
				t.Fatal(err)
			}
			defer program.Close()
			fault, err := search.Find(t.Context(), target, caller.NewProgram(target), replay.New(target, program), search.Options{Stopped: true, Mismatch: true})
			got := fmt.Sprint(fault)
			if fault != nil {
				got = fmt.Sprintf("%s after %d", fault.Kind, len(fault.Calls))
			}
			if err != nil || got != test.want {
				t.Errorf("got %s (%+v, error %v), want %s", got, fault, err, test.want)
			}
		})
	}
}

func TestFindFlipsATestThatNeedsTwoArguments(t *testing.T) {
	t.Parallel()
	target := loadtest.Corpus(t, "edge")
	program, err := driver.Build(t.Context(), target)
	if err != nil {
		t.Fatal(err)
	}
	defer program.Close()
	fault, err := search.Find(t.Context(), target, caller.NewProgram(target), replay.New(target, program), search.Options{Stopped: true})
	if err != nil || fault == nil || fault.Entity != "pplus" {
		t.Errorf("got %+v and error %v, want an update that is left out", fault, err)
	}
}
