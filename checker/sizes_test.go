package checker

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/kalcert/kalcert/checker/result"
)

const anyModel = "name: any\nstates: 1..2\nmeasurements: 1\nF: any\nQ: any\nH: any\nR: any\nx0: any\nP0: any\n"

// anyFilter takes gonum's matrices, and keeps F and Q.
const anyFilter = `package sizes

import "gonum.org/v1/gonum/mat"

type Filter struct {
	f *mat.Dense
	q mat.Symmetric
	x *mat.VecDense
	p *mat.Dense
}

//kalcert:filter model.yaml
func New(F *mat.Dense, Q mat.Symmetric, x0 *mat.VecDense, P0 *mat.SymDense) *Filter {
	return &Filter{F, Q, mat.VecDenseCopyOf(x0), mat.DenseCopyOf(P0)}
}

func (k *Filter) Predict() {
	k.x.MulVec(k.f, k.x)
	k.p.Mul(k.f, k.p)
	k.p.Mul(k.p, k.f.T())
	k.p.Add(k.p, k.q)
}

func (k *Filter) Update(z float64, H mat.Matrix, R float64) {
	h := mat.NewVecDense(k.x.Len(), mat.Row(nil, 0, H))
	var c mat.VecDense
	c.MulVec(k.p, h)
	s := mat.Dot(h, &c) + R
	k.x.AddScaledVec(k.x, (z-mat.Dot(h, k.x))/s, &c)
	k.p.RankOne(k.p, -1/s, &c, &c)
}

func (k *Filter) State() []float64      { return mat.Col(nil, 0, k.x) }
func (k *Filter) Covariance() []float64 { return mat.DenseCopyOf(k.p).RawMatrix().Data }
`

func TestAFaultHasTheSmallestSizeThatShowsIt(t *testing.T) {
	dir, _ := filepath.Abs("../corpus/filters/gonum")
	for _, c := range []struct{ old, new, want string }{
		{"k.f.T()", "k.f", "mismatch with 2 states and 1 measurement, after 2 calls"},
		{"mat.VecDenseCopyOf(x0)", "x0", "overwrite with 1 state and 1 measurement, after 2 calls"},
	} {
		r, err := Check(t.Context(), Options{Dir: dir, Trials: 100, Steps: 10, Overlay: map[string][]byte{
			filepath.Join(dir, "sizes", "model.yaml"): []byte(anyModel),
			filepath.Join(dir, "sizes", "filter.go"):  []byte(strings.Replace(anyFilter, c.old, c.new, 1)),
		}}, "./sizes")
		if err != nil || len(r.Filters) != 1 || r.Filters[0].Fault == nil {
			t.Fatalf("%s: got %+v and error %v", c.new, r, err)
		}
		f := r.Filters[0].Fault
		if got := fmt.Sprintf("%s with %v, after %d calls", f.Kind, f.Size, len(f.Calls)); got != c.want || f.Calls[0].Matrices["F"] == nil {
			t.Errorf("%s: got %s %v, want %s", c.new, got, f.Calls, c.want)
		}
	}
}

func TestOneUnprovedSizeLeavesTheFilterUnproved(t *testing.T) {
	outcome := func(status result.Status, assumption string) result.Filter {
		f := result.Filter{Verdict: result.Unproved, Checks: []result.Check{{ID: result.LoopInvariant, Status: status, Summary: "so"}}}
		if status == result.Pass {
			f.Verdict, f.Proof, f.Assumptions = result.Proved, &result.Proof{Log2Error: -100, Paths: 3}, []string{assumption}
		}
		return f
	}
	sizes := []result.Size{{States: 1, Measurements: 1}, {States: 2, Measurements: 1}}
	f := merged([]result.Filter{outcome(result.Pass, "a"), outcome(result.Pass, "b")}, sizes)
	if f.Verdict != result.Proved || len(f.Assumptions) != 2 || f.Proof.Paths != 6 || f.Proof.Log2Error != -99 {
		t.Errorf("two proofs give %+v with %+v", f, f.Proof)
	}
	f = merged([]result.Filter{outcome(result.Unknown, ""), outcome(result.Pass, "b")}, sizes)
	if f.Verdict != result.Unproved || f.Proof != nil || f.Checks[0].Summary != "with 1 state and 1 measurement: so" {
		t.Errorf("one proof gives %+v", f)
	}
}
