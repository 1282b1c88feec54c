package ir

import (
	"fmt"
	"math"
	"math/big"
	"strconv"

	"github.com/kalcert/kalcert/spec/arith"
)

// Go rounds each constant expression to one float, and whoever checks the code
// must tell from that float which number was meant. So a constant is a number
// of the model or a small fraction, and other arithmetic on constants is left
// to the compiler's optimiser.

// recognisable reports whether r is small enough to be the simplest fraction
// that rounds to its float.
func (g *Graph) recognisable(r *big.Rat) bool {
	bits := r.Num().BitLen() + r.Denom().BitLen()
	return bits <= 12 || !g.Single && bits <= 40
}

// Type returns the Go type of the code's numbers.
func (g *Graph) Type() string {
	if g.Single {
		return "float32"
	}
	return "float64"
}

// checkSingle refuses a number that float32 would lose, or take for another.
func (g *Graph) checkSingle(r *big.Rat) {
	size := new(big.Rat).Abs(r)
	x, _ := size.Float32()
	if g.singles == nil {
		g.singles = map[float32]*big.Rat{1: big.NewRat(1, 1)}
	}
	other, taken := g.singles[x]
	switch {
	case r.Sign() == 0:
	case x < 0x1p-126 || x > math.MaxFloat32:
		g.err = fmt.Errorf("the number %.3g is outside the range of float32; use --precision float64, or other units", arith.Precise.Rat(r))
	case taken && arith.Float64.Rat(other) != arith.Float64.Rat(size):
		g.err = fmt.Errorf("float32 cannot tell %v from %v; use --precision float64", arith.Float64.Rat(size), arith.Float64.Rat(other))
	default:
		g.singles[x] = size
	}
}

// Rat returns an exact constant.
func (g *Graph) Rat(r *big.Rat) *Node { return g.constant(r, false) }

// Rounded returns an irrational constant, given to many digits.
func (g *Graph) Rounded(r *big.Rat) *Node { return g.constant(r, true) }

func (g *Graph) constant(r *big.Rat, rounded bool) *Node {
	text := r.RatString()
	if n := g.nodes[shape{text: text, rounded: rounded}]; n != nil {
		return n
	}
	switch x, _ := r.Float64(); {
	case x == 0 && rounded:
		return g.Rat(new(big.Rat))
	case math.IsInf(x, 0), x == 0 && r.Sign() != 0:
		g.err = fmt.Errorf("the number %.3g is outside the range of float64; choose other units", arith.Precise.Rat(r))
	case g.Single:
		g.checkSingle(r)
	}
	n := g.intern(shape{op: opConstant, text: text, rounded: rounded})
	n.value = r
	return n
}

// FoldDot returns the sum of a[i] b[i] as one constant, or nil if a term that
// is not zero has a factor that is nil or not constant.
func (g *Graph) FoldDot(a, b []*Node) *Node {
	sum, rounded := new(big.Rat), false
	for i := range a {
		x, y := a[i], b[i]
		if x != nil && x.IsZero() || y != nil && y.IsZero() {
			continue
		}
		if x == nil || y == nil || x.op != opConstant || y.op != opConstant {
			return nil
		}
		sum.Add(sum, new(big.Rat).Mul(x.value, y.value))
		rounded = rounded || x.rounded || y.rounded
	}
	return g.constant(sum, rounded)
}

// Limits on the characters of a literal. A decimal that is short is preferred
// to a fraction. Beyond maxExact, 17 digits give the same float and read better.
const (
	shortDecimal = 20
	maxExact     = 80
)

// literal returns a positive number as a Go constant expression.
func literal(r *big.Rat, rounded bool) (text string, isQuotient bool) {
	fraction := r.Num().String() + ".0 / " + r.Denom().String()
	decimal, finite := finiteDecimal(r)
	switch {
	case rounded:
	case finite && len(decimal) <= min(maxExact, max(shortDecimal, len(fraction))):
		return decimal, false
	case len(fraction) <= maxExact:
		return fraction, true
	}
	x, _ := r.Float64()
	return strconv.FormatFloat(x, 'g', 17, 64), false
}

func finiteDecimal(r *big.Rat) (text string, ok bool) {
	x, _ := r.Float64()
	short := strconv.FormatFloat(x, 'g', -1, 64)
	if back, ok := new(big.Rat).SetString(short); ok && back.Cmp(r) == 0 {
		return short, true
	}
	digits, ok := r.FloatPrec()
	if !ok {
		return "", false
	}
	return r.FloatString(digits), true
}
