package spec

import (
	"math"
	"math/big"
	"slices"

	"go.yaml.in/yaml/v3"
	"gonum.org/v1/gonum/mat"

	"github.com/kalcert/kalcert/spec/arith"
)

// checkDefined reports an expression that has no value in float64.
func (r *reader) checkDefined(n *yaml.Node, what string, e *Expr) bool {
	open := map[*Expr]bool{} // the parts that depend on what has no range
	Walk([]*Expr{e}, func(part *Expr) {
		open[part] = slices.Contains(unbounded, part.Op) || slices.ContainsFunc(part.Args, func(a *Expr) bool { return open[a] })
	})
	seen := map[*Expr]bool{}
	var check func(part *Expr, whole bool) bool
	check = func(part *Expr, whole bool) bool {
		if seen[part] {
			return true
		}
		if seen[part] = true; whole && !open[part] && !r.checkFinite(n, what, part) {
			return false
		}
		args := part.Args
		switch {
		case part.Op == OpIf || part.Op == OpAnd || part.Op == OpOr:
			args = args[:1] // which may guard the others
		case part.Op == OpDiv && !r.checkDivisor(n, what, args[1]), part.Op == OpPow && part.Index < 0 && !r.checkDivisor(n, what, args[0]):
			return false
		}
		// A choice would hide that its argument is undefined.
		whole = open[part] || part.Op == OpCompare || part.Op == OpTable
		return !slices.ContainsFunc(args, func(a *Expr) bool { return !check(a, whole) })
	}
	return check(e, true)
}

func (r *reader) checkFinite(n *yaml.Node, what string, e *Expr) bool {
	exprs := []*Expr{e}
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

// checkDivisor reports one that a parameter takes through zero, between the sample points.
func (r *reader) checkDivisor(n *yaml.Node, what string, e *Expr) bool {
	if exprs := []*Expr{e}; len(r.model.Parameters) == 0 || !Mentions(exprs, OpParameter) || Mentions(exprs, OpIf) || !r.changesSign(e) {
		return true
	}
	r.errorf(n, "%s divides by %s, which passes through zero within the ranges; narrow them", what, e)
	return false
}

func (r *reader) checkNotNegative(n *yaml.Node, what string, e *Expr) bool {
	where, negative := r.somewhere(arith.Less, e, zero)
	if negative {
		r.errorf(n, "%s is negative%s; it must be zero or more", what, where)
	}
	return !negative
}

// covariance reads a matrix that must be symmetric and positive semidefinite.
func (r *reader) covariance(n *yaml.Node, what string, size extent, allowed scope) Matrix {
	a := r.matrix(n, what, size, size, allowed)
	if a == nil || r.asWritten {
		return a
	}
	known := a
	if Mentions(a.Entries(), unbounded...) {
		for _, at := range r.withData(r.samples(a.Entries())) {
			if !r.checkSymmetric(n, what, a, at) {
				return nil
			}
		}
		// Only a run can tell whether the rows that depend on data are definite.
		known = withoutData(a)
	}
	for _, at := range r.samples(known.Entries()) {
		if !r.checkCovariance(n, what, known, at) {
			return nil
		}
	}
	return a.mirrored()
}

// mirrored copies the upper triangle to the lower. The halves of a covariance are equal
// in value; sharing them makes that plain to every consumer.
func (a Matrix) mirrored() Matrix {
	return fill(len(a), len(a), func(i, j int) *Expr { return a[min(i, j)][max(i, j)] })
}

// withoutData clears each row and column that has an entry which depends on what has no range.
func withoutData(a Matrix) Matrix {
	open := make([]bool, len(a))
	for i, row := range a {
		open[i] = Mentions(row, unbounded...)
	}
	return fill(len(a), len(a), func(i, j int) *Expr {
		if open[i] || open[j] {
			return zero
		}
		return a[i][j]
	})
}

// placeOf returns where an entry of the matrix at n was written.
func (r *reader) placeOf(n *yaml.Node, e *Expr) *yaml.Node {
	if origin := r.origin[e]; origin != nil && origin.Line >= n.Line {
		return origin
	}
	return n
}

func (r *reader) checkSymmetric(n *yaml.Node, what string, a Matrix, at sample) bool {
	for i, row := range a {
		for j, e := range row[:i] {
			if e == a[j][i] || e.IsZero() && a[j][i].IsZero() {
				continue
			}
			if upper := at.Eval(a[j][i]); significant(arith.Precise.Sub(at.Eval(e), upper), upper) {
				r.errorf(r.placeOf(n, e), "%s is not symmetric: row %d, column %d is %s, but row %d, column %d is %s; make them equal", what, i+1, j+1, e, j+1, i+1, a[j][i])
				return false
			}
		}
	}
	return true
}

func (r *reader) checkCovariance(n *yaml.Node, what string, a Matrix, at sample) bool {
	values := make([][]*big.Float, len(a))
	for i, row := range a {
		values[i] = at.EvalAll(row)
		if slices.Contains(values[i], nil) {
			r.errorf(n, "%s is undefined%s; look for a division by zero, or a root or logarithm of a negative number", what, r.where(at, row))
			return false
		}
		if values[i][i].Sign() < 0 {
			r.errorf(r.placeOf(n, row[i]), "%s has the negative variance %.6g in row %d%s; a variance is a squared standard deviation", what, values[i][i], i+1, r.where(at, row[i:i+1]))
			return false
		}
	}
	if !r.checkSymmetric(n, what, a, at) {
		return false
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

// isDefinite overwrites a, as firstIndefinite does.
func isDefinite(a numbers) bool {
	definite := firstIndefinite(a) < 0
	for i, row := range a {
		definite = definite && row[i].Sign() > 0
	}
	return definite
}

// significant reports whether x is more than rounding beside scale.
func significant(x, scale *big.Float) bool {
	return x != nil && arith.Precise.Exceeds(new(big.Float).Abs(x), scale)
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
