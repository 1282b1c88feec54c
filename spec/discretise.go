package spec

import (
	"math"
	"math/big"
	"slices"

	"go.yaml.in/yaml/v3"

	"github.com/kalcert/kalcert/spec/arith"
)

// discretise takes a flow over one step. Each group of states that has no link to the others
// goes its own way. The matrices are nil after an error.
func (r *reader) discretise(n *yaml.Node, f flow, dt *Expr) step {
	if !r.within(n, mostCoupled(f.A), maxCoupled, "states that A couples") {
		return step{}
	}
	size := len(f.A)
	all := step{zeros(size, size), zeros(size, f.B.Cols()), scaledIdentity(size, one), zeros(size, size)}
	for _, states := range linkedGroups(f.A, f.W) {
		among := func(a Matrix) Matrix {
			return fill(len(states), len(states), func(i, j int) *Expr { return a[states[i]][states[j]] })
		}
		b := fill(len(states), f.B.Cols(), func(i, j int) *Expr { return f.B[states[i]][j] })
		s := r.discretiseGroup(n, flow{among(f.A), b, among(f.W)}, dt)
		if s.F == nil {
			return step{}
		}
		for i, row := range states {
			all.B[row] = s.B[i]
			for j, col := range states {
				all.F[row][col], all.Q[row][col] = s.F[i][j], s.Q[i][j]
			}
		}
	}
	return all
}

// discretiseGroup prefers a polynomial, then a closed form that keeps its digits, and then numbers or a series.
func (r *reader) discretiseGroup(n *yaml.Node, f flow, dt *Expr) step {
	core, drive := append(f.A.Entries(), dt), append(f.B.Entries(), f.W.Entries()...)
	fixedCore, coupled := !Mentions(core, OpInput, OpParameter, OpMemory), mostCoupled(f.A)
	varies := !fixedCore || InputsOf(drive) != nil
	closedForm := func(exponentials bool) (s step) {
		if coupled <= maxCoupledExactly {
			if closed := f.discretiseExactly(dt, exponentials); !slices.ContainsFunc(closed.divisors, r.mayVanish) {
				s = closed.step
			}
		}
		return s
	}
	// A closed form with exponentials is slow to find for many states, and seldom keeps its digits then.
	tried := varies && (coupled <= usuallyExact || r.exact)
	closed := closedForm(tried)
	if closed.F != nil && (r.exact || !tried || !r.cancels(closed, dt)) {
		return closed
	}
	r.model.mayHaveClosedForm = r.model.mayHaveClosedForm || varies && (closed.F != nil || !tried && coupled <= maxCoupledExactly)
	if fixedCore {
		s, ok := r.superpose(n, f, func(part flow) (step, bool) { return part.discretiseNumerically(dt) })
		if !ok {
			r.errorf(n, "over one step this model grows beyond the range of float64; choose a shorter dt")
		}
		return s
	}
	if Mentions(f.A.Entries(), OpInput, OpParameter, OpMemory) && coupled > maxCoupledExactly {
		r.within(n, coupled, maxCoupledExactly, "states that a varying A couples")
		return step{}
	}
	if s, ok := r.series(n, f, dt); ok {
		return s
	}
	if !tried {
		closed = closedForm(true)
	}
	if closed.F == nil && Mentions(core, OpMemory) {
		r.errorf(n, "A or dt reads a memory, which has no range, so exp(A dt) needs a closed form; that takes an A that is nilpotent, or triangular in some order of the states with numbers or parameters on its diagonal; clamp the memory, or write F and Q yourself")
	} else if closed.F == nil {
		r.errorf(n, "over the ranges, the rates of A times dt have no bound below %d, which is too much for a series; narrow the ranges, or write F and Q yourself", 1<<maxDoublings)
	}
	return closed
}

// usuallyExact is the most states for which a closed form with exponentials is tried first.
const usuallyExact = 6

// mayVanish reports whether e is zero for some values of the parameters.
func (r *reader) mayVanish(e *Expr) bool {
	_, vanishes := r.somewhere(arith.Equal, e, zero)
	return vanishes || r.changesSign(e)
}

// cancels reports whether float64 loses more than about three digits of a closed form somewhere.
// A difference of exponentials loses them all as dt tends to zero.
func (r *reader) cancels(s step, dt *Expr) bool {
	const mostError = 1e-13
	entries := slices.Concat(s.F.Entries(), s.B.Entries(), s.Q.Entries())
	exponential := false
	Walk(entries, func(e *Expr) { exponential = exponential || e.Op == OpCall && e.Func == arith.Exp })
	if !exponential || Mentions(entries, unbounded...) {
		return false
	} else if r.mayVanish(dt) {
		return true
	}
	rounded := func(values []*big.Float) (all []float64) {
		for _, x := range values {
			all = append(all, arith.Precise.Float(x))
		}
		return all
	}
	for _, at := range r.samples(entries) {
		plain := &Evaluator[float64]{Field: arith.Float64, Inputs: rounded(at.Inputs), Parameters: rounded(at.Parameters)}
		for k, want := range rounded(at.EvalAll(entries)) {
			// What a state has forgotten, as in exp(−700), needs no digits.
			if !(math.Abs(plain.Eval(entries[k])-want) <= mostError*math.Abs(want)+1e-100) {
				return true
			}
		}
	}
	return false
}

// superpose makes a step from those of flows whose B and W are numbers. It is linear in them, so each
// expression that varies there gets a step of its own. It reports false if one of those does.
func (r *reader) superpose(n *yaml.Node, f flow, stepOf func(flow) (step, bool)) (step, bool) {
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
			return step{}, true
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
		s, ok := stepOf(flow{f.A, f.B.mapped(share), f.W.mirrored().mapped(share)})
		if !ok {
			return step{}, false
		}
		total = step{s.F, total.B.plus(s.B.scaled(part.of)), s.G, total.Q.plus(s.Q.scaled(part.of)).mirrored()}
	}
	return total, true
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
