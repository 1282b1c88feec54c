package spec

import (
	"math"
	"math/big"
	"slices"

	"go.yaml.in/yaml/v3"

	"github.com/kalcert/kalcert/spec/arith"
)

// discretise chooses a way to take a flow over one step. The matrices are nil after an error.
func (r *reader) discretise(n *yaml.Node, f flow, dt *Expr) step {
	coupled := mostCoupled(f.A)
	if !r.within(n, coupled, maxCoupled, "states that A couples") {
		return step{}
	}
	core, drive := append(f.A.Entries(), dt), append(f.B.Entries(), f.W.Entries()...)
	fixedCore := !Mentions(core, OpInput, OpParameter, OpMemory)
	var closed exactStep
	if coupled <= maxCoupledExactly {
		// A closed form with exponentials may cancel, so numbers are better where they will do.
		closed = f.discretiseExactly(dt, !fixedCore || InputsOf(drive) != nil)
	}
	switch {
	case closed.F != nil && !slices.ContainsFunc(closed.divisors, r.mayVanish):
		return closed.step
	case fixedCore:
		return r.superpose(n, f, dt)
	case Mentions(core, OpInput, OpMemory):
		var cause *Expr
		Walk(core, func(e *Expr) {
			if cause == nil && (e.Op == OpInput || e.Op == OpMemory) {
				cause = e
			}
		})
		r.errorf(n, "the %s %s needs exp(A dt) in closed form, which kalcert finds only if A couples at most %d states and is nilpotent, or triangular in some order of the states with numbers or parameters on its diagonal, whose sums and differences cannot pass through zero; make it a constant, or write F and Q yourself",
			kindOfOp[cause.Op], cause.Name, maxCoupledExactly)
	case r.within(n, coupled, maxCoupledBySeries, "states that A couples, with a parameter in A or dt and no closed form,"):
		return r.series(n, f, dt)
	}
	return step{}
}

// mayVanish reports whether e is zero for some values of the parameters.
func (r *reader) mayVanish(e *Expr) bool {
	_, vanishes := r.somewhere(arith.Equal, e, zero)
	return vanishes || r.changesSign(e)
}

// superpose takes a flow whose A and dt are numbers. The step is linear in B and in W, so each
// expression that varies in those gets a numerical step of its own.
func (r *reader) superpose(n *yaml.Node, f flow, dt *Expr) step {
	split := map[*Expr]combination{}
	parts := combination{{one.Value, one}}
	for _, e := range append(f.B.Entries(), f.W.Entries()...) {
		if e.Op == OpNumber || !Mentions([]*Expr{e}, OpInput, OpParameter, OpMemory) {
			continue
		}
		split[e] = combinationOf(e)
		for _, m := range split[e] {
			if parts.index(m.of) < 0 {
				parts = append(parts, m)
			}
		}
		if !r.within(n, len(parts)-1, maxSuperposed, "different expressions that vary in B, G and Q") {
			return step{}
		}
	}
	total := step{B: zeros(len(f.B), f.B.Cols()), Q: zeros(len(f.W), len(f.W))}
	for _, part := range parts {
		share := func(e *Expr) *Expr {
			if c, varies := split[e]; varies {
				return number(c.scaleOf(part.of))
			} else if part.of == one {
				return e
			}
			return zero
		}
		s, ok := flow{f.A, f.B.mapped(share), f.W.mirrored().mapped(share)}.discretiseNumerically(dt)
		if !ok {
			r.errorf(n, "over one step this model grows beyond the range of float64; choose a shorter dt")
			return step{}
		}
		total = step{s.F, total.B.plus(s.B.scaled(part.of)), s.G, total.Q.plus(s.Q.scaled(part.of)).mirrored()}
	}
	return total
}

// The series of expressions run over a step for which the norm of A dt is below ¼. So many
// terms, past the first of each entry, then leave a relative error below 1e-25.
const symbolicTerms = 20

// series writes the method of discretiseNumerically as expressions of the parameters.
func (r *reader) series(n *yaml.Node, f flow, dt *Expr) step {
	a, norm := f.A.scaled(dt), 0.0
	for _, at := range r.samples(a.Entries()) {
		norm = max(norm, newNumbers(len(a), len(a), func(i, j int) *big.Float { return at.Eval(a[i][j]) }).norm())
	}
	// Each doubling of the step doubles the rounding error.
	const mostNorm = 1 << 20
	if !(norm <= mostNorm) {
		r.errorf(n, "over the ranges of the parameters, the entries of A dt reach %.3g, which is too much for a series; narrow them, or write F and Q yourself", norm)
		return step{}
	}
	_, size := math.Frexp(norm)
	doublings := max(0, size+2)
	h := build.Div(dt, whole(1<<doublings))

	a = f.A.scaled(h)
	identity, bh, wh := scaledIdentity(len(a), one), f.B.scaled(h), f.W.mirrored().scaled(h)
	phi, b, q := identity, bh, wh
	for k := int64(symbolicTerms + 2*mostCoupled(a)); k > 0; k-- { // by Horner's rule
		over, overNext, aq := number(big.NewRat(1, k)), number(big.NewRat(1, k+1)), a.times(q)
		phi, b = identity.plus(a.times(phi).scaled(over)), bh.plus(a.times(b).scaled(overNext))
		q = wh.plus(aq.plus(aq.transposed()).scaled(overNext)).mirrored()
	}
	for range doublings {
		phi, b, q = phi.times(phi), b.plus(phi.times(b)), q.plus(phi.times(q).times(phi.transposed())).mirrored()
	}
	return step{phi, b, identity, q}
}

func (a Matrix) mapped(f func(*Expr) *Expr) Matrix {
	return fill(len(a), a.Cols(), func(i, j int) *Expr { return f(a[i][j]) })
}

func (a Matrix) scaled(by *Expr) Matrix {
	return a.mapped(func(e *Expr) *Expr { return build.Mul(e, by) })
}

func (a Matrix) plus(b Matrix) Matrix {
	return fill(len(a), a.Cols(), func(i, j int) *Expr { return build.Add(a[i][j], b[i][j]) })
}
