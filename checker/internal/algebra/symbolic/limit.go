package symbolic

import (
	"maps"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/algebra/identity"
	"github.com/kalcert/kalcert/checker/internal/algebra/interval"
	"github.com/kalcert/kalcert/checker/internal/algebra/term"
	"github.com/kalcert/kalcert/spec/arith"
)

// Approach is how two lists of expressions compare as a quantity n tends to zero.
type Approach struct {
	// Removable says that each of the second list has a limit, which is the same from
	// every direction.
	Removable bool
	// Order is the greatest k for which the lists were shown to differ by O(|n|ᵏ).
	// It is positive if they have the same limit.
	Order float64
	// Gap is how far apart they are at some points where |n| is the width, as a share of each
	// value or of 1. The order alone would hide a huge coefficient.
	Gap float64
	// Misleads says that some expression of the first list leaves its limit by a wrong term, where
	// an approximation would have the right one or none. Gap then covers far greater data too.
	Misleads bool
	// Omits says that one stays at its limit, where its partner does not.
	Omits bool
}

// Vanishing is a quantity that tends to zero, or is zero.
type Vanishing struct {
	Tester *identity.Tester
	// Bound must hold at every point.
	Bound func(term.Node) interval.Interval
	Size  term.Node
	// Width is the greatest that Size may be.
	Width float64
	// Among, if it is set, lets a part of Size that cannot be solved for stand as an unknown of its own.
	// It holds the other expressions in which to look for that part, and Data the variables from which it comes.
	Among, Data []term.Node
}

func (v Vanishing) awayFromZero(n term.Node) bool { return v.Bound(n).Abs().Lo > interval.Tiny }

// Pin returns substitutions that, in order, give each part of the quantity that must vanish
// a value. It reports whether it could solve for them all.
func (v Vanishing) Pin(value func() term.Node) (steps []map[term.Node]term.Node, solved bool) {
	t, g, solved := v.Tester, v.Tester.Graph(), true
	for _, part := range vanishing(t, v.Bound, v.awayFromZero, v.Size) {
		part, to := after(g, steps, part), value()
		if t.Evaluate(part) == identity.Zero {
			continue
		}
		if variable, root, ok := Solve(t, g.Sub(part, to), func(slope term.Node) bool { return IsNonzeroConstant(t, slope) || v.awayFromZero(slope) }); ok {
			steps = append(steps, map[term.Node]term.Node{variable: root})
			continue
		}
		multiples, step := map[identity.Class]term.Node{}, map[term.Node]term.Node{}
		for _, factor := range []term.Node{term.One, g.Int(-1), g.Int(2), g.Half()} {
			multiples[t.Class(g.Mul(factor, part))] = g.Mul(factor, to)
		}
		roots := []term.Node{part}
		for _, n := range v.Among {
			roots = append(roots, after(g, steps, n))
		}
		g.Walk(roots, func(n term.Node) bool {
			if multiple, is := multiples[t.Class(n)]; is {
				step[n] = multiple
			}
			return true
		})
		steps, solved = append(steps, step), false
	}
	return steps, solved
}

func after(g *term.Graph, steps []map[term.Node]term.Node, n term.Node) term.Node {
	for _, step := range steps {
		n = g.Substitute(n, step)
	}
	return n
}

// dividesByData reports whether a divisor that is older than ε holds some of the data. It
// could vanish unseen, with a part that was not solved for.
func (v Vanishing) dividesByData(epsilon term.Node, values []term.Node) (found bool) {
	g := v.Tester.Graph()
	g.Walk(values, func(n term.Node) bool {
		if def := g.Term(n); def.Op == term.Div && def.B < epsilon {
			found = found || slices.ContainsFunc(g.Variables(def.B), func(x term.Node) bool { return slices.Contains(v.Data, x) })
		}
		return !found
	})
	return found
}

