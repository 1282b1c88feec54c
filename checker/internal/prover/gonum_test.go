package prover_test

import (
	"strings"
	"testing"

	"github.com/kalcert/kalcert/checker/internal/prover"
	"github.com/kalcert/kalcert/checker/internal/prover/caller"
	"github.com/kalcert/kalcert/checker/internal/subject/load/loadtest"
)

func TestAProofDoesNotRelyOnHowAnArgumentIsStored(t *testing.T) {
	t.Parallel()
	right := loadtest.Corpus(t, "symupper")
	for _, c := range []struct{ old, new, obstacle string }{
		{"raw.Data[1]", "Q.At(1, 0)", ""},
		{"raw.Data[1]", "raw.Data[raw.Stride]", "below the diagonal"},
		{"F.At(0, 1)", "func() float64 { if _, diagonal := F.(*mat.DiagDense); diagonal { return 1 }; return F.At(0, 1) }()", "type of an argument"},
	} {
		target := loadtest.Replace(t, right, c.old, c.new)
		o, err := prover.Prove(t.Context(), target, caller.NewProgram(target), prover.Options{Seed: 1})
		if err != nil || (o.Proof != nil) != (c.obstacle == "") || o.Proof == nil && !strings.Contains(o.Obstacle.Reason, c.obstacle) {
			t.Errorf("%s gives the obstacle %+v, and the error %v", c.new, o.Obstacle, err)
		}
	}
}
