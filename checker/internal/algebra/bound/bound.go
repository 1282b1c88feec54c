// Package bound bounds expressions by interval arithmetic, from what is known of
// their parts.
package bound

import (
	"math"

	"github.com/kalcert/kalcert/checker/internal/algebra/identity"
	"github.com/kalcert/kalcert/checker/internal/algebra/interval"
	"github.com/kalcert/kalcert/checker/internal/algebra/term"
	"github.com/kalcert/kalcert/spec/arith"
)

// Ranger bounds expressions. It remembers its answers, so a new one is needed
// when more becomes known.
type Ranger struct {
	graph  *term.Graph
	tester *identity.Tester
	known  func(term.Node) interval.Interval
	memo   map[term.Node]interval.Interval
}

// NewRanger returns a ranger that asks known about each expression and each of
// its parts, constants included.
func NewRanger(t *identity.Tester, known func(term.Node) interval.Interval) *Ranger {
	return &Ranger{t.Graph(), t, known, map[term.Node]interval.Interval{}}
}

// Set fixes the bound of n, whatever its parts say.
func (r *Ranger) Set(n term.Node, bound interval.Interval) { r.memo[n] = bound }

// Of returns a bound of n.
func (r *Ranger) Of(n term.Node) interval.Interval {
	bound, ok := r.memo[n]
	if !ok {
		bound = r.known(n)
		if t := r.graph.Term(n); r.graph.Varies(n) && t.Op != term.Var {
			bound = bound.Meet(r.fromParts(t))
		}
		r.memo[n] = bound
	}
	return bound
}

// maxSteps bounds the additions that are undone to find a term in a sum.
const maxSteps = 3

// added bounds what a sum adds to one of its terms. The time between two stamps is
// (t + dt) − t.
func (r *Ranger) added(sum, start term.Node, steps int) (interval.Interval, bool) {
	t := r.graph.Term(sum)
	if sum == start || steps == 0 || t.Op != term.Add {
		return interval.Point(0), sum == start
	}
	for _, parts := range [2][2]term.Node{{t.A, t.B}, {t.B, t.A}} {
		if earlier, ok := r.added(parts[0], start, steps-1); ok {
			return earlier.Add(r.Of(parts[1])), true
		}
	}
	return interval.All, false
}

func (r *Ranger) fromParts(t term.Term) interval.Interval {
	a, b := r.Of(t.A), r.Of(t.B)
	switch t.Op {
	case term.Add:
		return a.Add(b)
	case term.Sub:
		if steps, ok := r.added(t.A, t.B, maxSteps); ok {
			return steps.Meet(a.Sub(b))
		}
		if steps, ok := r.added(t.B, t.A, maxSteps); ok {
			return steps.Neg().Meet(a.Sub(b))
		}
		if whole := r.graph.Term(t.B); whole.Op == term.Floor && whole.A == t.A {
			return interval.Interval{Lo: 0, Hi: 1}
		}
		return a.Sub(b)
	case term.Mul:
		if r.tester.Class(t.A) == r.tester.Class(t.B) {
			return a.Abs().Mul(a.Abs())
		}
		return a.Mul(b)
	case term.Div:
		return a.Div(b)
	case term.Max:
		return a.Max(b)
	case term.Abs:
		return a.Abs()
	case term.Floor:
		return a.Rising(math.Floor)
	}
	switch t.Func {
	case arith.Sqrt:
		root := a.Meet(interval.NonNegative).Rising(math.Sqrt)
		if a.Lo == interval.Tiny {
			root.Lo = interval.Tiny
		}
		return root
	case arith.Exp:
		return a.Rising(math.Exp)
	case arith.Log:
		return a.Rising(math.Log)
	case arith.Atan:
		return a.Rising(math.Atan)
	case arith.HalfCos, arith.HalfSinc:
		return interval.Interval{Lo: -1, Hi: 1}
	case arith.Atan2:
		return interval.Interval{Lo: -math.Pi, Hi: math.Pi}
	case arith.Sin, arith.Cos:
		bound := interval.Interval{Lo: -1, Hi: 1}
		if a.Size() < 1e6 && !a.Empty() { // neither is steeper than 1
			middle, reach := arith.Float64.Apply(t.Func, a.Lo/2+a.Hi/2), (a.Hi-a.Lo)/2+1e-15*(1+a.Size())
			bound = bound.Meet(interval.Interval{Lo: middle - reach, Hi: middle + reach})
		}
		return bound
	}
	return interval.All
}
