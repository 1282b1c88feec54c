package proof

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/kalcert/kalcert/checker/internal/contract"
	"github.com/kalcert/kalcert/checker/internal/domain"
	"github.com/kalcert/kalcert/checker/internal/identity"
	"github.com/kalcert/kalcert/checker/internal/instance"
	"github.com/kalcert/kalcert/checker/internal/interp"
	"github.com/kalcert/kalcert/checker/internal/interval"
	"github.com/kalcert/kalcert/checker/internal/term"
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
)

// curvature is what the theory of one call knows of a nonlinear model.
type curvature struct {
	// nonzero holds what is not zero wherever the model's own expressions are defined.
	nonzero []term.Node
	// jacobians holds the entries of F and H that depend on the estimate.
	jacobians map[identity.Class]bool
	// angles holds the residuals that are wrapped, before they are.
	angles []term.Node
	// early says that a variance is still a constant, so a function of P may not show it.
	early bool
}

// bend completes the theory of a call of an extended filter.
func (t *theory) bend(p *prover, method contract.Method, args instance.Args) {
	g, m := p.graph, p.target.Model
	u, inputs := instance.Nodes(args.U), instance.Nodes(args.Inputs)
	t.jacobians = map[identity.Class]bool{}
	for i := range m.States {
		t.early = t.early || !g.Varies(t.Before.P.At(i, i))
	}
	note := func(rows []int, x, jacobian instance.Matrix) {
		at := &spec.Evaluator[term.Node]{Field: g, States: x.Entries(), Controls: u, Inputs: inputs}
		for _, c := range domain.Of(m, rows) {
			n := at.Eval(c.Expr)
			if t.nonzero = append(t.nonzero, n); c.Positive {
				t.bound(p, n, interval.Positive)
				p.tester.Positive(n)
			}
			if r := (&path{prover: p}).newRanger(deep).of(n); g.Varies(n) && (r.Holds(0) || c.Positive && r.Lo < 0) {
				p.undefined[c.String()] = true
			}
		}
		for _, n := range jacobian.Entries() {
			if p.kinds(n)&data != 0 {
				t.jacobians[p.class(n)], t.jacobians[p.class(g.Neg(n))] = true, true
			}
		}
	}
	if method.Updates() {
		o := p.system.Observation(t.Prior.X, method.Rows, inputs)
		note(method.Rows, t.Prior.X, o.H)
		for _, i := range o.Angles {
			y := g.Sub(args.Z[i].Node, o.Of(t.Prior.X).At(i, 0))
			t.angles, p.assumptions[interp.OffTheEdge] = append(t.angles, y), true
			p.tester.NeverWhole(turnsIn(g, y))
		}
	}
	if x := t.Before.X; method.Predicts {
		if method.Updates() && m.Order == spec.UpdatePredict {
			x = t.Correction.X
		}
		note(nil, x, p.system.Dynamics(x, u, inputs).F)
	}
}

// turnsIn returns the floor that wrapping y takes.
func turnsIn(g *term.Graph, y term.Node) term.Node { return g.Round(g.Div(y, g.Turn())) }

// whereDefined states the shortest of the model's conditions.
func (p *prover) whereDefined() string {
	const most = 6
	all := slices.SortedFunc(maps.Keys(p.undefined), func(a, b string) int { return cmp.Or(len(a)-len(b), strings.Compare(a, b)) })
	if len(all) > most {
		all = append(all[:most], "and the like")
	}
	return "The estimate stays where the model's own expressions and their derivatives are defined: " + strings.Join(all, ", ") + "."
}

// maxOwnPower bounds the powers of the model's own divisors that are recognised.
const maxOwnPower = 4

