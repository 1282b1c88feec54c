package synth

import (
	"fmt"
	"math/big"

	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
)

// suits refuses a form that would divide by zero on this model. Inputs are tried
// at the ends and the middle of their ranges.
func suits(m *spec.Model, form Form) error {
	if form != Sequential && form != UD && form != Information {
		return nil
	}
	refuse := func(what string) error {
		return fmt.Errorf("the %s form needs %s; use the form symmetric or joseph", form, what)
	}
	for _, at := range corners(m) {
		evaluate := at.matrix
		for _, s := range m.Sensors {
			if (form != Sequential || !isDiagonal(s.R)) && !definite(evaluate(s.R)) {
				return refuse("an R that is positive definite")
			}
		}
		if form == Sequential {
			continue
		}
		if !definite(evaluate(m.P0)) {
			return refuse("a P0 that is positive definite")
		}
		if m.F != nil && !definite(spread(evaluate(m.F), evaluate(m.G), evaluate(m.Q))) {
			return refuse("every pminus to be positive definite, but F loses a direction that Q does not fill")
		}
	}
	return nil
}

// corner is a point at which a model is tried.
type corner struct{ *spec.Evaluator[*big.Float] }

func (c corner) matrix(a spec.Matrix) (rows [][]*big.Float) {
	for _, row := range a {
		rows = append(rows, c.EvalAll(row))
	}
	return rows
}

func corners(m *spec.Model) (points []corner) {
	p := arith.Precise
	for _, part := range []float64{0, 0.5, 1}[:min(3, 1+2*len(m.Inputs))] {
		at := &spec.Evaluator[*big.Float]{Field: p}
		for _, in := range m.Inputs {
			at.Inputs = append(at.Inputs, p.Add(p.Rat(in.Min), p.Mul(p.FromFloat(part), p.Sub(p.Rat(in.Max), p.Rat(in.Min)))))
		}
		points = append(points, corner{at})
	}
	return points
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
