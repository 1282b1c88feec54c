package kernel

import (
	"math"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/algebra/identity"
	"github.com/kalcert/kalcert/checker/internal/algebra/interval"
	"github.com/kalcert/kalcert/checker/internal/algebra/symbolic"
	"github.com/kalcert/kalcert/checker/internal/algebra/term"
	"github.com/kalcert/kalcert/checker/internal/prover/caller"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec/arith"
)

// nonlinear is what the theory of one call knows of a nonlinear model.
type nonlinear struct {
	// nonzero and positive hold what is so wherever the model's own expressions are defined.
	nonzero  []term.Node
	positive map[identity.Class]bool
	// jacobians holds the entries of F, H and the noises that depend on the data, which count as
	// inputs. It also holds the moments of sigma points, which count as covariances.
	jacobians map[identity.Class]kind
	// rotations holds the square of the angle of each.
	rotations []term.Node
	// wraps holds the floors by which the reference wraps angles.
	wraps      []term.Node
	neverWhole map[term.Node]bool // the answers so far
	// early says that a variance is still a constant, so a function of P may not show it.
	early bool
}

func (t *callTheory) noteNonlinear(k *Kernel, conditions []condition) {
	g := k.graph
	if k.Filter.Properties().Optimal && conditions == nil || t.Halves == nil {
		return
	}
	t.jacobians, t.positive, t.neverWhole = map[identity.Class]kind{}, map[identity.Class]bool{}, map[term.Node]bool{}
	for i := range t.Before.P.Rows() {
		t.early = t.early || k.kinds(t.Before.P.At(i, i))&covariance == 0
	}
	for _, c := range conditions {
		t.noteCondition(k, c)
	}
	results := slices.Concat(t.After.X.Entries(), t.After.Memory)
	for _, h := range t.Halves {
		if h.Correction != nil {
			results = append(results, h.Correction.Residual.Entries()...)
		}
		switch d, o := h.Dynamics, h.Observation; {
		case d.Sigma != nil:
			t.noteMatrices(k, covariance, h.To.P)
			results = append(results, h.To.P.Entries()...)
		case o.Sigma != nil:
			t.noteMatrices(k, covariance, h.Correction.S, o.Sigma.Cross)
		case h.Effect == reference.Predicted:
			t.noteMatrices(k, input, d.F, d.G, d.Q)
			t.noteRank(k, d.Gram)
		case h.Correction != nil:
			t.noteMatrices(k, input, o.H, o.R)
		}
		if h.Effect == reference.Started {
			t.noteMatrices(k, input, h.From.P)
		}
	}
	// The state itself may hold floors of the code's, which are no part of the model.
	before := slices.Concat(t.Before.X.Entries(), t.Before.Memory)
	g.Walk(results, func(n term.Node) bool {
		if def := g.Term(n); def.Op == term.Call && def.Func.OfRotation() && !slices.Contains(t.rotations, def.A) {
			t.rotations = append(t.rotations, def.A)
		}
		if g.Term(n).Op == term.Floor && !slices.ContainsFunc(before, func(x term.Node) bool { return g.Mentions(x, n) }) {
			t.wraps, t.limits = append(t.wraps, n), append(t.limits, Entry{Premise: AngleEdge, Value: g.Term(n).A})
			k.Tester.NeverWhole(n)
		}
		return true
	})
}

func (t *callTheory) noteMatrices(k *Kernel, as kind, matrices ...caller.Matrix) {
	for _, a := range matrices {
		for _, n := range a.Entries() {
			if k.kinds(n)&data != 0 {
				t.jacobians[k.class(n)], t.jacobians[k.class(k.graph.Neg(n))] = as, as
				t.subjects = append(t.subjects, n, k.graph.Neg(n))
			}
		}
	}
}

// noteRank takes JᵀJ of an error-state filter to have the inverse that F needs.
func (t *callTheory) noteRank(k *Kernel, gram *caller.Matrix) {
	if gram == nil {
		return
	}
	for _, pivot := range gram.Factor().D {
		limit := Entry{Premise: ModelDomain, Value: pivot, Subject: "the Jacobian of inject has full rank"}
		if k.Tester.Evaluate(pivot) == identity.Zero {
			t.excluded = &limit
		} else if !symbolic.IsNonzeroConstant(k.Tester, pivot) {
			t.limits, t.nonzero, t.positive[k.class(pivot)] = append(t.limits, limit), append(t.nonzero, pivot), true
		}
	}
}

func (t *callTheory) noteCondition(k *Kernel, c condition) {
	n := c.value
	limit := Entry{Premise: ModelDomain, Value: n, Subject: c.String()}
	if c.Positive && !c.OrZero {
		k.Tester.Positive(n)
	}
	switch r := k.anywhere().Of(n); {
	case r.Lo > 0 || r.Hi < 0 && !c.Positive || r.Lo >= 0 && c.OrZero:
		t.bound(k, n, r) // which the code's form of n may not show
	case c.Positive && k.isPositiveConstant(n): // as the length of a unit quaternion is
	case !k.graph.Varies(n) || k.Tester.Evaluate(n) == identity.Zero && !c.OrZero:
		t.excluded = &limit
	case c.OrZero:
		t.limits = append(t.limits, limit)
		t.bound(k, n, interval.NonNegative)
	default:
		t.limits, t.nonzero = append(t.limits, limit), append(t.nonzero, n)
		t.positive[k.class(n)] = t.positive[k.class(n)] || c.Positive
	}
}

// maxOwnPower bounds the powers of the model's own divisors that are recognised.
const maxOwnPower = 4