// Limit compares got with want as the quantity tends to zero, and reports false if it cannot tell.
//
// It writes each part that must vanish as ε times a new variable, which stands for
// any direction, and expands in ε.
func (v Vanishing) Limit(got, want []term.Node) (Approach, bool) {
	t, g, n := v.Tester, v.Tester.Graph(), v.Size
	e := &expander{Graph: g, tester: t, epsilon: g.Var(), memo: map[term.Node]series{}}
	otherDirection := map[term.Node]term.Node{}
	steps, solved := v.Pin(func() term.Node {
		direction := g.Var()
		otherDirection[direction] = g.Var()
		return g.Mul(e.epsilon, direction)
	})
	near := func(n term.Node) term.Node { return after(g, steps, n) }
	got = slices.Clone(got)
	for i := range got {
		got[i] = near(got[i])
	}
	if !solved && (v.Among == nil || v.dividesByData(e.epsilon, got)) {
		return Approach{}, false
	}
	size := e.expand(near(n))
	approach := Approach{Removable: true, Order: math.Inf(1)}
	for i := range want {
		s := e.expand(near(want[i]))
		if s.c != nil && s.order < 0 || !t.Equal(e.limit(s), g.Substitute(e.limit(s), otherDirection)) {
			approach.Removable = false
			break
		}
		own, limit := e.expand(got[i]), e.monomial(e.limit(s), 0)
		off, leaves := e.sum(term.Sub, own, s), e.sum(term.Sub, own, limit)
		approach.Order = min(approach.Order, float64(off.order)/float64(size.order))
		approach.Omits = approach.Omits || off.c != nil && leaves.c == nil
		approach.Misleads = approach.Misleads || off.c != nil && leaves.c != nil && max(off.order, leaves.order) <= e.sum(term.Sub, s, limit).order
	}
	if approach.Removable && v.Width > 0 && size.order > 0 {
		wanted := make([]term.Node, len(want))
		for i := range want {
			wanted[i] = near(want[i])
		}
		if approach.Gap = v.gapAtEdge(e.epsilon, near(n), size.order, got, wanted, 1); approach.Misleads {
			approach.Gap = max(approach.Gap, v.gapAtEdge(e.epsilon, near(n), size.order, got, wanted, 1000))
		}
	}
	// With parts as unknowns of their own, a limit that is not found may still exist.
	return approach, (solved || approach.Removable) && !e.failed && size.c != nil && size.order > 0
}

// gapAtEdge returns the worst gap at some points: an ordinary one, the two far corners of the declared
// ranges, and others at random. A variable with no range has about the size of scale. It passes
// over what is undefined, but something must be defined.
func (v Vanishing) gapAtEdge(epsilon, size term.Node, order int, got, want []term.Node, scale float64) float64 {
	const small, points = 1e-9, 8
	g, random, gap := v.Tester.Graph(), rand.New(rand.NewPCG(1, 1)), -1.0
	variables := g.Variables(slices.Concat(got, want, []term.Node{size})...)
	for k := range points {
		point := map[term.Node]float64{}
		for i, x := range variables {
			bound, value := v.Bound(x), scale*(1+math.Sin(float64(i+k))/2)
			if high := k == 1 || k > 2 && random.IntN(2) == 0; k > 0 && bound.Size() < 1e30 {
				value = map[bool]float64{true: bound.Hi, false: bound.Lo}[high]
			} else if k > 0 && !high && bound.Lo < 0 {
				value = -value
			}
			point[x] = min(max(value, bound.Lo), bound.Hi)
		}
		at := func(x float64) *term.Evaluator[*big.Float] {
			point[epsilon] = x
			return term.NewEvaluator(g, arith.Precise, maps.Clone(point))
		}
		edge := small * math.Pow(v.Width/math.Abs(at(small).Float(size)), 1/float64(order))
		if !(edge < math.Inf(1)) {
			continue
		}
		there := at(edge)
		for i := range want {
			if share := math.Abs(there.Float(g.Sub(got[i], want[i]))) / max(1, math.Abs(there.Float(want[i]))); share < math.Inf(1) {
				gap = max(gap, share)
			}
		}
	}
	if gap < 0 && len(want) > 0 {
		return math.Inf(1)
	}
	return gap
}

// vanishing returns the simplest expressions that all tend to zero if n does.
func vanishing(t *identity.Tester, bound func(term.Node) interval.Interval, awayFromZero func(term.Node) bool, n term.Node) []term.Node {
	parts := func(n term.Node) []term.Node { return vanishing(t, bound, awayFromZero, n) }
	switch def := t.Graph().Term(n); {
	case def.Op == term.Abs, def.IsRoot(), def.Op == term.Div && !math.IsInf(bound(def.B).Size(), 0),
		def.Op == term.Mul && (t.Equal(def.A, def.B) || awayFromZero(def.B)):
		return parts(def.A)
	case def.Op == term.Mul && awayFromZero(def.A):
		return parts(def.B)
	case def.Op == term.Add && bound(def.A).Lo >= 0 && bound(def.B).Lo >= 0:
		return append(parts(def.A), parts(def.B)...)
	}
	return []term.Node{n}
}
