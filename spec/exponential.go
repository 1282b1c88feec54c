package spec

import (
	"math"
	"math/big"
	"slices"

	"github.com/kalcert/kalcert/spec/arith"
)

// numbers is a matrix in high precision.
type numbers [][]*big.Float

func newNumbers(rows, cols int, entry func(i, j int) *big.Float) numbers {
	a := make(numbers, rows)
	for i := range a {
		for j := range cols {
			a[i] = append(a[i], entry(i, j))
		}
	}
	return a
}

func (a numbers) mapped(f func(x *big.Float, i, j int) *big.Float) numbers {
	return newNumbers(len(a), len(a[0]), func(i, j int) *big.Float { return f(a[i][j], i, j) })
}

func (a numbers) plus(b numbers) numbers {
	return a.mapped(func(x *big.Float, i, j int) *big.Float { return arith.Precise.Add(x, b[i][j]) })
}

func (a numbers) scaled(by *big.Float) numbers {
	return a.mapped(func(x *big.Float, _, _ int) *big.Float { return arith.Precise.Mul(x, by) })
}

func (a numbers) transposed() numbers {
	return newNumbers(len(a[0]), len(a), func(i, j int) *big.Float { return a[j][i] })
}

func (a numbers) times(b numbers) numbers {
	columns := b.transposed()
	return newNumbers(len(a), len(columns), func(i, j int) *big.Float { return arith.Dot(arith.Precise, a[i], columns[j]) })
}

func (a numbers) zeros() (n int) {
	for _, x := range slices.Concat(a...) {
		if x.Sign() == 0 {
			n++
		}
	}
	return n
}

// norm returns the greatest sum of magnitudes in a row.
func (a numbers) norm() (greatest float64) {
	for _, row := range a {
		sum := 0.0
		for _, x := range row {
			sum += math.Abs(arith.Precise.Float(x))
		}
		greatest = max(greatest, sum)
	}
	return greatest
}

// The series run over a step for which A dt is below 2^-shortStep, where so many
// terms give all 256 bits.
const (
	shortStep   = 10
	seriesTerms = 24
)

// discretiseNumerically gives van Loan's integrals by their Taylor series over a
// short step, which it then doubles. Unlike the exponential of his block matrix,
// that needs no exp(−A dt), which is huge for a stiff system. It reports false if
// the result overflows.
func (f flow) discretiseNumerically(dt *Expr) (step, bool) {
	p := arith.Precise
	at := &Evaluator[*big.Float]{Field: p}
	evaluate := func(a Matrix) numbers {
		return newNumbers(len(a), a.Cols(), func(i, j int) *big.Float { return p.Mul(at.Eval(a[i][j]), at.Eval(dt)) })
	}
	a, n := evaluate(f.A), len(f.A)
	if math.IsInf(a.norm(), 0) {
		return step{}, false
	}
	_, size := math.Frexp(a.norm())
	doublings := max(0, size+shortStep)
	short := new(big.Float).SetMantExp(p.FromFloat(1), -doublings)

	a = a.scaled(short)
	identity := scaledIdentity(n, one)
	phi := newNumbers(n, n, func(i, j int) *big.Float { return at.Eval(identity[i][j]) })
	b, q := evaluate(f.B).scaled(short), evaluate(f.W).scaled(short)
	phiTerm, bTerm, qTerm := phi, b, q
	for k, last := int64(1), int64(seriesTerms); k <= last; k++ {
		zeros := phi.zeros() + b.zeros() + q.zeros()
		over, overNext := p.Rat(big.NewRat(1, k)), p.Rat(big.NewRat(1, k+1))
		phiTerm, bTerm, qTerm = a.times(phiTerm).scaled(over), a.times(bTerm).scaled(overNext), a.times(qTerm).scaled(overNext)
		qTerm = qTerm.plus(qTerm.transposed())
		phi, b, q = phi.plus(phiTerm), b.plus(bTerm), q.plus(qTerm)
		if phi.zeros()+b.zeros()+q.zeros() < zeros { // an entry starts only at this power
			last = k + seriesTerms
		}
	}
	for range doublings {
		phi, b, q = phi.times(phi), b.plus(phi.times(b)), q.plus(phi.times(q).times(phi.transposed()))
		if max(phi.norm(), b.norm(), q.norm()) > math.MaxFloat64 {
			return step{}, false
		}
	}
	own := func(a numbers) func(i, j int) float64 {
		scale := a.norm()
		return func(int, int) float64 { return scale }
	}
	sigma := func(i int) float64 { return math.Sqrt(math.Abs(p.Float(q[i][i]))) }
	noise := q.exprs(func(i, j int) float64 { return sigma(i) * sigma(j) })
	return step{
		phi.exprs(own(phi)), b.exprs(own(b)), scaledIdentity(n, one),
		fill(n, n, func(i, j int) *Expr { return noise[min(i, j)][max(i, j)] }),
	}, true
}

// noiseLevel is the relative size below which digits may be rounding.
const noiseLevel = 0x1p-200

// exprs recognises the entries that are zero or simple fractions. The others keep
// all their digits.
func (a numbers) exprs(scale func(i, j int) float64) Matrix {
	return fill(len(a), len(a[0]), func(i, j int) *Expr {
		if size := math.Abs(arith.Precise.Float(a[i][j])); size <= max(noiseLevel*scale(i, j), smallest) {
			return zero
		}
		return recognised(a[i][j])
	})
}

// recognised returns a simple fraction if x is one but for its rounding, and else x.
func recognised(x *big.Float) *Expr {
	r, _ := x.Rat(nil)
	if r.Sign() == 0 {
		return zero
	} else if simple := simpleFraction(r); simple != nil {
		return number(simple)
	}
	return number(r)
}

// simpleFraction returns a convergent of r's continued fraction that is much too
// close for chance, or nil.
func simpleFraction(r *big.Rat) *big.Rat {
	const mostBits = 150
	num, den, lastNum, lastDen := big.NewInt(1), new(big.Int), new(big.Int), big.NewInt(1)
	// This is Euclid's algorithm. What remains, over den times the numerator of r, is the relative error.
	a, b, whole, product := new(big.Int).Set(r.Num()), new(big.Int).Set(r.Denom()), new(big.Int), new(big.Int)
	for b.Sign() != 0 {
		rest := new(big.Int)
		whole.DivMod(a, b, rest)
		a, b = b, rest
		num, lastNum = lastNum.Add(lastNum, product.Mul(whole, num)), num
		den, lastDen = lastDen.Add(lastDen, product.Mul(whole, den)), den
		if num.BitLen()+den.BitLen() >= mostBits {
			break
		}
		if rest.Sign() == 0 || math.Ldexp(1, rest.BitLen()+2-den.BitLen()-r.Num().BitLen()) < noiseLevel {
			return new(big.Rat).SetFrac(num, den)
		}
	}
	return nil
}
