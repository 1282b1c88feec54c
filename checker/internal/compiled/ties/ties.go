// Package ties deals with the decisions of a piecewise model that rounding could turn.
//
// Near a gate's bound, a comparison's threshold, the end of a table's piece or the point
// where an angle wraps, either side is right. So the exact reference leads, and records
// each decision with its margin. Noisy copies follow it down the same branches, and show how
// far rounding moves each margin. A decision that they could have turned is open. [Sides]
// then works out the call once for each answer to the open decisions, and [Choose] takes the
// one that the code took.
package ties

import (
	"math"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/subject/sequence"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
)

// Possible reports whether a model makes decisions.
func Possible(m *spec.Model) bool {
	wraps := false
	spec.Walk(m.Exprs(), func(e *spec.Expr) { wraps = wraps || e.Op == spec.OpCall && e.Func == arith.Wrap })
	return wraps || reference.PropertiesOf(m).Piecewise
}

// Decision is the answer to one test, or the number of turns that one wrap removes.
type Decision struct {
	Holds bool
	// Margin is the difference of the two sides, which have about the size Scale.
	Margin, Scale float64

	wraps bool
	angle float64 // the result of a wrap
}

// Wild reports whether a decision says nothing of any code: it is undefined, or wraps so many
// turns that a loop which removes one at a time would lose its digits.
func (d Decision) Wild() bool {
	return math.IsNaN(d.Margin) || d.wraps && d.Scale > 2*sequence.MaxAngle
}

// Field is a field that records its decisions. It is not safe for concurrent use.
type Field[T any] struct {
	arith.Real[T]
	// Log holds the decisions since the last call of Lead or Follow.
	Log []Decision

	flips     []int
	following bool
	script    []Decision
}

// Lead makes the field decide for itself, but give the other answer at the listed places of its log.
func (f *Field[T]) Lead(flips []int) { f.Log, f.flips, f.following = nil, flips, false }

// Follow makes the field repeat the decisions of another.
func (f *Field[T]) Follow(script []Decision) { f.Log, f.script, f.following = nil, script, true }

// Followed reports whether the field was asked what its script was.
func (f *Field[T]) Followed() bool {
	return slices.EqualFunc(f.Log, f.script, func(a, b Decision) bool { return a.wraps == b.wraps })
}

// Dot keeps the quick product of the field within.
func (f *Field[T]) Dot(a, b []T) T { return arith.Dot(f.Real, a, b) }

// Holds implements [arith.Chooser].
func (f *Field[T]) Holds(t arith.Test[T]) bool {
	d := Decision{Margin: f.Float(f.Sub(t.A, t.B)), Scale: math.Abs(f.Float(t.A)) + math.Abs(f.Float(t.B))}
	if i := len(f.Log); f.following && i < len(f.script) {
		d.Holds = f.script[i].Holds
	} else {
		d.Holds = arith.Compare(f.Real, t) != slices.Contains(f.flips, i)
	}
	f.Log = append(f.Log, d)
	return d.Holds
}

// Apply takes a wrap for a decision, whose other answer lies a turn away.
func (f *Field[T]) Apply(fn arith.Func, args ...T) T {
	value := f.Real.Apply(fn, args...)
	if fn != arith.Wrap {
		return value
	}
	i, angle, turns := len(f.Log), f.Float(value), 0.0
	if f.following && i < len(f.script) {
		turns = math.Round((f.script[i].angle - angle) / (2 * math.Pi))
	} else if slices.Contains(f.flips, i) {
		turns = -math.Copysign(1, angle)
	}
	if math.Abs(turns) == 1 {
		value = f.Add(value, f.Mul(f.FromFloat(2*turns), f.Real.Apply(arith.Pi)))
		angle = f.Float(value)
	}
	f.Log = append(f.Log, Decision{Margin: math.Pi - math.Abs(angle), Scale: math.Pi + math.Abs(f.Float(args[0])), wraps: true, angle: angle})
	return value
}

// Open returns the places of the decisions that rounding could turn: those whose margin is
// within reach times what it moved in some follower, or within share of its scale. It
// leaves out those that bind.
func Open(led []Decision, followers [][]Decision, binding []bool, reach, share float64) (open []int) {
	for i, d := range led {
		slack := share * d.Scale
		for _, log := range followers {
			slack = max(slack, reach*math.Abs(log[i].Margin-d.Margin))
		}
		if !(math.Abs(d.Margin) > slack) && (binding == nil || !binding[i]) {
			open = append(open, i)
		}
	}
	return open
}

// mostSides bounds the ways in which one call is worked out.
const mostSides = 32

// Sides calls try with each set of flips that answers the open decisions differently, the
// empty one first. It returns nil if try fails on any, or there are too many.
func Sides[S any](try func(flips []int) (side S, open []int, ok bool)) (sides []S) {
	for queue := [][]int{nil}; len(queue) > 0; queue = queue[1:] {
		flips := queue[0]
		side, open, ok := try(flips)
		if sides = append(sides, side); !ok || len(sides) > mostSides {
			return nil
		}
		for _, i := range open {
			if len(flips) == 0 || i > flips[len(flips)-1] {
				queue = append(queue, append(slices.Clip(flips), i))
			}
		}
	}
	return sides
}

// Choose returns the side that is nearest to what the code did. It fails if another is about
// as near, or within the tolerance, and leaves other memories, which no accessor shows.
func Choose[S any](sides []S, distance func(S) float64, memory func(S) []float64, tolerance float64) (best S, ok bool) {
	distances := make([]float64, len(sides))
	nearest := 0
	for i, side := range sides {
		if distances[i] = distance(side); distances[i] < distances[nearest] {
			nearest = i
		}
	}
	alike := func(a, b float64) bool { return math.Abs(a-b) <= 1e-14*math.Abs(a) }
	for i, side := range sides {
		if !(distances[i] > max(tolerance, 2*distances[nearest])) && !slices.EqualFunc(memory(side), memory(sides[nearest]), alike) {
			return best, false
		}
	}
	return sides[nearest], true
}
