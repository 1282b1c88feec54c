package spec

import (
	"math"
	"math/big"

	"go.yaml.in/yaml/v3"

	"github.com/kalcert/kalcert/spec/arith"
)

// Series describes a step of a continuous model that is no closed form. F − I, B and Q are Taylor
// series over a part of dt, and that short step is then doubled, which adds no error.
type Series struct {
	// Doublings and Terms are the most that any entry has.
	Doublings, Terms int
	// Remainder bounds what a series leaves out, over all the ranges. It is relative to
	// the sum of the magnitudes of the terms that it keeps.
	Remainder float64
}

// maxDoublings bounds the size of the code, and the rounding that the doublings gather.
const maxDoublings = 24

// series takes a flow whose A or dt varies. It reports false, with no error, if they have no bound
// that a series can reach.
func (r *reader) series(n *yaml.Node, f flow, dt *Expr) (step, bool) {
	greatestA, longest := r.magnitudes(f.A), r.magnitudes(Matrix{{dt}}).At(0, 0)
	reach := spectralRadius(greatestA) * longest
	if !(reach < 1<<maxDoublings) {
		return step{}, false
	}
	// The series are in u = dt/unit, which is at most 1, so that no coefficient is huge.
	_, doublings := math.Frexp(reach)
	_, size := math.Frexp(longest)
	doublings = max(doublings, 0)
	u := build.Mul(dt, powerOfTwo(-size))
	found := Series{Doublings: doublings}
	short, ok := r.superpose(n, f, func(part flow) (step, bool) {
		cut, ok := truncate(greatestA, r.magnitudes(part.B), r.magnitudes(part.W), math.Ldexp(longest, -doublings), math.Ldexp(seriesTolerance, -doublings))
		if !ok {
			return step{}, false
		}
		s, dropped := part.over(powerOfTwo(size-doublings)).polynomials(cut, u, &r.literals)
		found.Terms, found.Remainder = max(found.Terms, cut.longest), max(found.Remainder, cut.remainder+dropped)
		return s, true
	})
	if !ok || short.F == nil {
		return step{}, ok
	}
	if earlier := r.model.Series; earlier != nil {
		found = Series{max(found.Doublings, earlier.Doublings), max(found.Terms, earlier.Terms), max(found.Remainder, earlier.Remainder)}
	}
	r.model.Series = &found

	// A slow state changes little in a step, and F − I keeps the digits of that change.
	identity, change, b, q := scaledIdentity(len(f.A), one), short.F, short.B, short.Q
	for range doublings {
		phi := identity.plus(change)
		change, b, q = change.plus(phi.times(change)), b.plus(phi.times(b)), q.plus(phi.times(q).times(phi.transposed())).mirrored()
	}
	return step{identity.plus(change), b, identity, q}, true
}

func powerOfTwo(n int) *Expr { return power(whole(2), n) }

// over returns the flow in a time whose unit is h.
func (f flow) over(h *Expr) flow { return flow{f.A.scaled(h), f.B.scaled(h), f.W.scaled(h)} }

// algebra is a type of matrix.
type algebra[M any] interface {
	plus(M) M
	times(M) M
	transposed() M
	over(k int) M
}

// taylorTerms returns the coefficients of t, t², … in exp(A t) − I, in ∫ exp(A t) B, and in
// ∫ exp(A t) W exp(Aᵀ t).
func taylorTerms[M algebra[M]](a, b, w M, count int) (terms [3][]M) {
	terms = [3][]M{{a}, {b}, {w}}
	for k := 1; k < count; k++ {
		for i := range terms {
			next := a.times(terms[i][k-1])
			if i == 2 {
				next = next.plus(next.transposed())
			}
			terms[i] = append(terms[i], next.over(k+1))
		}
	}
	return terms
}

func (a Matrix) over(k int) Matrix { return a.scaled(number(big.NewRat(1, int64(k)))) }

func (a numbers) over(k int) numbers { return a.scaled(arith.Precise.Rat(big.NewRat(1, int64(k)))) }

// polynomials returns the step to the time u, with F − I for F. B and W must not vary.
// It also bounds what the coefficients lose, as a share of the first term.
func (f flow) polynomials(cut truncation, u *Expr, known *literals) (_ step, dropped float64) {
	var entry func(matrix, i, j int) *Expr
	if Mentions(f.A.Entries(), OpInput, OpParameter, OpMemory) {
		terms := taylorTerms(f.A, f.B, f.W, cut.longest)
		entry = func(matrix, i, j int) *Expr {
			return horner(cut.kept[matrix][i][j], u, func(k int) *Expr { return terms[matrix][k][i][j] })
		}
	} else {
		terms := taylorTerms(f.A.evaluated(), f.B.evaluated(), f.W.evaluated(), cut.longest)
		entry = func(matrix, i, j int) *Expr {
			var coefficients []*big.Float
			for k, term := range terms[matrix][:cut.kept[matrix][i][j]] {
				// What cancels exactly leaves rounding behind.
				if coefficients = append(coefficients, term[i][j]); math.Abs(arith.Precise.Float(term[i][j])) <= noiseLevel*cut.sizes[matrix][k].At(i, j) {
					coefficients[k] = new(big.Float)
				}
			}
			e, lost := known.polynomial(coefficients, u, cut.tolerance)
			dropped = max(dropped, lost)
			return e
		}
	}
	n := len(f.A)
	q := zeros(n, n)
	for i := range n {
		for j := i; j < n; j++ {
			q[i][j] = entry(2, i, j)
		}
	}
	s := step{
		F: fill(n, n, func(i, j int) *Expr { return entry(0, i, j) }),
		B: fill(n, f.B.Cols(), func(i, j int) *Expr { return entry(1, i, j) }),
		Q: q.mirrored(),
	}
	return s, dropped
}

// horner returns the sum of coefficient(k) uᵏ⁺¹, for k below a count.
func horner(count int, u *Expr, coefficient func(k int) *Expr) *Expr {
	sum := zero
	for k := count - 1; k >= 0; k-- {
		sum = build.Mul(build.Add(coefficient(k), sum), u)
	}
	return sum
}

// evaluated returns a matrix that does not vary as numbers.
func (a Matrix) evaluated() numbers {
	at := &Evaluator[*big.Float]{Field: arith.Precise}
	return newNumbers(len(a), a.Cols(), func(i, j int) *big.Float { return at.Eval(a[i][j]) })
}
