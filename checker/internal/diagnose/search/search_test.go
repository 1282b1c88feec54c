package search_test

import (
	"flag"
	"fmt"
	"testing"

	"github.com/kalcert/kalcert/checker/internal/compiled/course/coursetest"
	"github.com/kalcert/kalcert/checker/internal/compiled/driver"
	"github.com/kalcert/kalcert/checker/internal/compiled/replay"
	"github.com/kalcert/kalcert/checker/internal/diagnose/search"
	"github.com/kalcert/kalcert/checker/internal/prover/caller"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
	"github.com/kalcert/kalcert/checker/internal/subject/load/loadtest"
	"github.com/kalcert/kalcert/checker/result"
)

var long = flag.Bool("long", false, "run the slow tests too")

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
			fault, err := find(t, target, search.Options{Stopped: true, Mismatch: true})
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

func TestFindGoesOnAfterALongRunOfANonlinearFilter(t *testing.T) {
	for slip, wrong := range map[string]bool{"f.n == 65536 { return": true, "f.n%40000 == 0 { return": true, "f.n == 65536 { f.n = 0": false} {
		t.Run(slip, func(t *testing.T) {
			if t.Parallel(); !wrong && !*long {
				t.Skip("needs -long")
			}
			target := loadtest.Replace(t, loadtest.Corpus(t, "yawlate"), "h := f.q[0] / 2", "if f.n++; "+slip+" }\nh := f.q[0] / 2")
			if fault, err := find(t, target, search.Options{Stopped: true}); err != nil || (fault != nil) != wrong {
				t.Errorf("got %+v and error %v", fault, err)
			}
		})
	}
}

func TestFindCountsEitherOfTwoCallsThatAlternate(t *testing.T) {
	t.Parallel()
	target := loadtest.Replace(t, loadtest.Corpus(t, "alternate"), "func (f *Filter) Predict(u float64) {",
		"var n int\n\nfunc (f *Filter) Predict(u float64) {\nif n++; n%32768 == 0 { return }")
	if fault, err := find(t, target, search.Options{Stopped: true}); err != nil || fault == nil {
		t.Errorf("got %+v and error %v", fault, err)
	}
}

func TestFindFlipsATestThatNeedsTwoArguments(t *testing.T) {
	if !*long {
		t.Skip("needs -long")
	}
	t.Parallel()
	fault, err := find(t, loadtest.Corpus(t, "edge"), search.Options{Stopped: true})
	if err != nil || fault == nil || fault.Entity != "pplus" {
		t.Errorf("got %+v and error %v, want an update that is left out", fault, err)
	}
}

func TestFindUnderTheKeysOfAModel(t *testing.T) {
	for _, test := range []struct{ name, filter, old, new string }{
		{"a gate that is a little too wide", "gated", "> 9*s", "> 9.0001*s"},
		{"a gate that is a little too narrow", "gated", "> 9*s", "> 8.9999*s"},
		{"four outliers in a row", "gated", "f.p+y*y", "f.p+y*y/2"},
		{"a window of a parameter", "gated", "s := f.p + f.r", "s := f.p + f.r\nif f.r > 2.71 && f.r < 2.7101 { s *= 2 }"},
		{"a reset that forgets the outliers", "gated", "f.x, f.p, f.started = x, P, true", "f.x, f.p, f.started, f.misses = x, P, true, 0"},
		{"a window of a restored state", "gated", "if P < 0 {", "if x > 77.7 && x < 77.71 { x = 0 }\nif P < 0 {"},
		{"a window of a matrix, in calls that alternate", "library", "f.x, f.p = F*f.x", "if F > 3.3 && F < 3.301 { Q++ }\nf.x, f.p = F*f.x"},
		{"one pattern of gaps", "probes", "f.p += 0.25", "if !math.IsNaN(z[0]) || math.IsNaN(z[1]) || !math.IsNaN(z[2]) { f.p += 0.25 }"},
	} {
		t.Run(test.name, func(t *testing.T) {
			t.Parallel()
			target := loadtest.Replace(t, coursetest.Filter(t, test.filter), test.old, test.new)
			if fault, err := find(t, target, search.Options{Stopped: true}); err != nil || fault == nil || fault.Kind == result.Panic {
				t.Errorf("got %+v and error %v, want a fault", fault, err)
			}
		})
	}
	t.Run("nothing", func(t *testing.T) {
		t.Parallel()
		if fault, err := find(t, coursetest.Filter(t, "library"), search.Options{Stopped: true}); err != nil || fault != nil {
			t.Errorf("got %+v and error %v", fault, err)
		}
	})
}

func find(t *testing.T, target *load.Target, options search.Options) (*result.Fault, error) {
	t.Helper()
	program, err := driver.Build(t.Context(), target)
	if err != nil {
		t.Fatal(err)
	}
	defer program.Close()
	return search.Find(t.Context(), target, caller.NewProgram(target), replay.New(target, program), options)
}
