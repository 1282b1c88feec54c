package symbolic

import (
	"math"

	"github.com/kalcert/kalcert/checker/internal/algebra/identity"
	"github.com/kalcert/kalcert/checker/internal/algebra/interval"
	"github.com/kalcert/kalcert/checker/internal/algebra/term"
)

// Approach is how two lists of expressions compare as a quantity n tends to zero.
type Approach struct {
	// Removable says that each of the second list has a limit, which is the same from
	// every direction.
	Removable bool
	// Order is the greatest k for which the lists were shown to differ by O(|n|ᵏ).
	// It is positive if they have the same limit.
	Order float64
}

// Limit compares got with want as n tends to zero. It needs bounds that hold at
// every point, and reports false if it cannot tell.
//
// It writes each factor that must vanish as ε times a new variable, which stands for
// any direction, and expands in ε.
func Limit(t *identity.Tester, bound func(term.Node) interval.Interval, n term.Node, got, want []term.Node) (Approach, bool) {
	g := t.Graph()
	e := &expander{Graph: g, tester: t, epsilon: g.Var(), memo: map[term.Node]series{}}
	awayFromZero := func(n term.Node) bool { return bound(n).Abs().Lo > interval.Tiny }
	var steps []map[term.Node]term.Node
	near := func(n term.Node) term.Node {
		for _, step := range steps {
			n = g.Substitute(n, step)
		}
		return n
	}
	otherDirection := map[term.Node]term.Node{}
	for _, part := range vanishing(t, bound, awayFromZero, n) {
		direction := g.Var()
		v, value, ok := Solve(t, g.Sub(near(part), g.Mul(e.epsilon, direction)), func(slope term.Node) bool {
			return IsNonzeroConstant(t, slope) || awayFromZero(slope)
		})
		if !ok {
			return Approach{}, false
		}
		steps, otherDirection[direction] = append(steps, map[term.Node]term.Node{v: value}), g.Var()
	}
	size := e.expand(near(n))
	approach := Approach{Removable: true, Order: math.Inf(1)}
	for i := range want {
		s := e.expand(near(want[i]))
		if s.c != nil && s.order < 0 || !t.Equal(e.limit(s), g.Substitute(e.limit(s), otherDirection)) {
			approach.Removable = false
			break
		}
		approach.Order = min(approach.Order, float64(e.sum(term.Sub, e.expand(near(got[i])), s).order)/float64(size.order))
	}
	return approach, !e.failed && size.c != nil && size.order > 0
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
