package explain

import (
	"slices"

	"github.com/kalcert/kalcert/checker/internal/algebra/identity"
	"github.com/kalcert/kalcert/checker/internal/algebra/term"
	"github.com/kalcert/kalcert/checker/internal/prover/caller"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec/arith"
)

// shape says which entries of a quantity are named, and how.
type shape uint8

const (
	vector shape = iota
	rectangular
	symmetric // the upper triangle
)

type quantity struct {
	entity result.Entity
	shape  shape
	value  caller.Matrix
}

// quantities returns what the call should compute: those of the five that it
// yields, and their usual intermediates.
func (s *study) quantities() (all []quantity) {
	if c := s.expected.Correction; c != nil {
		h, p := s.expected.Observation.H, s.expected.Prior.P
		all = append(all,
			quantity{result.Gain, rectangular, c.Gain}, quantity{result.Xhat, vector, c.X}, quantity{result.Pplus, symmetric, c.P},
			quantity{"residual", vector, c.Residual}, quantity{"S", symmetric, c.S}, quantity{"PHᵀ", rectangular, p.Mul(h.T())},
			quantity{"I−KH", rectangular, reference.Identity(s.graph, p.Rows()).Sub(c.Gain.Mul(h))},
		)
	}
	if s.method.Updates() && s.Filter.Properties().Linearised {
		all = append(all, quantity{"H", rectangular, s.expected.Observation.H})
	}
	if s.method.Predicts && s.Filter.Model.Transition != nil {
		all = append(all, quantity{"F", rectangular, s.expected.Dynamics.F})
	}
	if s.method.Predicts {
		from, to, d := s.expected.Posterior, s.expected.Prior, s.expected.Dynamics
		if s.expected.Predicted {
			to = s.expected.After
		}
		all = append(all,
			quantity{result.Xhatmin, vector, to.X}, quantity{result.Pminus, symmetric, to.P},
			quantity{"FP", rectangular, d.F.Mul(from.P)}, quantity{"GQGᵀ", symmetric, d.G.Mul(d.Q).Mul(d.G.T())},
		)
	}
	return all
}

// maxFactored bounds the size of a P whose factors and inverse are worked out.
const maxFactored = 16

// recognised returns the classes of all that a right filter of any usual form
// may compute in this call, with either sign. Those that are only ever added to
// something are summands too.
func (s *study) recognised() (classes, summands map[identity.Class]bool) {
	g := s.graph
	roots := []term.Node{term.Zero, term.One}
	add := func(matrices ...caller.Matrix) {
		for _, a := range matrices {
			roots = append(roots, a.Entries()...)
		}
	}
	for _, q := range s.quantities() {
		add(q.value)
	}
	estimates := []caller.Estimate{s.expected.After}
	if c := s.expected.Correction; c != nil {
		add(s.updateForms()...)
		estimates = append(estimates, s.sequential()...)
		estimates = append(estimates, s.expected.Prior, c.Estimate)
		roots = append(roots, c.NIS(), c.S.Factor().Det())
	}
	if s.method.Predicts {
		from, d := s.expected.Posterior, s.expected.Dynamics
		add(d.F, d.B, d.Q, d.F.Mul(from.P.Mul(d.F.T())), d.G.Mul(d.Q.Mul(d.G.T())))
		estimates = append(estimates, from)
	}
	for _, e := range estimates {
		if add(e.X, e.P); e.P.Rows() <= maxFactored {
			information := e.P.Factor().Inverse()
			add(append(s.factors(e.P), information, information.Mul(e.X))...)
		}
	}
	for _, in := range s.args.Inputs {
		for power := range 8 {
			roots = append(roots, arith.Pow(g, in.Node, power))
		}
	}

	classes, summands = map[identity.Class]bool{}, map[identity.Class]bool{}
	whole := roots
	note := func(n term.Node) bool {
		if s.tester.Defined(n) {
			classes[s.tester.Class(n)], classes[s.tester.Class(g.Neg(n))], summands[s.tester.Class(n)] = true, true, true
		}
		if t := g.Term(n); t.Op != term.Add && t.Op != term.Sub {
			whole = append(whole, t.A, t.B)
		}
		return true
	}
	for _, n := range roots {
		note(n)
	}
	g.Walk(roots, note)
	for _, n := range whole {
		delete(summands, s.tester.Class(n))
	}
	return classes, summands
}

// updateForms returns the intermediates of the other ways to write an update.
func (s *study) updateForms() []caller.Matrix {
	c, o, p := s.expected.Correction, s.expected.Observation, s.expected.Prior.P
	k, ph := c.Gain, p.Mul(o.H.T())
	l := reference.Identity(s.graph, p.Rows()).Sub(k.Mul(o.H))
	inverseR, inverseS := o.R.Factor().Inverse(), c.S.Factor().Inverse()
	forms := []caller.Matrix{
		o.H, o.R, o.H.Mul(ph), k.Mul(o.H), inverseS.Mul(c.Residual), k.Mul(ph.T()), k.Mul(c.S).Mul(k.T()),
		l.Mul(p).Mul(l.T()), k.Mul(o.R).Mul(k.T()), o.H.T().Mul(inverseR).Mul(o.H),
		o.H.T().Mul(inverseR).Mul(reference.Vector(s.graph, caller.Nodes(s.args.Z)...)),
	}
	// A solve by S = L D Lᵀ passes through L⁻¹ H P and L⁻¹ y.
	f := c.S.Factor()
	d := reference.NewMatrix(s.graph, len(f.D), len(f.D), func(i, j int) term.Node {
		if i == j {
			return f.D[i]
		}
		return term.Zero
	})
	forward := d.Mul(f.L.T()).Mul(inverseS)
	return append(append(forms, s.factors(c.S)...), forward.Mul(ph.T()), forward.Mul(c.Residual), k.Mul(f.L), d.Factor().Inverse())
}

// sequential returns the estimates after each of the first measurements.
func (s *study) sequential() (estimates []caller.Estimate) {
	for n := 1; n < len(s.method.Rows) && s.expected.Prior.P.Rows() <= maxFactored; n++ {
		if c, err := s.system.Update(s.expected.Prior, s.method.Rows[:n], caller.Nodes(s.args.Z[:n]), caller.Nodes(s.args.Inputs)); err == nil {
			estimates = append(estimates, c.Estimate)
		}
	}
	return estimates
}

// factors returns those of a = L D Lᵀ and of a = U D Uᵀ.
func (s *study) factors(a caller.Matrix) (all []caller.Matrix) {
	backward := make([]int, a.Rows())
	for i := range backward {
		backward[i] = i
	}
	slices.Reverse(backward)
	for _, b := range []caller.Matrix{a, a.Select(backward, backward)} {
		f := b.Factor()
		all = append(all, f.L, reference.Vector(s.graph, f.D...))
	}
	return all
}
