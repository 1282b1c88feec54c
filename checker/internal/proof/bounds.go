package proof

import (
	"math"

	"github.com/kalcert/kalcert/checker/internal/interval"
	"github.com/kalcert/kalcert/checker/internal/term"
	"github.com/kalcert/kalcert/spec/arith"
)

// depth is how hard a ranger tries.
type depth uint8

const (
	shallow depth = iota // what is known of the expression itself
	deep                 // and of its parts
	deepest              // and what the theory says of its multiples, and of the pivots of P
)

// ranger bounds expressions on a path, until the path learns more.
type ranger struct {
	*path
	depth depth
	memo  map[term.Node]interval.Interval
}

func (w *path) newRanger(d depth) *ranger { return &ranger{w, d, map[term.Node]interval.Interval{}} }

// Range implements [interp.Oracle].
func (w *path) Range(n term.Node) interval.Interval { return w.newRanger(deep).of(n) }

func (r *ranger) of(n term.Node) interval.Interval {
	bound := r.bound(n).Meet(r.bound(r.solved(n)))
	if r.depth == deepest && r.theory != nil && r.graph.Varies(n) {
		if t := r.graph.Term(n); t.Op == term.Abs {
			return bound.Meet(r.of(t.A).Abs())
		}
		bound = bound.Meet(r.theory.further(r.prover, n))
	}
	return bound
}

// known returns what the path's facts and the theory say of n itself.
func (r *ranger) known(n term.Node) interval.Interval {
	if !r.graph.Varies(n) {
		return interval.Point(r.graph.Float(n))
	}
	bound, class := interval.All, r.class(n)
	if v, ok := r.variables[n]; ok {
		bound = v.bound
	}
	if class == r.class(term.Zero) {
		return interval.Point(0)
	}
	for _, in := range r.args.Inputs {
		if r.class(in.Node) == class {
			bound = bound.Meet(r.variables[in.Node].bound)
		}
	}
	if r.theory != nil {
		if b, ok := r.theory.bounds[class]; ok {
			bound = bound.Meet(b)
		}
	}
	for _, f := range r.facts {
		if f.class == class {
			bound = bound.Meet(f.bound)
		}
	}
	return bound
}

func (r *ranger) bound(n term.Node) interval.Interval {
	bound, ok := r.memo[n]
	if !ok {
		bound = r.known(n)
		if t := r.graph.Term(n); r.graph.Varies(n) && t.Op != term.Var && r.depth > shallow {
			bound = bound.Meet(r.fromParts(t))
		}
		r.memo[n] = bound
	}
	return bound
}

func (r *ranger) fromParts(t term.Term) interval.Interval {
	a, b := r.bound(t.A), r.bound(t.B)
	switch t.Op {
	case term.Add:
		return a.Add(b)
	case term.Sub:
		// The time between two stamps is (t + dt) − t.
		if sum := r.graph.Term(t.A); sum.Op == term.Add && sum.A == t.B {
			return r.bound(sum.B)
		} else if sum.Op == term.Add && sum.B == t.B {
			return r.bound(sum.A)
		}
		if whole := r.graph.Term(t.B); whole.Op == term.Floor && whole.A == t.A {
			return interval.Interval{Lo: 0, Hi: 1}
		}
		return a.Sub(b)
	case term.Mul:
		if r.class(t.A) == r.class(t.B) {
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
