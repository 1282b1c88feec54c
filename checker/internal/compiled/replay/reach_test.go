package replay_test

import (
	"math/rand/v2"
	"testing"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver"
	"github.com/kalcert/kalcert/checker/internal/compiled/replay"
	"github.com/kalcert/kalcert/checker/internal/subject/load/loadtest"
	"github.com/kalcert/kalcert/checker/internal/subject/sequence"
)

func TestAgreeingWithFewerErrorsThanStates(t *testing.T) {
	target := loadtest.Corpus(t, "yawlate")
	program, err := driver.Build(t.Context(), target)
	if err != nil {
		t.Fatal(err)
	}
	defer program.Close()
	calls := sequence.NewDrawer(target.Filter, rand.New(rand.NewPCG(1, 1))).Calls(4, 1)
	if agreeing, err := replay.New(target, program).Agreeing(t.Context(), calls); agreeing != len(calls) || err != nil {
		t.Errorf("%d calls of %d agree, with the error %v", agreeing, len(calls), err)
	}
}
