package interp_test

import (
	"go/types"
	"math"
	"strings"
	"testing"

	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/checker/internal/prover/interp/testdata/doubtful"
	"github.com/kalcert/kalcert/checker/internal/prover/interp/testdata/initialisers/plain"
)

// expect requires Run to be refused for a reason, or if there is none, to give what
// the compiled code gives on every path.
func (e *explorer) expect(t *testing.T, refusal string, compiled func() []float64, args ...interp.Value) {
	t.Helper()
	var reasons []string
	outcomes, err := e.outcomes("Run", args...)
	if err != nil {
		reasons = append(reasons, err.Error())
	}
	for _, o := range outcomes {
		if o.panic != nil {
			t.Fatal(o.panic)
		}
		for _, v := range e.Flatten(types.NewSlice(types.Typ[types.Float64]), o.result) {
			if unknown, ok := v.(*interp.Opaque); ok {
				reasons = append(reasons, unknown.Why)
			}
		}
	}
	if got := strings.Join(reasons, "; "); !strings.Contains(got, refusal) || refusal == "" && got != "" {
		t.Fatalf("the refusal is %q, want %q", got, refusal)
	}
	if refusal != "" {
		return
	}
	want := compiled()
	for _, o := range outcomes {
		if !e.allows(o, want, false) {
			got, _ := e.numbers(o)
			t.Fatalf("got %v, want %v", got, want)
		}
		for i, v := range e.Flatten(types.NewSlice(types.Typ[types.Float64]), o.result) {
			if f := v.(interp.Float); !f.Special() && !(math.Abs(e.at(f.Node)-want[i]) < 1e-12) {
				t.Errorf("result %d is %v over the reals, want %v", i, e.at(f.Node), want[i])
			}
		}
	}
}

func TestDoubtfulCodeIsRefusedOrExact(t *testing.T) {
	e := newExplorer(t, loadPackages(t, "testdata", "./doubtful")[0])
	for i, sample := range doubtful.Samples {
		t.Run(sample.Name, func(t *testing.T) {
			e.expect(t, sample.Refusal, func() []float64 { return doubtful.Run(i) }, interp.Int(i))
		})
	}
}

func TestInitialisersInAnOpenOrderAreRefused(t *testing.T) {
	refusals := map[string]string{"order": "its statement also reads", "hidden": "before it is initialised"}
	for _, pkg := range loadPackages(t, "testdata", "./initialisers/plain", "./initialisers/order", "./initialisers/hidden") {
		t.Run(pkg.Name, func(t *testing.T) { newExplorer(t, pkg).expect(t, refusals[pkg.Name], plain.Run) })
	}
}
