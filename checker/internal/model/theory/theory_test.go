package theory

import (
	"fmt"
	"slices"
	"testing"

	"github.com/kalcert/kalcert/checker/internal/model/definite"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/invariants"
	"github.com/kalcert/kalcert/spec"
)

func load(t *testing.T, name string) *spec.Model {
	t.Helper()
	m, err := spec.Load("../../../../corpus/models/" + name + ".yaml")
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func TestCorpusModels(t *testing.T) {
	for _, name := range []string{"nile", "ball", "cart", "trio", "needle", "dense15"} {
		outcome, err := Check(t.Context(), load(t, name), 1)
		short := slices.DeleteFunc(outcome.Theorems, func(t result.Theorem) bool { return t.Status == result.Pass || t.Name == "g-h-form" && name != "cart" })
		if err != nil || outcome.Check.Status != result.Pass || len(short) > 0 {
			t.Errorf("%s: %+v, error %v", name, short, err)
		}
	}
}

func TestInverseOfS(t *testing.T) {
	for _, test := range []struct {
		r, q, p0 string
		want     definite.Inverse
	}{
		{"1", "0", "0", definite.Always},
		{"[[dt^3/3, dt^2/2], [dt^2/2, dt]]", "0", "1", definite.Always},
		{"[[exp(dt), sin(dt)], [sin(dt), 1]]", "0", "1", definite.Always},
		{"[[1/3, 1], [1, 3]]", "0", "1", definite.NotShown},
		{"(dt - 1/3)^2", "0", "1", definite.NotShown},
		{"0", "[[dt^3/3, dt^2/2], [dt^2/2, dt]]", "1", definite.InTurn},
		{"0", "[[dt^4/4, dt^3/2], [dt^3/2, dt^2]]", "1", definite.NotShown},
		{"0", "1", "{diag: [1, 0]}", definite.NotShown},
	} {
		const text = "{name: m, states: [a, b], measurements: [y, z], inputs: {dt: {min: 0.01, max: 1}}, F: 1, H: 1, x0: [0, 0], R: %s, Q: %s, P0: %s}"
		m, err := spec.Parse("m.yaml", fmt.Appendf(nil, text, test.r, test.q, test.p0))
		if err != nil {
			t.Fatal(err)
		}
		if outcome, _ := Check(t.Context(), m, 1); outcome.Inverse != test.want || outcome.Check.Status != result.Pass {
			t.Errorf("%+v: got %d and %+v", test, outcome.Inverse, outcome.Check)
		}
	}
}

func TestAViolatedTheoremFailsTheCheck(t *testing.T) {
	theorems := invariants.Theorems[uint64]()[:1]
	theorems[0].Check = func(*invariants.Setting[uint64]) error { return invariants.ErrViolated }
	shown, err := establish(t.Context(), theorems, make([]*invariants.Setting[uint64], 1))
	if check := summarise(shown); err != nil || check.Status != result.Fail {
		t.Errorf("got %+v and error %v", check, err)
	}
}
