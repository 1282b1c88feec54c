// Package symbolic holds the algebra that a test of identity cannot do alone:
// solving an equation, telling a whole number, joining logarithms, and taking a
// limit. Each result is confirmed by that test before it is returned.
package symbolic

import (
	"slices"

	"github.com/kalcert/kalcert/checker/internal/algebra/identity"
	"github.com/kalcert/kalcert/checker/internal/algebra/term"
)

// maxSolveTries bounds the variables for which an equation is solved.
const maxSolveTries = 16

// Solve solves n = 0 for the oldest variable in which it is linear, with a slope
// that nonzero accepts.
func Solve(t *identity.Tester, n term.Node, nonzero func(slope term.Node) bool) (variable, value term.Node, ok bool) {
	g := t.Graph()
	// What stands inside a floor is not linear, and each new floor makes the test of identity slower.
	var floors []term.Node
	g.Walk([]term.Node{n}, func(part term.Node) bool {
		if g.Term(part).Op == term.Floor {
			floors = append(floors, part)
		}
		return true
	})
	inside := g.Variables(floors...)
	unknowns := slices.DeleteFunc(g.Variables(n), func(v term.Node) bool { return slices.Contains(inside, v) })
	for _, v := range unknowns[:min(len(unknowns), maxSolveTries)] {
		rest := g.With(n, v, term.Zero)
		slope := g.Sub(g.With(n, v, term.One), rest)
		if t.Equal(n, g.Add(g.Mul(slope, v), rest)) && nonzero(slope) {
			return v, g.Div(g.Neg(rest), slope), true
		}
	}
	return variable, value, false
}

// IsNonzeroConstant reports whether n is the same at every point, and is not zero.
func IsNonzeroConstant(t *identity.Tester, n term.Node) bool {
	if !t.Graph().Varies(n) {
		return t.Evaluate(n) == identity.Nonzero
	}
	r := t.Ratio(n, term.One)
	return r != nil && r.Sign() != 0
}

// Equate returns a substitution that is valid where x = y. It solves for a variable
// if it can, and otherwise replaces one side by the other.
func Equate(t *identity.Tester, x, y term.Node) map[term.Node]term.Node {
	g := t.Graph()
	if abs := g.Term(x); abs.Op == term.Abs && y == term.Zero {
		x = abs.A
	}
	difference := g.Sub(x, y)
	if quotient := g.Term(x); quotient.Op == term.Div {
		difference = g.Sub(quotient.A, g.Mul(y, quotient.B))
	}
	if v, value, ok := Solve(t, difference, func(slope term.Node) bool { return IsNonzeroConstant(t, slope) }); ok {
		return map[term.Node]term.Node{v: value}
	}
	if !g.Varies(x) || g.Mentions(y, x) {
		x, y = y, x
	}
	return map[term.Node]term.Node{x: y}
}

// IsWhole reports whether n is a whole number plus whole multiples of floors, and so
// is whole at every point.
func IsWhole(t *identity.Tester, n term.Node) bool {
	const maxDepth = 40
	g, budget := t.Graph(), 4000
	constant := func(n term.Node) bool { r := t.Ratio(n, term.One); return r != nil && r.IsInt() }
	rest := term.Zero
	var split func(n, weight term.Node, depth int)
	split = func(n, weight term.Node, depth int) {
		budget--
		switch def, within := g.Term(n), depth < maxDepth && budget > 0 && g.Varies(n); {
		case def.Op == term.Floor && constant(weight):
		case within && def.Op == term.Add:
			split(def.A, weight, depth+1)
			split(def.B, weight, depth+1)
		case within && def.Op == term.Sub:
			split(def.A, weight, depth+1)
			split(def.B, g.Neg(weight), depth+1)
		case within && def.Op == term.Mul && !g.Varies(def.A):
			split(def.B, g.Mul(weight, def.A), depth+1)
		case within && def.Op == term.Mul && !g.Varies(def.B):
			split(def.A, g.Mul(weight, def.B), depth+1)
		case within && def.Op == term.Div && !g.Varies(def.B):
			split(def.A, g.Div(weight, def.B), depth+1)
		default:
			rest = g.Add(rest, g.Mul(weight, n))
		}
	}
	split(n, term.One, 0)
	return constant(rest)
}

// DependsOn reports whether the value of n may change with a variable.
func DependsOn(t *identity.Tester, n, variable term.Node) bool {
	g := t.Graph()
	return n == variable || g.Mentions(n, variable) && !t.Equal(n, g.With(n, variable, g.Add(variable, variable)))
}

// VanishesAtTie reports whether one of some divisors is zero where from equals to, in
// whatever form it holds them or their difference.
func VanishesAtTie(t *identity.Tester, divisors []term.Node, from, to term.Node) bool {
	g := t.Graph()
	byClass := map[identity.Class]term.Node{t.Class(g.Sub(from, to)): term.Zero, t.Class(g.Sub(to, from)): term.Zero, t.Class(from): to}
	tie := map[term.Node]term.Node{}
	g.Walk(divisors, func(n term.Node) bool {
		value, tied := byClass[t.Class(n)]
		if tied {
			tie[n] = value
		}
		return !tied
	})
	for _, d := range divisors {
		if t.Evaluate(g.Substitute(d, tie)) != identity.Nonzero {
			return true
		}
	}
	return false
}
