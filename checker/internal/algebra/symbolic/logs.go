package symbolic

import (
	"maps"
	"math/big"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/algebra/identity"
	"github.com/kalcert/kalcert/checker/internal/algebra/term"
	"github.com/kalcert/kalcert/spec/arith"
)

// maxLogDepth bounds the sums that EqualByLogs takes apart.
const maxLogDepth = 200

// EqualByLogs knows that log a + log b = log ab, for a log-likelihood may take
// the logarithm of det S or of each pivot. Every argument is positive.
func EqualByLogs(tester *identity.Tester, x, y term.Node) bool {
	g, weights := tester.Graph(), map[term.Node]*big.Rat{}
	rest, budget := term.Zero, 50*maxLogDepth
	var split func(n term.Node, weight *big.Rat, depth int)
	split = func(n term.Node, weight *big.Rat, depth int) {
		t := g.Term(n)
		a, b := g.Value(t.A), g.Value(t.B)
		switch budget--; {
		case depth > maxLogDepth || budget < 0:
			rest = g.Add(rest, g.Mul(g.Rat(weight), n))
		case t.Op == term.Add:
			split(t.A, weight, depth+1)
			split(t.B, weight, depth+1)
		case t.Op == term.Sub:
			split(t.A, weight, depth+1)
			split(t.B, new(big.Rat).Neg(weight), depth+1)
		case t.Op == term.Mul && a != nil:
			split(t.B, new(big.Rat).Mul(weight, a), depth+1)
		case t.Op == term.Mul && b != nil:
			split(t.A, new(big.Rat).Mul(weight, b), depth+1)
		case t.Op == term.Div && b != nil && b.Sign() != 0:
			split(t.A, new(big.Rat).Quo(weight, b), depth+1)
		case t.Op == term.Call && t.Func == arith.Log:
			if old := weights[t.A]; old != nil {
				weight = new(big.Rat).Add(old, weight)
			}
			weights[t.A] = weight
		default:
			rest = g.Add(rest, g.Mul(g.Rat(weight), n))
		}
	}
	split(g.Sub(x, y), big.NewRat(1, 1), 0)
	if len(weights) == 0 || !tester.Equal(rest, term.Zero) {
		return false
	}
	product := term.One
	for _, argument := range slices.Sorted(maps.Keys(weights)) {
		// Quarters cover the roots of a Cholesky factor, under the factor ½.
		power := new(big.Rat).Mul(weights[argument], big.NewRat(4, 1))
		if !power.IsInt() || power.Num().BitLen() > 10 {
			return false
		}
		product = g.Mul(product, arith.Pow(g, argument, int(power.Num().Int64())))
	}
	return tester.Equal(product, term.One)
}
