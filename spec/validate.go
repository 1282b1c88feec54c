package spec

import (
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
	"gonum.org/v1/gonum/mat"

	"github.com/kalcert/kalcert/spec/arith"
)

// Entries that vary with the inputs are checked at sample points of their
// ranges: the ends, the middle, zero, and seeded points between.
const seededSamples = 24

type sample = *Evaluator[*big.Float]

// samples returns the points at which exprs are checked.
func (r *reader) samples(exprs []*Expr) []sample {
	p := arith.Precise
	if InputsOf(exprs) == nil {
		return []sample{{Field: p}}
	}
	if r.points != nil {
		return r.points
	}
	random := rand.New(rand.NewPCG(1, 1))
	between := func(in Input, part float64) *big.Rat {
		e := arith.Exact
		return e.Add(in.Min, e.Mul(e.FromFloat(part), e.Sub(in.Max, in.Min)))
	}
	choices := []func(Input) *big.Rat{
		func(in Input) *big.Rat { return in.Min },
		func(in Input) *big.Rat { return in.Max },
		func(in Input) *big.Rat { return between(in, 0.5) },
		func(in Input) *big.Rat {
			return slices.SortedFunc(slices.Values([]*big.Rat{in.Min, zero.Value, in.Max}), (*big.Rat).Cmp)[1]
		},
	}
	for range seededSamples {
		choices = append(choices, func(in Input) *big.Rat { return between(in, min(1, max(0, 1.4*random.Float64()-0.2))) })
	}
	for _, choose := range choices {
		at := &Evaluator[*big.Float]{Field: p}
		for _, in := range r.model.Inputs {
			at.Inputs = append(at.Inputs, p.Rat(choose(in)))
		}
		r.points = append(r.points, at)
	}
	return r.points
}

// where names the sample point in a message.
func (r *reader) where(at sample, exprs []*Expr) string {
	var parts []string
	for _, i := range InputsOf(exprs) {
		parts = append(parts, fmt.Sprintf("%s = %.6g", r.model.Inputs[i].Name, at.Inputs[i]))
	}
	if parts == nil {
		return ""
	}
	return " at " + strings.Join(parts, ", ")
}

// checkDefined reports an expression that has no value in float64.
func (r *reader) checkDefined(n *yaml.Node, what string, e *Expr) bool {
	exprs, nonlinear := []*Expr{e}, map[*Expr]bool{}
	var others []*Expr // the largest parts that need no state and no control
	Walk(exprs, func(part *Expr) {
		if part.Op == OpState || part.Op == OpControl || slices.ContainsFunc(part.Args, func(a *Expr) bool { return nonlinear[a] }) {
			nonlinear[part] = true
			others = append(others, slices.DeleteFunc(slices.Clone(part.Args), func(a *Expr) bool { return nonlinear[a] })...)
		}
	})
	if nonlinear[e] {
		return !slices.ContainsFunc(others, func(part *Expr) bool { return !r.checkDefined(n, what, part) })
	}
	for _, at := range r.samples(exprs) {
		exact := at.Eval(e)
		switch x := arith.Precise.Float(exact); {
		case math.IsNaN(x):
			r.errorf(n, "%s is undefined%s; look for a division by zero, or a root or logarithm of a negative number", what, r.where(at, exprs))
			return false
		case math.IsInf(x, 0), x == 0 && e.Op == OpNumber && exact.Sign() != 0:
			r.errorf(n, "%s is outside the range of float64%s; choose other units", what, r.where(at, exprs))
			return false
		}
	}
	return true
}

func (r *reader) checkNotNegative(n *yaml.Node, what string, e *Expr) bool {
	for _, at := range r.samples([]*Expr{e}) {
		if at.Eval(e).Sign() < 0 {
			r.errorf(n, "%s is negative%s; it must be zero or more", what, r.where(at, []*Expr{e}))
			return false
		}
	}
	return true
}

// covariance reads a matrix that must be symmetric and positive semidefinite.
func (r *reader) covariance(n *yaml.Node, what string, size extent, allowed scope) Matrix {
	a := r.matrix(n, what, size, size, allowed)
	if a == nil {
		return nil
	}
	for _, at := range r.samples(a.Entries()) {
		if !r.checkCovariance(n, what, a, at) {
			return nil
		}
	}
	// The halves are equal in value; sharing them makes that plain to every consumer.
	return fill(size.n, size.n, func(i, j int) *Expr { return a[min(i, j)][max(i, j)] })
}

func (r *reader) checkCovariance(n *yaml.Node, what string, a Matrix, at sample) bool {
	place := func(e *Expr) *yaml.Node {
		if origin := r.origin[e]; origin != nil && origin.Line >= n.Line {
			return origin
		}
		return n
	}
	values := make([][]*big.Float, len(a))
	for i, row := range a {
		values[i] = at.EvalAll(row)
		if values[i][i].Sign() < 0 {
			r.errorf(place(row[i]), "%s has the negative variance %.6g in row %d%s; a variance is a squared standard deviation", what, values[i][i], i+1, r.where(at, row[i:i+1]))
			return false
		}
		for j := range i {
			if significant(arith.Precise.Sub(values[i][j], values[j][i]), values[j][i]) {
				r.errorf(place(row[j]), "%s is not symmetric: row %d, column %d is %s, but row %d, column %d is %s; make them equal", what, i+1, j+1, row[j], j+1, i+1, a[j][i])
				return false
			}
		}
	}
	if clearlyDefinite(values) {
		return true
	}
	if row := firstIndefinite(values); row >= 0 {
		r.errorf(n, "%s is indefinite%s: its first %d rows and columns give some direction a negative variance; check the entries off the diagonal, and if a singular matrix was rounded, write its entries as exact expressions", what, r.where(at, a.Entries()), row+1)
		return false
	}
	return true
}

// clearlyDefinite spares most matrices the factoring in high precision.
func clearlyDefinite(a [][]*big.Float) bool {
	const margin = 1e-9
	shrunk := mat.NewSymDense(len(a), nil)
	for i, row := range a {
		for j, x := range row[:i+1] {
			shrunk.SetSym(i, j, arith.Precise.Float(x))
		}
		shrunk.SetSym(i, i, (1-margin)*shrunk.At(i, i))
	}
	return new(mat.Cholesky).Factorize(shrunk)
}

// significant reports whether x is more than rounding beside scale.
func significant(x, scale *big.Float) bool {
	return arith.Precise.Exceeds(new(big.Float).Abs(x), scale)
}

// firstIndefinite returns the first row at which the leading block of a
// symmetric matrix stops being positive semidefinite, or −1. It overwrites the
// lower triangle with that of L D in a = L D Lᵀ.
func firstIndefinite(a [][]*big.Float) int {
	p := arith.Precise
	for i, row := range a {
		for j := 0; j <= i; j++ {
			scale := new(big.Float).Abs(row[j])
			for k := range j {
				if row[k].Sign() != 0 && a[j][k].Sign() != 0 {
					term := p.Div(p.Mul(row[k], a[j][k]), a[k][k])
					row[j], scale = p.Sub(row[j], term), p.Add(scale, new(big.Float).Abs(term))
				}
			}
			if !significant(row[j], scale) {
				row[j] = new(big.Float)
			} else if a[j][j].Sign() <= 0 {
				return i
			}
		}
	}
	return -1
}
