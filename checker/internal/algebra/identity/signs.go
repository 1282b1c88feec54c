package identity

import (
	"math/big"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/algebra/term"
	"github.com/kalcert/kalcert/spec/arith"
)

// A new root has no known sign, so it is unrelated to all others. But √(c a) = √c √a where c is
// positive, and √(v²) = v where v is not negative. This file applies those rules.

// signs is what the tester has been told of them.
type signs struct {
	nonNegative map[term.Node]bool
	scales      []scale
}

// scale is a positive number, and its root.
type scale struct{ value, root *number }

const (
	// maxScales bounds those that are kept. The latest are the likeliest to matter.
	maxScales = 6
	// maxSquared bounds the variables of a radicand that are tried as its root.
	maxSquared = 40
)

// NonNegative says that a variable never is.
func (t *Tester) NonNegative(variable term.Node) { t.nonNegative[variable] = true }

// Scale says that n is positive for all values of its variables, and that radicands may differ by that factor.
func (t *Tester) Scale(n term.Node) { t.addScale(t.eval(n), t.eval(t.graph.Apply(arith.Sqrt, n))) }

// ScaleOfRoots says that of n², for a positive n.
func (t *Tester) ScaleOfRoots(n term.Node) { t.addScale(t.eval(t.graph.Mul(n, n)), t.eval(n)) }

func (t *Tester) addScale(square, root value) {
	known := func(s scale) bool { return t.classOf(s.value) == t.classOf(square.number) }
	if square.number == nil || root.number == nil || square.undefined || root.undefined || slices.ContainsFunc(t.scales, known) {
		return
	}
	if t.scales = append(t.scales, scale{square.number, root.number}); len(t.scales) > maxScales {
		t.scales = slices.Delete(t.scales, maxScales/2, maxScales/2+1)
	}
}

// rootBySigns returns the root of a, which is the value of the node, if the rules give it. Otherwise it returns nil.
func (t *Tester) rootBySigns(radicand term.Node, a *number) *number {
	if root := t.rootOfConstant(a); root != nil || !t.graph.Varies(radicand) {
		return root
	}
	if root := t.rootOfMultiple(a); root != nil || len(t.nonNegative) == 0 {
		return root
	}
	variables := slices.DeleteFunc(t.graph.Variables(radicand), func(v term.Node) bool { return !t.nonNegative[v] })
	for _, v := range variables[:min(len(variables), maxSquared)] {
		x := t.eval(v).number
		rest := t.div(a, t.mul(x, x))
		root := t.rootOfConstant(rest)
		if i := slices.IndexFunc(t.scales, func(s scale) bool { return t.sub(s.value, rest) == nil }); i >= 0 {
			root = t.scales[i].root
		}
		if root != nil {
			return t.mul(x, root)
		}
	}
	return nil
}

// rootOfMultiple looks for an earlier radicand that differs from a by one or two scales, or by 4.
func (t *Tester) rootOfMultiple(a *number) *number {
	one := t.whole(1)
	factors := []scale{{one, one}}
	for _, s := range append([]scale{{t.whole(4), t.whole(2)}}, t.scales...) {
		factors = append(factors, s, scale{t.inverse(s.value), t.inverse(s.root)})
	}
	for i, first := range factors {
		for _, second := range factors[max(i, 1):] {
			t.tests++
			t.scratch = t.withStandIns(t.mul(a, t.mul(first.value, second.value))).encode(t.scratch[:0])
			if class, met := t.classes[string(t.scratch)]; met {
				if earlier := t.symbols[symbol{term.Call, arith.Sqrt, class, t.classOf(nil)}]; earlier != nil {
					return t.div(earlier, t.mul(first.root, second.root))
				}
			}
		}
	}
	return nil
}

// rootOfConstant returns that of a simple positive fraction, as a product of the roots of its primes.
func (t *Tester) rootOfConstant(a *number) *number {
	const greatestPrime = 1000
	t.countRatioTest()
	q := t.fraction(a, ratioBits)
	if q == nil || q.Sign() <= 0 {
		return nil
	}
	rootOfWhole := func(n int64) *number {
		if root := new(big.Int).Sqrt(big.NewInt(n)).Int64(); root*root == n {
			return t.whole(root)
		}
		return t.unknown(t.call(arith.Sqrt, t.whole(n), nil), func() *number { return t.newRoot(t.graph.Int(n), t.whole(n)) })
	}
	factored := func(n int64) *number {
		root := t.whole(1)
		for p := int64(2); p <= greatestPrime && p <= n; p++ {
			for ; n%(p*p) == 0; n /= p * p {
				root = t.mul(root, t.whole(p))
			}
			if n%p == 0 {
				root, n = t.mul(root, rootOfWhole(p)), n/p
			}
		}
		return t.mul(root, rootOfWhole(n))
	}
	return t.div(factored(q.Num().Int64()), factored(q.Denom().Int64()))
}

func (t *Tester) rational(r *big.Rat) *number {
	if r.IsInt() {
		return t.reduce(r.Num())
	}
	return t.div(t.reduce(r.Num()), t.reduce(r.Denom()))
}
