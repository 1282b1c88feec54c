package synth

import (
	"fmt"
	"math/big"
	"slices"

	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
)

// suits refuses a form that would divide by zero on this model. Inputs and
// parameters are tried at the ends and the middle of their ranges. An R or a start
// that depends on more is tested by the generated code.
func suits(m *spec.Model, form Form) error {
	if form != Sequential && !form.factored() {
		return nil
	}
	refuse := func(what string) error {
		return fmt.Errorf("the %s form needs %s; use the form symmetric or joseph", form, what)
	}
	for _, at := range corners(m) {
		evaluate := at.matrix
		for _, s := range m.Sensors {
			if (form != Sequential || !isDiagonal(s.R)) && isFixed(s.R.Entries()...) && !definite(evaluate(s.R)) {
				return refuse("an R that is positive definite")
			}
		}
		if form == Sequential {
			continue
		}
		if m.HasPrior() && !definite(evaluate(m.P0)) {
			return refuse("a P0 that is positive definite")
		}
		for _, s := range m.Sensors {
			if s.Start != nil && isFixed(s.Start.P.Entries()...) && !definite(evaluate(s.Start.P)) {
				return refuse("a start whose P is positive definite")
			}
		}
		if m.F != nil && !definite(spread(evaluate(m.F), evaluate(m.G), evaluate(m.Q))) {
			return refuse("every pminus to be positive definite, but F can lose a direction that Q does not fill")
		}
	}
	return nil
}

// corner is a point at which a model is tried.
type corner struct{ *spec.Evaluator[*big.Float] }

// matrix returns zeros for one that depends on the data, or is free.
func (c corner) matrix(a spec.Matrix) (rows [][]*big.Float) {
	unknown := spec.Mentions(a.Entries(), spec.OpState, spec.OpControl, spec.OpMeasurement, spec.OpEntry)
	for _, row := range a {
		if unknown {
			rows = append(rows, slices.Repeat([]*big.Float{arith.Precise.FromFloat(0)}, len(row)))
		} else {
			rows = append(rows, c.EvalAll(row))
		}
	}
	return rows
}

// corners has the memories at their first values.
func corners(m *spec.Model) (points []corner) {
	p, parts := arith.Precise, []float64{0, 0.5, 1}
	between := func(lo, hi *big.Rat, part float64) *big.Float {
		return p.Add(p.Rat(lo), p.Mul(p.FromFloat(part), p.Sub(p.Rat(hi), p.Rat(lo))))
	}
	for _, ofInputs := range parts[:min(3, 1+2*len(m.Inputs))] {
		for _, ofParameters := range parts[:min(3, 1+2*len(m.Parameters))] {
			at := &spec.Evaluator[*big.Float]{Field: p}
			for _, in := range m.Inputs {
				at.Inputs = append(at.Inputs, between(in.Min, in.Max, ofInputs))
			}
			for _, parameter := range m.Parameters {
				at.Parameters = append(at.Parameters, between(parameter.Min, parameter.Max, ofParameters))
			}
			for _, memory := range m.Memory {
				at.Memory = append(at.Memory, at.Eval(memory.Initial))
			}
			points = append(points, corner{at})
		}
	}
	return points
}

// firstCovariances returns P0, and the P of each start.
func firstCovariances(m *spec.Model) []spec.Matrix {
	all := []spec.Matrix{m.P0}
	for _, s := range m.Sensors {
		if s.Start != nil {
			all = append(all, s.Start.P)
		}
	}
	return all
}

func isDiagonal(a spec.Matrix) bool {
	for i, row := range a {
		if !allZero(row[:i]) {
			return false
		}
	}
	return true
}

func preciseDot(a, b []*big.Float) *big.Float { return arith.Dot(arith.Precise, a, b) }

// spread returns the lower triangle of F Fᵀ + G Q Gᵀ.
func spread(f, g, q [][]*big.Float) [][]*big.Float {
	sum := make([][]*big.Float, len(f))
	for i := range f {
		var gq []*big.Float
		for _, row := range q {
			gq = append(gq, preciseDot(g[i], row))
		}
		for j := range i + 1 {
			sum[i] = append(sum[i], arith.Precise.Add(preciseDot(f[i], f[j]), preciseDot(gq, g[j])))
		}
	}
	return sum
}

// definite overwrites the lower triangle of a with that of L D, for a = L D Lᵀ.
func definite(a [][]*big.Float) bool {
	p := arith.Precise
	for i, row := range a {
		var l []*big.Float
		for j := range i {
			row[j] = p.Sub(row[j], preciseDot(l, a[j]))
			l = append(l, p.Div(row[j], a[j][j]))
		}
		whole := row[i]
		if row[i] = p.Sub(whole, preciseDot(l, row)); !p.Exceeds(row[i], whole) {
			return false
		}
	}
	return true
}