// ownNonzero reports whether n is a product of the model's own divisors, and of
// what else is known not to be zero.
func (w *path) ownNonzero(n term.Node) bool {
	if w.theory == nil || w.theory.nonzero == nil {
		return false
	}
	g := w.graph
	factor := func(n term.Node) bool { return !w.newRanger(deep).of(n).Holds(0) || g.Varies(n) && w.ownNonzero(n) }
	for _, own := range w.theory.nonzero {
		for power := 1; power <= maxOwnPower && g.Varies(own); power++ {
			if r := w.tester.Ratio(n, arith.Pow(g, own, power)); r != nil && r.Sign() != 0 {
				return true
			}
		}
	}
	switch t := g.Term(n); {
	case t.Op == term.Mul:
		return factor(t.A) && (t.B == t.A || factor(t.B))
	case t.Op == term.Div, t.Op == term.Abs, t.Op == term.Call && t.Func == arith.Sqrt:
		return factor(t.A)
	}
	return false
}

// kinds is like the prover's, but where a function of the covariances depends on
// the estimate only through the Jacobians, those count as inputs.
func (w *path) kinds(roots ...term.Node) (all kind) {
	if w.theory == nil || len(w.theory.jacobians) == 0 {
		return w.prover.kinds(roots...)
	}
	w.graph.Walk(roots, func(n term.Node) bool {
		if w.theory.jacobians[w.class(n)] {
			all |= input
			return false
		}
		all |= w.variables[n].kind
		return true
	})
	if all&covariance == 0 && (!w.theory.early || all&data != 0 || w.prover.kinds(roots...)&data == 0) {
		return w.prover.kinds(roots...)
	}
	return all | covariance
}

// edge is how near to the end of its range an angle is assumed not to come.
const edge = 1e-9

// offTheEdge narrows the bound of an angle that is compared with a multiple of π.
func (w *path) offTheEdge(t test, x interval.Interval) interval.Interval {
	if w.theory == nil || w.theory.angles == nil || t.whole || w.graph.Varies(t.y) || x.Hi-x.Lo < 1 {
		return x
	}
	limit, angle := w.graph.Float(t.y), false
	if math.Abs(math.Remainder(limit, math.Pi)) > 1e-12 {
		return x
	}
	// Against zero, only what has been wrapped counts as an angle.
	w.graph.Walk([]term.Node{t.x}, func(n term.Node) bool {
		angle = angle || w.graph.Term(n).Op == term.Floor || limit != 0 && w.variables[n].kind == data
		return !angle
	})
	if !angle {
		return x
	}
	return interval.Interval{Lo: x.Lo + edge/2, Hi: x.Hi - edge/2}
}

// countTurns gives a value to each floor of the reference that the path's branches
// decide, and reports whether there was one.
func (w *path) countTurns() (counted bool) {
	if w.theory == nil {
		return false
	}
	const mostTurns = 4
	g, wrapped := w.graph, interval.Interval{Lo: -math.Pi - edge/2, Hi: math.Pi + edge/2}
	for _, y := range w.theory.angles {
		// The code may count turns from y itself, or from what math.Mod leaves of it.
		floor, q := turnsIn(g, y), g.Div(y, g.Turn())
		for _, from := range [][2]term.Node{{y, term.Zero}, {g.Mul(g.Turn(), g.Sub(q, g.Floor(q))), g.Floor(q)}} {
			for k := int64(-mostTurns); k <= mostTurns && w.solved(floor) == floor; k++ {
				if r := w.angleRange(from[0], -2*k); !r.Empty() && r.Within(wrapped) {
					w.solutions, counted = append(w.solutions, map[term.Node]term.Node{floor: g.Add(from[1], g.Int(k))}), true
				}
			}
		}
	}
	return counted
}

// angleRange bounds y plus a multiple of π, also by what is known of the multiples
// beside it, and of their opposites.
func (w *path) angleRange(y term.Node, multiple int64) interval.Interval {
	g, r, bound := w.graph, w.newRanger(deep), interval.All
	times := func(k int64) term.Node { return g.Mul(g.Int(k), g.Apply(arith.Pi)) }
	for shift := int64(-2); shift <= 2; shift++ {
		near := g.Add(y, times(multiple+shift))
		bound = bound.Meet(r.of(near).Meet(r.of(g.Neg(near)).Neg()).Sub(r.of(times(shift))))
	}
	return bound
}
