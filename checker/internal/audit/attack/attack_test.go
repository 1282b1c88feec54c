package attack_test

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/kalcert/kalcert/checker/internal/audit/attack"
	"github.com/kalcert/kalcert/checker/internal/compiled/course/coursetest"
	"github.com/kalcert/kalcert/checker/internal/compiled/driver"
	"github.com/kalcert/kalcert/checker/internal/compiled/replay"
	"github.com/kalcert/kalcert/checker/internal/prover"
	"github.com/kalcert/kalcert/checker/internal/prover/caller"
	"github.com/kalcert/kalcert/checker/internal/subject/blocks"
	"github.com/kalcert/kalcert/checker/internal/subject/load/loadtest"
)

func TestCheck(t *testing.T) {
	const guard = "if s < 1e-6 {\n\t\treturn\n\t}"
	for _, test := range []struct{ name, filter, old, new, want string }{
		{"a guard at the end of a range", "sguard", guard, guard, `^fail: call 2 .* falls to 1e-06.* mismatch`},
		{"a guard with no statement to trace", "sguard", guard, "for s >= 1e-6 {\n\tf.correct(y, s)\n\tbreak\n}\n}\n\nfunc (f *Filter) correct(y, s float64) {", `^fail: .*wrong result.* mismatch`},
		{"a guard that a long run reaches", "detguard", "1e-12", "1e-12", `^fail: call 3724 .* refusal`},
		{"a guard that only a very long run reaches", "detguard", "1e-12", "1e-22", `^(fail|unknown): call \d{7} `},
		{"a guard that a lifetime reaches", "detguard", "1e-12", "1e-40", `^unknown: .* det P is .* still falls`},
		{"a guard that no run reaches", "detguard", "1e-12", "1e-60", `^pass: .* 1000000 steps`},
		{"a guard at a corner of a parameter, after a start", "keys/gated", "k := f.p / s", "if s < 1.5e-8 {\nreturn true\n}\nk := f.p / s", `^fail: .* falls to 1.5e-08`},
		{"a guard that small matrices reach", "keys/library", "k := f.p", "if s < 1e-12 {\nreturn\n}\nk := f.p", `^fail: .* mismatch`},
		{"a guard that no matrix in reach trips", "keys/library", "k := f.p", "if s < 1e-200 {\nreturn\n}\nk := f.p", `^pass: `},
		{"a reset that takes its own estimate", "keys/gated", "P < 0", "P <= 0", `^pass: .*Reset took the filter's own estimate at the end of [1-9]`},
		{"a reset that refuses a steady state", "keys/gated", "P < 0", "P < 5e-9", `^fail: .* Reset does not take the filter's own estimate.* refusal`},
		{"a reset that alters its own singular P", "keys/library", "Reset() { f.x, f.p = f.x0, f.p0 }", "Reset(x, P float64) {\nif f.x, f.p = x, P; !(P > 0) {\nf.p = 1\n}\n}", `^fail: .* does not take the filter's own estimate.* mismatch`},
	} {
		t.Run(test.name, func(t *testing.T) {
			t.Parallel()
			load := loadtest.Corpus
			name, keyed := strings.CutPrefix(test.filter, "keys/")
			if keyed {
				load = coursetest.Filter
			}
			target := loadtest.Replace(t, load(t, name), test.old, test.new)
			outcome, err := prover.Prove(t.Context(), target, caller.NewProgram(target), prover.Options{})
			if err != nil || outcome.Proof == nil {
				t.Fatalf("no proof: %+v, error %v", outcome.Obstacle, err)
			}
			traced, err := driver.BuildTraced(t.Context(), target, blocks.Of(target.Package))
			if err != nil {
				t.Fatal(err)
			}
			defer traced.Close()
			check, fault, err := attack.Check(t.Context(), attack.Subject{Target: target, Judge: replay.New(target, traced), Traced: traced, Work: 100}, outcome.Hypotheses)
			got := fmt.Sprintf("%s: %s %v", check.Status, check.Summary, check.Details)
			if fault != nil {
				got += " " + string(fault.Kind)
			}
			if err != nil || !regexp.MustCompile(test.want).MatchString(got) {
				t.Errorf("got %s (error %v), want %s", got, err, test.want)
			}
		})
	}
}
