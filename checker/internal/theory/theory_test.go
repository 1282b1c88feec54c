package theory

import (
	"errors"
	"fmt"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/leanovate/gopter"
	"github.com/leanovate/gopter/gen"
	"github.com/leanovate/gopter/prop"

	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
)

type (
	rationals = reference.Matrix[*big.Rat]
	estimate  = reference.Estimate[*big.Rat]
)

// randomSetting draws a model of small rationals, whose covariances may be singular.
func randomSetting(seed uint64, states, measurements, noises int) *setting[*big.Rat] {
	random := rand.New(rand.NewPCG(seed, 0))
	s := &setting[*big.Rat]{
		field: arith.Exact, update: reference.Update[*big.Rat], predict: reference.Predict[*big.Rat], predictsFirst: seed%2 == 0,
		draw: func() *big.Rat { return big.NewRat(random.Int64N(19)-9, 1+random.Int64N(2)) },
	}
	covariance := func(n int) rationals {
		a := s.arbitrary(n, n+1-random.IntN(5)/2)
		return a.Mul(a.T())
	}
	s.prior = estimate{X: s.arbitrary(states, 1), P: covariance(states)}
	for k := range s.stages {
		s.stages[k] = stage[*big.Rat]{
			reference.Dynamics[*big.Rat]{F: s.arbitrary(states, states), B: s.arbitrary(states, 1), Offset: s.arbitrary(states, 1), G: s.arbitrary(states, noises), Q: covariance(noises)},
			reference.Observation[*big.Rat]{H: s.arbitrary(measurements, states), R: covariance(measurements)},
			s.arbitrary(1, 1), s.arbitrary(measurements, 1),
		}
	}
	if states == 2 && measurements == 1 {
		rows := s.identity(2)
		s.stages[0].H = rows.Select([]int{0}, nil)
		s.stages[0].F = rows.Add(s.placed(s.stack(s.arbitrary(1, 1), s.zeros(1, 1)), 1, 2))
	}
	return s
}

func TestTheoremsHoldForRandomModelsInRationals(t *testing.T) {
	for i, theorem := range theorems[*big.Rat]() {
		applied := 0
		holds := func(seed uint64, states, measurements, noises int) bool {
			err := theorem.show(randomSetting(seed, states, measurements, noises))
			if err == nil {
				applied++
			}
			return !errors.Is(err, errDiffers)
		}
		parameters := gopter.DefaultTestParametersWithSeed(int64(i))
		parameters.MinSuccessfulTests = 40
		outcome := prop.ForAll(holds, gen.UInt64(), gen.IntRange(1, 3), gen.IntRange(1, 2), gen.IntRange(1, 3)).Check(parameters)
		if !outcome.Passed() || applied == 0 {
			t.Errorf("%s: %v for %v, after applying %d times", theorem.claim.Name, outcome.Status, outcome.Args, applied)
		}
	}
}

func load(t *testing.T, name string) *spec.Model {
	t.Helper()
	m, err := spec.Load("../../../corpus/models/" + name + ".yaml")
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func TestABrokenReferenceFails(t *testing.T) {
	type (
		matrix      = reference.Matrix[uint64]
		estimate    = reference.Estimate[uint64]
		correction  = reference.Correction[uint64]
		observation = reference.Observation[uint64]
		dynamics    = reference.Dynamics[uint64]
	)
	afterUpdate := func(spoil func(c *correction, prior estimate, o observation)) func(*setting[uint64]) {
		return func(s *setting[uint64]) {
			s.update = func(prior estimate, o observation, z matrix) (correction, error) {
				c, err := reference.Update(prior, o, z)
				spoil(&c, prior, o)
				return c, err
			}
		}
	}
	beforePredict := func(spoil func(*dynamics)) func(*setting[uint64]) {
		return func(s *setting[uint64]) {
			s.predict = func(e estimate, d dynamics, u matrix) estimate { spoil(&d); return reference.Predict(e, d, u) }
		}
	}
	failing := map[string]bool{}
	for name, spoil := range map[string]func(*setting[uint64]){
		"F transposed": beforePredict(func(d *dynamics) { d.F = d.F.T() }),
		"no control":   beforePredict(func(d *dynamics) { d.B = d.B.Sub(d.B) }),
		"Q doubled":    beforePredict(func(d *dynamics) { d.Q = d.Q.Add(d.Q) }),
		"P kept":       afterUpdate(func(c *correction, prior estimate, _ observation) { c.P = prior.P }),
		"R for S": afterUpdate(func(c *correction, prior estimate, o observation) {
			c.P = prior.P.Sub(c.Gain.Mul(o.R).Mul(c.Gain.T()))
		}),
		"S squared in the gain": afterUpdate(func(c *correction, prior estimate, _ observation) {
			c.Gain = c.Gain.Mul(c.S.Factor().Inverse())
			c.X = prior.X.Add(c.Gain.Mul(c.Residual))
		}),
	} {
		random := rand.New(rand.NewPCG(1, 0))
		f := randomPrimeField(random)
		s := newSetting(load(t, "cart"), nil, f, func() uint64 { return random.Uint64N(f.p) })
		spoil(s)
		shown, _ := establish(t.Context(), []*setting[uint64]{s})
		if summarise(shown).Status != result.Fail {
			t.Errorf("%s passes", name)
		}
		for _, theorem := range shown {
			failing[theorem.Name] = failing[theorem.Name] || theorem.Status == result.Fail
		}
	}
	for name, failed := range failing {
		if !failed {
			t.Errorf("no broken reference fails %s", name)
		}
	}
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
		want     Inverse
	}{
		{"1", "0", "0", Always},
		{"[[dt^3/3, dt^2/2], [dt^2/2, dt]]", "0", "1", Always},
		{"[[exp(dt), sin(dt)], [sin(dt), 1]]", "0", "1", Always},
		{"[[1/3, 1], [1, 3]]", "0", "1", NotShown},
		{"(dt - 1/3)^2", "0", "1", NotShown},
		{"0", "[[dt^3/3, dt^2/2], [dt^2/2, dt]]", "1", InTurn},
		{"0", "[[dt^4/4, dt^3/2], [dt^3/2, dt^2]]", "1", NotShown},
		{"0", "1", "{diag: [1, 0]}", NotShown},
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
