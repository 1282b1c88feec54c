package explain_test

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/kalcert/kalcert/checker/internal/diagnose/explain"
	"github.com/kalcert/kalcert/checker/internal/prover/caller"
	"github.com/kalcert/kalcert/checker/internal/subject/load/loadtest"
	"github.com/kalcert/kalcert/checker/result"
)

func TestVariables(t *testing.T) {
	for name, want := range map[string][]string{
		"inplace": {"gain[1 0] k1 filter.go:27", "xhat[1] f.vel filter.go:29", "pminus[1 1] f.p11 filter.go:21", "S[0 0] s filter.go:26", "residual[0] y filter.go:25"},
		"joseph":  {"gain[2 1] k[2][1] filter.go:18", "I−KH[0 1] l[0][1] filter.go:20", "pplus[0 0] f.p[0][0] filter.go:21", "xhatmin[2] f.x[2][0] filter.go:22"},
		"bierman": {"xhat[2] f.x[2] filter.go:36"},
	} {
		target := loadtest.Corpus(t, name)
		var got []string
		for _, v := range explain.Variables(t.Context(), target, caller.NewProgram(target), 1) {
			got = append(got, fmt.Sprintf("%s%v %s %s:%d", v.Entity, v.Entry, v.Name, filepath.Base(v.File), v.Line))
		}
		for _, w := range want {
			if !slices.Contains(got, w) {
				t.Errorf("%s: %q is not among %q", name, w, got)
			}
		}
	}
}

func TestBlameAndHints(t *testing.T) {
	predict := result.Call{Method: "Predict", U: []float64{0}, Inputs: map[string]float64{"dt": 0.5}}
	update := func(z float64) result.Call { return result.Call{Method: "Update", Z: []float64{z}} }
	step := []result.Call{{Method: "Step", Z: []float64{0, 0}}}
	for _, test := range []struct {
		base, old, new string
		calls          []result.Call
		blamed, hint   string
	}{
		{"generated/cart", "0.3 * dt\n", "0.3\n", []result.Call{predict}, "pminus_vel_vel :=", ""},
		{"generated/cart", "0.49 + pminus_pos_pos", "0.7 + pminus_pos_pos", []result.Call{update(0)}, "s_range_range :=", "R holds a standard deviation"},
		{"generated/cart", "f.x_vel = xhat_vel", "f.x_vel, _ = xhat_pos, xhat_vel", []result.Call{update(0)}, "f.x_vel, _ =", ""},
		{"generated/cart", "z_range - xhatmin_pos", "min(z_range-xhatmin_pos, 50)", []result.Call{update(100)}, "y_range :=", ""},
		{"generated/cart", "p_vel_vel: 9", "p_vel_vel: 8", nil, "p_vel_vel: 8", ""},
		{"generated/cart", "z_range := z[0]", "z_range := z[int(z[0])/100]", []result.Call{update(100)}, "z_range :=", ""},
		{"joseph", "f.x = phi.mul(f.x)\n\tf.p = phi.mul(f.p).mul(phi.t())", "f.x = phi.t().mul(f.x)\n\tf.p = phi.t().mul(f.p).mul(phi)", step, "f.x = phi.t()", "F is transposed"},
		{"joseph", "{{0.5, 0.2}, {0.2, 0.8}}", "{{0.5, 0}, {0, 0.8}}", step, "", "R is taken as diagonal"},
		{"joseph", "Step(z []float64) {", "Step(z []float64) {\nx, p := phi.mul(f.x), phi.mul(f.p).mul(phi.t()).plus(1, q)\nf.x, f.p = x, p\ndefer func(a, b matrix) { phi, q = a, b }(phi, q)\nphi, q = identity(3), q.plus(-1, q)", step, "", "other order"},
	} {
		target := loadtest.Replace(t, loadtest.Corpus(t, test.base), test.old, test.new)
		cause := explain.Fault(t.Context(), target, caller.NewProgram(target), &result.Fault{Kind: result.Mismatch, Calls: test.calls}, 1)
		blamed := slices.ContainsFunc(cause.Stack, func(at result.Location) bool { return strings.HasPrefix(at.Text, test.blamed) })
		if !blamed || !strings.Contains(cause.Hint, test.hint) || test.hint == "" && cause.Hint != "" {
			t.Errorf("%q: got %+v, want %q blamed and the hint %q", test.new, cause, test.blamed, test.hint)
		}
	}
}
