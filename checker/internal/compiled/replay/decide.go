package replay

import (
	"math"
	"math/big"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver"
	"github.com/kalcert/kalcert/checker/internal/compiled/ties"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec/arith"
)

// decider is the part of a tracker that follows the decisions of a piecewise model.
type decider struct {
	leader   *ties.Field[*big.Float] // nil if the model makes none
	settings reference.Settings[float64]
	witness  ties.Witness
	// reach and share say what is near a tie, as in [ties.Open]. They are as wide under either
	// bound, since a search may aim at the very threshold.
	reach, share float64
	open         []int // the places of the present call's decisions that could go either way
}

// TieShare returns the share of its size by which a side of a comparison may be out in this code.
func (j *Judge) TieShare() float64 {
	if j.narrows || j.truncates {
		return Lenient.noise(true)
	}
	return 1e-10
}

func (d *decider) lead(flips []int) {
	if d.open = nil; d.leader != nil {
		d.leader.Lead(flips)
	}
}

func (d *decider) decisions() []ties.Decision {
	if d.leader == nil {
		return nil
	}
	return d.leader.Log
}

// weighDecisions notes which of those of a half are open. They begin at the given place. It
// reports false if one is undefined.
func (t *tracker) weighDecisions(half reference.Half[*big.Float], h Half, first int, lossS float64) bool {
	led := t.leader.Log[first:]
	var followers [][]ties.Decision
	for _, s := range t.shadows {
		followers = append(followers, s.follower.Log)
	}
	binding := t.witness.Binding(RoundHeld(arith.Precise, half.Before), h, led)
	for _, i := range ties.Open(led, followers, binding, t.reach, t.share*max(1, lossS)) {
		t.open = append(t.open, first+i)
	}
	return !slices.ContainsFunc(led, ties.Decision.Wild)
}

// decide makes one call. Near a tie it takes the side that the code took.
func (t *tracker) decide(c result.Call, seen func() observation) bool {
	if t.leader == nil {
		return t.call(c)
	}
	sides := ties.Sides(func(flips []int) (*tracker, []int, bool) {
		side := t.clone()
		side.lead(flips)
		ok := side.call(c)
		return side, side.open, ok
	})
	switch {
	case sides == nil:
		return false
	case len(sides) == 1 || !seen().returned:
		*t = *sides[0]
		return true
	case seen().reading[contract.State] == nil:
		return false
	}
	m, _ := t.filter.Method(c.Method)
	distance := func(side *tracker) float64 {
		want := side.exact.reading(driver.Estimate)
		off := Distance(t.filter, seen().reading, want, side.units.of(&side.exact, want))
		if t.filter.MayDecline(m) && !(seen().declined && side.answers.declined || !seen().declined && side.answers.through) {
			off += 2 * t.tolerance
		}
		return off
	}
	memory := func(side *tracker) []float64 { return RoundHeld(arith.Precise, side.exact.held).Memory }
	best, ok := ties.Choose(sides, distance, memory, t.tolerance)
	if ok {
		// The sides may differ in what only the other accessors show.
		*t = *best
		t.defined &= driver.Estimate
	}
	return ok
}

// Distance returns the largest difference between two estimates, in the given units.
func Distance(f *contract.Filter, got, want, unit driver.Reading) (largest float64) {
	for _, q := range []contract.Quantity{contract.State, contract.Covariance} {
		for i, x := range got[q] {
			if off := math.Abs(x - Nearest(f, q, i, want[q][i], x)); off != 0 {
				largest = max(largest, min(off/unit[q][i], math.MaxFloat64))
			}
		}
	}
	return largest
}
