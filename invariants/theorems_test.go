package invariants

import (
	"errors"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/leanovate/gopter"
	"github.com/leanovate/gopter/gen"
	"github.com/leanovate/gopter/prop"

	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
)

type (
	rationals = reference.Matrix[*big.Rat]
	estimate  = reference.Estimate[*big.Rat]
)

// randomSetting draws a model of small rationals, whose covariances may be singular.
func randomSetting(seed uint64, states, measurements, noises int) *Setting[*big.Rat] {
	random := rand.New(rand.NewPCG(seed, 0))
	s := &Setting[*big.Rat]{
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
	for i, theorem := range Theorems[*big.Rat]() {
		applied := 0
		holds := func(seed uint64, states, measurements, noises int) bool {
			err := theorem.Check(randomSetting(seed, states, measurements, noises))
			if err == nil {
				applied++
			}
			return !errors.Is(err, ErrViolated)
		}
		parameters := gopter.DefaultTestParametersWithSeed(int64(i))
		parameters.MinSuccessfulTests = 40
		outcome := prop.ForAll(holds, gen.UInt64(), gen.IntRange(1, 3), gen.IntRange(1, 2), gen.IntRange(1, 3)).Check(parameters)
		if !outcome.Passed() || applied == 0 {
			t.Errorf("%s: %v for %v, after applying %d times", theorem.Claim.Name, outcome.Status, outcome.Args, applied)
		}
	}
}

func TestABrokenReferenceFails(t *testing.T) {
	type (
		matrix      = reference.Matrix[*big.Rat]
		correction  = reference.Correction[*big.Rat]
		observation = reference.Observation[*big.Rat]
		dynamics    = reference.Dynamics[*big.Rat]
	)
	afterUpdate := func(spoil func(c *correction, prior estimate, o observation)) func(*Setting[*big.Rat]) {
		return func(s *Setting[*big.Rat]) {
			s.update = func(prior estimate, o observation, z matrix) (correction, error) {
				c, err := reference.Update(prior, o, z)
				spoil(&c, prior, o)
				return c, err
			}
		}
	}
	beforePredict := func(spoil func(*dynamics)) func(*Setting[*big.Rat]) {
		return func(s *Setting[*big.Rat]) {
			s.predict = func(e estimate, d dynamics, u matrix) estimate { spoil(&d); return reference.Predict(e, d, u) }
		}
	}
	model, err := spec.Load("../corpus/models/cart.yaml")
	if err != nil {
		t.Fatal(err)
	}
	failing := map[string]bool{}
	for name, spoil := range map[string]func(*Setting[*big.Rat]){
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
		s := NewSetting(model, arith.Exact, func() *big.Rat { return big.NewRat(1+random.Int64N(99), 7) })
		spoil(s)
		caught := false
		for _, theorem := range Theorems[*big.Rat]() {
			violated := errors.Is(theorem.Check(s), ErrViolated)
			failing[theorem.Claim.Name], caught = failing[theorem.Claim.Name] || violated, caught || violated
		}
		if !caught {
			t.Errorf("%s passes", name)
		}
	}
	for name, failed := range failing {
		if !failed {
			t.Errorf("no broken reference fails %s", name)
		}
	}
}
