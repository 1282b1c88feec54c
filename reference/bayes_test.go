package reference_test

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"testing"

	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec/arith"
)

func ExampleBayesUpdate() {
	f := arith.Exact
	belief := reference.Vector(f, big.NewRat(1, 100), big.NewRat(99, 100)) // faulty, sound
	alarm := reference.Vector(f, big.NewRat(9, 10), big.NewRat(1, 10))
	posterior, evidence, _ := reference.BayesUpdate(belief, alarm)
	fmt.Println(posterior.At(0, 0), evidence)
	// Output: 1/12 27/250
}

// chain is a hidden Markov chain, and what was seen of it.
type chain struct {
	states     int
	start      func(state int) *big.Rat
	move       func(step, to, from int) *big.Rat
	likelihood func(step, state int) *big.Rat
	steps      int
}

// bySummingPaths returns the joint probability of each last state and the data.
func (c chain) bySummingPaths() []*big.Rat {
	joint := make([]*big.Rat, c.states)
	for i := range joint {
		joint[i] = new(big.Rat)
	}
	var extend func(step, state int, weight *big.Rat)
	extend = func(step, state int, weight *big.Rat) {
		if weight = new(big.Rat).Mul(weight, c.likelihood(step, state)); step == c.steps-1 {
			joint[state].Add(joint[state], weight)
			return
		}
		for next := range c.states {
			extend(step+1, next, new(big.Rat).Mul(weight, c.move(step, next, state)))
		}
	}
	for state := range c.states {
		extend(0, state, c.start(state))
	}
	return joint
}

func chance(likely bool, yes, no, of int64) *big.Rat {
	if likely {
		return big.NewRat(yes, of)
	}
	return big.NewRat(no, of)
}

func TestBayesAgreesWithSummingOverPaths(t *testing.T) {
	symbols, lamp := []int{1, 0, 2, 1, 1, 2}, []int{0, 1, 1, 0, 0, 1}
	signal := []int{0, 1, 1, 2, 2, 2}
	for name, c := range map[string]chain{
		// A counter modulo 3 adds each symbol, or slips. A lamp shows its parity, or lies.
		"machine": {
			states: 3, steps: len(lamp),
			start:      func(s int) *big.Rat { return chance(s == 0, 2, 1, 4) },
			move:       func(k, to, from int) *big.Rat { return chance(to == (from+symbols[k])%3, 8, 1, 10) },
			likelihood: func(k, s int) *big.Rat { return chance(lamp[k] == s%2, 6, 1, 7) },
		},
		// The class of a signal seldom changes, and sets the law of its next level.
		"switching classes": {
			states: 2, steps: len(signal) - 1,
			start: func(s int) *big.Rat { return chance(s == 0, 3, 2, 5) },
			move:  func(_, to, from int) *big.Rat { return chance(to == from, 19, 1, 20) },
			likelihood: func(k, class int) *big.Rat {
				return chance(signal[k+1] == (signal[k]+class)%3, 4, 1, 6)
			},
		},
	} {
		f, total := arith.Exact, big.NewRat(1, 1)
		belief := reference.NewMatrix(f, c.states, 1, func(s, _ int) *big.Rat { return c.start(s) })
		for k := range c.steps {
			posterior, evidence, err := reference.BayesUpdate(belief, reference.NewMatrix(f, c.states, 1, func(s, _ int) *big.Rat { return c.likelihood(k, s) }))
			if err != nil {
				t.Fatal(err)
			}
			if belief, total = posterior, f.Mul(total, evidence); k < c.steps-1 {
				belief = reference.BayesPredict(belief, reference.NewMatrix(f, c.states, c.states, func(to, from int) *big.Rat { return c.move(k, to, from) }))
			}
		}
		for s, want := range c.bySummingPaths() {
			if got := f.Mul(total, belief.At(s, 0)); got.Cmp(want) != 0 {
				t.Errorf("%s: state %d has the joint probability %v, want %v", name, s, got, want)
			}
		}
	}
}

func TestBayesRefusesTheImpossible(t *testing.T) {
	f := arith.Float64
	if _, _, err := reference.BayesUpdate(reference.Vector(f, 1, 0), reference.Vector(f, 0, 1)); !errors.Is(err, reference.ErrImpossible) {
		t.Errorf("error %v", err)
	}
}

func TestBayesOnAGridConvergesToKalman(t *testing.T) {
	const phi, q, r, x0, p0, reach = 0.9, 0.3, 0.5, 0.4, 2.0, 12.0
	f := arith.Float64
	one := func(x float64) reference.Matrix[float64] { return reference.Vector(f, x) }
	density := func(d, variance float64) float64 { return math.Exp(-d * d / (2 * variance)) }
	distance := func(points int) float64 {
		x := func(i int) float64 { return reach * (2*float64(i)/float64(points-1) - 1) }
		belief := reference.NewMatrix(f, points, 1, func(i, _ int) float64 { return density(x(i)-x0, p0) })
		transition := reference.NewMatrix(f, points, points, func(to, from int) float64 { return density(x(to)-phi*x(from), q) })
		held, worst := reference.Estimate[float64]{X: one(x0), P: one(p0)}, 0.0
		for _, z := range []float64{1.3, 0.2, -0.8, 2.1} {
			belief, _, _ = reference.BayesUpdate(belief, reference.NewMatrix(f, points, 1, func(i, _ int) float64 { return density(z-x(i), r) }))
			c, _ := reference.Update(held, reference.Observation[float64]{H: one(1), R: one(r)}, one(z))
			var mean, square float64
			for i, p := range belief.Entries() {
				mean, square = mean+p*x(i), square+p*x(i)*x(i)
			}
			worst = max(worst, math.Abs(mean-c.X.At(0, 0)), math.Abs(square-mean*mean-c.P.At(0, 0)))
			belief = reference.BayesPredict(belief, transition)
			held = reference.Predict(c.Estimate, reference.Dynamics[float64]{F: one(phi), B: one(0), Offset: one(0), G: one(1), Q: one(q)}, one(0))
		}
		return worst
	}
	if coarse, medium, fine := distance(13), distance(33), distance(129); !(coarse > 0.01 && medium < coarse/10 && fine < 1e-12) {
		t.Errorf("grids of 13, 33 and 129 points are off by %g, %g and %g", coarse, medium, fine)
	}
}
