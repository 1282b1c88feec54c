package attack_test

import (
	"fmt"
	"regexp"
	"testing"

	"github.com/kalcert/kalcert/checker/internal/audit/attack"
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
		{"a guard that no run reaches", "detguard", "1e-12", "1e-40", `^pass: .* 1000000 steps`},
	} {
		t.Run(test.name, func(t *testing.T) {
			t.Parallel()
			target := loadtest.Replace(t, loadtest.Corpus(t, test.filter), test.old, test.new)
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
