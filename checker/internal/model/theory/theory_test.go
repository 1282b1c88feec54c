package theory

import (
	"fmt"
	"slices"
	"strings"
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

func TestTheoremsThatLapseAreNamed(t *testing.T) {
	for name, lapsed := range map[string]int{"tunable": 0, "library": 0, "probes": 0, "box": 10, "adaptive": 10, "mount": 10, "consider": 15, "battery": 15} {
		outcome, err := Check(t.Context(), load(t, name), 1)
		count, details := 0, strings.Join(outcome.Check.Details, " ")
		for _, theorem := range outcome.Theorems {
			if strings.HasPrefix(theorem.Scope, "lapses, as the model has a") && strings.Contains(details, theorem.Name) {
				count++
			} else if theorem.Status == result.Fail || theorem.Status == result.Skipped && theorem.Name != "g-h-form" {
				t.Errorf("%s: %+v", name, theorem)
			}
		}
		if want := map[bool]result.Status{true: result.Pass, false: result.Skipped}[lapsed == 0]; err != nil || count != lapsed || outcome.Check.Status != want {
			t.Errorf("%s: %d lapse in %+v, error %v", name, count, outcome.Check, err)
		}
	}
}

func TestTheoremsHoldWithFeedthroughAndChoices(t *testing.T) {
	const text = "{states: 2, measurements: 1, controls: 1, inputs: {dt: {min: 0, max: 1}}, F: 1, Q: 'if(dt < 0.5, 1, 2)', H: [1, 2], D: 3, R: 'table(dt, [0, 1], [1, 2])', x0: 0, P0: 1}"
	m, err := spec.Parse("m.yaml", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	if outcome, _ := Check(t.Context(), m, 1); outcome.Check.Status != result.Pass || outcome.Inverse != definite.Always {
		t.Errorf("got %+v", outcome)
	}
}