// ownNonzero reports whether n is a product of the model's own divisors, and of
// what else is known not to be zero.
func (w *path) ownNonzero(n term.Node) bool {
	if w.theory == nil || w.theory.nonzero == nil || !w.graph.Varies(n) {
		return false
	}
	g := w.graph
	for _, own := range w.theory.nonzero {
		for power := 1; power <= maxOwnPower; power++ {
			if r := w.Tester.Ratio(n, arith.Pow(g, own, power)); r != nil && r.Sign() != 0 {
				return true
			}
		}
	}
	factor := func(n term.Node) bool { return !w.Range(n).Holds(0) || w.ownNonzero(n) }
	switch t := g.Term(n); {
	case t.Op == term.Mul:
		return w.ownNonzero(t.A) && (t.B == t.A || factor(t.B)) || !w.Range(t.A).Holds(0) && w.ownNonzero(t.B)
	case t.Op == term.Div, t.Op == term.Abs, t.IsRoot():
		return w.ownNonzero(t.A)
	}
	return false
}

// kinds is like the kernel's, but where a function of the covariances depends on
// the estimate only through the Jacobians, those count as inputs.
func (w *path) kinds(roots ...term.Node) (all kind) {
	if w.theory == nil || len(w.theory.jacobians) == 0 {
		return w.Kernel.kinds(roots...)
	}
	w.graph.Walk(roots, func(n term.Node) bool {
		if as := w.theory.jacobians[w.class(n)]; as != 0 {
			all |= as
			return false
		}
		all |= w.variables[n].kind
		return true
	})
	if all&covariance == 0 && (!w.theory.early || all&data != 0 || w.Kernel.kinds(roots...)&data == 0) {
		return w.Kernel.kinds(roots...)
	}
	return all | covariance
}

// vanishesWithH reports whether n is zero where the entries of H are that the data could make so.
func (w *path) vanishesWithH(n term.Node) bool {
	if w.theory == nil || len(w.theory.jacobians) == 0 || w.draws {
		return false
	}
	entries, zeros := map[identity.Class]bool{}, map[term.Node]term.Node{}
	for _, h := range w.theory.Halves {
		if h.Correction == nil {
			continue
		}
		for _, entry := range h.Observation.H.Entries() {
			if w.Kernel.kinds(entry)&data != 0 && w.Range(entry).Holds(0) {
				entries[w.class(entry)], entries[w.class(w.graph.Neg(entry))] = true, true
			}
		}
	}
	w.graph.Walk([]term.Node{n}, func(part term.Node) bool {
		if entries[w.class(part)] {
			zeros[part] = term.Zero
		}
		return !entries[w.class(part)]
	})
	return len(zeros) > 0 && w.Tester.Evaluate(w.graph.Substitute(n, zeros)) == identity.Zero
}

// EdgeWidth is how near to the point where its wrap jumps an angle is taken not to come.
const EdgeWidth = 1e-9

// NeverWhole implements [interp.Oracle]. That is so of what is whole only where a
// wrap of the model jumps.
func (w *path) NeverWhole(n term.Node) bool {
	if w.theory == nil {
		return false
	}
	never, known := w.theory.neverWhole[n]
	if !known && w.theory.wraps != nil {
		never = slices.ContainsFunc(w.theory.wraps, func(floor term.Node) bool {
			turns := w.graph.Term(floor).A
			return symbolic.IsWhole(w.Tester, w.graph.Sub(n, turns)) || symbolic.IsWhole(w.Tester, w.graph.Add(n, turns))
		})
		w.theory.neverWhole[n] = never
	}
	return never
}

// offTheEdge moves an end of the bound of x away from the constant y, if x equals y
// only where a wrap of the model jumps.
func (w *path) offTheEdge(t test, x interval.Interval, slack float64) interval.Interval {
	if w.theory == nil || w.theory.wraps == nil || t.whole || w.graph.Varies(t.y) {
		return x
	}
	g, limit, width := w.graph, w.graph.Float(t.y), EdgeWidth+32*slack
	low, high := math.Abs(x.Lo-limit) < width, math.Abs(x.Hi-limit) < width
	jumps := func(difference term.Node) bool { return w.NeverWhole(g.Div(difference, g.Turn())) }
	switch abs := g.Term(t.x); {
	case low == high, abs.Op == term.Abs && !(jumps(g.Sub(abs.A, t.y)) && jumps(g.Add(abs.A, t.y))), abs.Op != term.Abs && !jumps(g.Sub(t.x, t.y)):
		return x
	case low:
		x.Lo = limit + width
	default:
		x.Hi = limit - width
	}
	w.grant(Entry{Premise: AngleEdge, Value: t.x})
	return x
}

// wrapsAsCoded returns the reference's results with each wrapped angle as the code
// has it, where that differs from the angle by whole turns and lies within ±π.
func (w *path) wrapsAsCoded(got, want []term.Node) []term.Node {
	g, inRange := w.graph, interval.Interval{Lo: -math.Pi - EdgeWidth/2, Hi: math.Pi + EdgeWidth/2}
	counted := map[term.Node]term.Node{}
	for _, floor := range w.theory.wraps {
		angle := g.Mul(g.Turn(), g.Sub(g.Term(floor).A, g.Half()))
		for _, wrapped := range w.Hints.Wrapped(angle, got) {
			turns := g.Div(g.Sub(angle, wrapped), g.Turn())
			if w.Range(wrapped).Meet(w.Range(g.Neg(wrapped)).Neg()).Within(inRange) && symbolic.IsWhole(w.Tester, turns) {
				counted[floor] = turns
				break
			}
		}
	}
	want = slices.Clone(want)
	for i := range want {
		want[i] = g.Substitute(want[i], counted)
	}
	return want
}
