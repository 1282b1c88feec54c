package blame

import (
	"cmp"
	"math"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec/arith"
)

// theory holds, in rising order, the numbers that a right filter of any usual form may
// work out in some calls.
type theory struct {
	values    []float64
	tolerance float64
}

// find returns the index of the least value that x may be.
func (t theory) find(x float64) (int, bool) {
	reach := t.tolerance * math.Abs(x)
	i, _ := slices.BinarySearch(t.values, x-reach)
	return i, i < len(t.values) && t.values[i] <= x+reach
}

// knows reports whether x or its opposite is among the values.
func (t theory) knows(x float64) bool {
	_, found := t.find(x)
	_, opposite := t.find(-x)
	return found || opposite
}

// noting is float64 that notes every result, such as the terms of a product of matrices.
type noting struct {
	arith.Real[float64]
	values *[]float64
}

func (f noting) note(x float64) float64 {
	*f.values = append(*f.values, x)
	return x
}

func (f noting) Add(a, b float64) float64 { return f.note(a + b) }
func (f noting) Sub(a, b float64) float64 { return f.note(a - b) }
func (f noting) Mul(a, b float64) float64 { return f.note(a * b) }
func (f noting) Div(a, b float64) float64 { return f.note(a / b) }
func (f noting) Apply(fn arith.Func, args ...float64) float64 {
	return f.note(f.Real.Apply(fn, args...))
}

// maxFactored bounds the size of a P whose factors and inverse are worked out.
const maxFactored = 16

func (d *diagnosis) theoryOf(run *traced) theory {
	values := []float64{0, 1}
	f := noting{arith.Float64, &values}
	for i := range run.calls {
		t := &run.calls[i]
		if t.outcome == nil {
			continue
		}
		system := reference.NewSystemWith[float64](d.target.Model, f, t.kept.system.Settings())
		system.AlwaysDraws = true
		forms := append(formsOf(system.Prior()), formsOf(t.outcome.After.Estimate)...)
		for _, a := range system.Settings().Matrices {
			forms = append(forms, a)
		}
		values = slices.Concat(values, system.Settings().Parameters, t.want[contract.Smoothed])
		if t.method.Func != nil {
			call := d.callOf(t)
			outcome, err := system.Apply(t.heldBefore(f), call)
			if values = slices.Concat(values, call.Z, call.U, call.Inputs); err != nil {
				continue
			}
			forms = append(forms, formsOf(outcome.Before.Estimate)...)
			for _, h := range outcome.Halves {
				if sigma := cmp.Or(h.Dynamics.Sigma, h.Observation.Sigma); sigma != nil {
					forms = append(forms, sigmaForms(system, h.From.P, sigma)...)
				}
				if h.Effect == reference.Predicted {
					forms = append(forms, predictionForms(h)...)
				} else if h.Correction != nil {
					forms = append(forms, updateForms(h)...)
				}
			}
		}
		for _, a := range forms {
			values = append(values, a.Entries()...)
		}
	}
	values = slices.DeleteFunc(values, math.IsNaN)
	slices.Sort(values)
	d.charged += 10 * len(values)
	return theory{slices.Compact(values), max(100*d.tolerance, 1e-8)}
}

// formsOf returns an estimate, its factors, and its information form.
func formsOf(e estimate) []numbers {
	if e.P.Rows() > maxFactored {
		return []numbers{e.X, e.P}
	}
	information := e.P.Factor().Inverse()
	forms := append(factorsOf(e.P), e.X, e.P, information)
	if e.X.Rows() == e.P.Rows() {
		forms = append(forms, information.Mul(e.X))
	}
	return forms
}

// factorsOf returns those of a = L D Lᵀ and of a = U D Uᵀ, and the Cholesky factors.
func factorsOf(a numbers) (all []numbers) {
	f, backward := a.Field(), make([]int, a.Rows())
	for i := range backward {
		backward[i] = a.Rows() - 1 - i
	}
	for _, b := range []numbers{a, a.Select(backward, backward)} {
		factors := b.Factor()
		all = append(all, factors.L, reference.Vector(f, factors.D...), mapped(factors.L, func(_, j int, x float64) float64 { return x * math.Sqrt(factors.D[j]) }))
	}
	return all
}

// sigmaForms returns the steps to the factor of (n + λ) P, and the moments.
func sigmaForms(system *reference.System[float64], p numbers, sigma *reference.Sigma[float64]) []numbers {
	root := system.Root(p)
	forms := []numbers{sigma.Spread, sigma.Cross, root.Mul(root.T())}
	for k := range root.Cols() {
		column := root.Select(nil, []int{k})
		forms = append(forms, forms[len(forms)-1].Sub(column.Mul(column.T())))
	}
	return forms
}

func predictionForms(h reference.Half[float64]) []numbers {
	d, p := h.Dynamics, h.From.P
	return append(formsOf(h.From.Estimate), d.F, d.B, d.G, d.Q, d.Offset, d.F.Mul(p.Mul(d.F.T())), d.G.Mul(d.Q.Mul(d.G.T())))
}

// updateForms returns the intermediates of the other ways to write an update.
func updateForms(o reference.Half[float64]) []numbers {
	f, c, h, r, p := o.From.P.Field(), o.Correction, o.Observation.H, o.Observation.R, o.From.P
	k, ph := c.Gain, p.Mul(h.T())
	l := reference.Identity(f, p.Rows()).Sub(k.Mul(h))
	inverseR, inverseS := r.Factor().Inverse(), c.S.Factor().Inverse()
	forms := slices.Concat(formsOf(o.From.Estimate), formsOf(c.Estimate), factorsOf(c.S), []numbers{
		h, r, h.Mul(ph), inverseS.Mul(c.Residual), k.Mul(ph.T()), k.Mul(c.S).Mul(k.T()), l.Mul(p).Mul(l.T()), k.Mul(r).Mul(k.T()),
		h.T().Mul(inverseR).Mul(h), h.T().Mul(inverseR).Mul(reference.Vector(f, o.Z...)), k.Mul(c.S.Factor().L),
		reference.Vector(f, c.NIS(), c.LogLikelihood(), c.S.Factor().Det(), math.Log(c.S.Factor().Det())),
	})
	// A filter may take the measurements one at a time.
	held := o.From.Estimate
	for i := 0; i < len(o.Rows) && len(o.Rows) > 1 && o.Observation.Inject == nil && p.Rows() <= maxFactored; i++ {
		row := []int{i}
		alone, z := reference.Observation[float64]{H: h.Select(row, nil), R: r.Select(row, row)}, c.Residual.Add(h.Mul(o.From.X)).Select(row, nil)
		if next, err := reference.Update(held, alone, z); err == nil {
			held, forms = next.Estimate, append(forms, formsOf(next.Estimate)...)
		}
	}
	return forms
}

func mapped(a numbers, f func(i, j int, x float64) float64) numbers {
	return reference.NewMatrix(arith.Float64, a.Rows(), a.Cols(), func(i, j int) float64 { return f(i, j, a.At(i, j)) })
}
