package identity

import (
	"encoding/binary"
	"math/big"
)

// number is an element of the prime field extended by square roots r₁, r₂, …,
// where each rᵢ² is a number in the earlier ones. It is a residue if root is 0,
// and otherwise lo + hi·r_root, with hi non-zero and both parts free of that
// root and all later ones. The form is unique, and zero is nil.
//
// The first root is that of a residue which has none, and makes the field of p²
// elements. The others are formal, so an equality holds for either sign of each.
type number struct {
	residue *big.Int
	root    int
	lo, hi  *number
}

// maxRootWork bounds the products in one operation, which can double with each
// root that the operands mix.
const maxRootWork = 1 << 16

// tower is the arithmetic of numbers.
type tower struct {
	prime   *big.Int
	squares []*number // squares[i−1] is rᵢ²

	// standIns, if it is not nil, holds a random residue for each formal root; see [Tester.Loosen].
	standIns []*number
	// An operation that divides by zero or runs out of work sets failed, and
	// its result means nothing.
	failed bool
	work   int

	product, quotient big.Int
}

func (t *tower) reduce(x *big.Int) *number {
	r := new(big.Int)
	if t.quotient.QuoRem(x, t.prime, r); r.Sign() < 0 {
		r.Add(r, t.prime)
	}
	return residue(r)
}

func residue(r *big.Int) *number {
	if r.Sign() == 0 {
		return nil
	}
	return &number{residue: r}
}

func (t *tower) whole(n int64) *number { return t.reduce(big.NewInt(n)) }

// sameRoots reports whether two numbers, each a single product of formal roots, have the same ones.
func sameRoots(x, y *number) bool {
	for x.root > 1 && x.root == y.root {
		x, y = x.hi, y.hi
	}
	return x.root <= 1 && y.root <= 1
}

// withStandIns replaces the formal roots in a single product of them, if the tower has stand-ins.
func (t *tower) withStandIns(x *number) *number {
	if t.standIns == nil || x == nil || x.root <= 1 {
		return x
	}
	return t.mul(t.withStandIns(x.hi), t.standIns[x.root-1])
}

// adjoin returns a new square root of x.
func (t *tower) adjoin(x *number) *number {
	t.squares = append(t.squares, x)
	return join(len(t.squares), nil, t.whole(1))
}

// extend adjoins the first root.
func (t *tower) extend() {
	n := int64(2)
	for big.Jacobi(big.NewInt(n), t.prime) >= 0 {
		n++
	}
	t.adjoin(t.whole(n))
}

// rootOfResidue returns a root in the field of p² elements, where every residue has one.
func (t *tower) rootOfResidue(x *number) *number {
	if root := new(big.Int).ModSqrt(x.residue, t.prime); root != nil {
		return residue(root)
	}
	return join(1, nil, t.rootOfResidue(t.div(x, t.squares[0])))
}

func join(root int, lo, hi *number) *number {
	if hi == nil {
		return lo
	}
	return &number{root: root, lo: lo, hi: hi}
}

// split writes x as lo + hi·r_root, where x has no later root.
func (x *number) split(root int) (lo, hi *number) {
	if x.root == root {
		return x.lo, x.hi
	}
	return x, nil
}

func (t *tower) add(x, y *number) *number {
	if x == nil {
		return y
	}
	if y == nil {
		return x
	}
	if t.standIns != nil && !sameRoots(x, y) {
		return t.add(t.withStandIns(x), t.withStandIns(y))
	}
	root := max(x.root, y.root)
	if root == 0 {
		sum := new(big.Int).Add(x.residue, y.residue)
		if sum.Cmp(t.prime) >= 0 {
			sum.Sub(sum, t.prime)
		}
		return residue(sum)
	}
	a, b := x.split(root)
	c, d := y.split(root)
	return join(root, t.add(a, c), t.add(b, d))
}

func (t *tower) neg(x *number) *number {
	switch {
	case x == nil:
		return nil
	case x.root == 0:
		return residue(new(big.Int).Sub(t.prime, x.residue))
	}
	return join(x.root, t.neg(x.lo), t.neg(x.hi))
}

func (t *tower) sub(x, y *number) *number { return t.add(x, t.neg(y)) }

func (t *tower) mul(x, y *number) *number {
	if x == nil || y == nil || t.failed {
		return nil
	}
	root := max(x.root, y.root)
	if root == 0 {
		t.work++
		t.failed = t.work > maxRootWork
		return t.reduce(t.product.Mul(x.residue, y.residue))
	}
	a, b := x.split(root)
	c, d := y.split(root)
	return join(root, t.add(t.mul(a, c), t.mul(t.mul(b, d), t.squares[root-1])), t.add(t.mul(a, d), t.mul(b, c)))
}

func (t *tower) div(x, y *number) *number { return t.mul(x, t.inverse(y)) }

// inverse uses 1/(a + b r) = (a − b r)/(a² − b² r²).
func (t *tower) inverse(x *number) *number {
	switch {
	case x == nil:
		t.failed = true
		return nil
	case x.root == 0:
		return residue(new(big.Int).ModInverse(x.residue, t.prime))
	}
	conjugate := join(x.root, x.lo, t.neg(x.hi))
	return t.div(conjugate, t.mul(x, conjugate))
}

// latestRoot bounds the number of formal roots that inverting x eliminates, or is 0 if
// x is a single product of roots, which one squaring clears.
func (x *number) latestRoot() int {
	for y := x; y != nil && y.root > 1; y = y.hi {
		if y.lo != nil {
			return x.root - 1
		}
	}
	return 0
}

// encode appends a form that is equal for equal numbers, and only for those.
func (x *number) encode(b []byte) []byte {
	switch {
	case x == nil:
		return append(b, 0)
	case x.root > 0:
		return x.hi.encode(x.lo.encode(binary.AppendUvarint(append(b, 1), uint64(x.root))))
	}
	digits := x.residue.Bytes()
	return append(binary.AppendUvarint(append(b, 2), uint64(len(digits))), digits...)
}

// fraction returns the fraction n/d with small parts that has the residue x, or
// nil. It stops Euclid's algorithm halfway.
func (t *tower) fraction(x *number, bits int) *big.Rat {
	if x == nil {
		return new(big.Rat)
	}
	if x.root > 0 {
		return nil
	}
	r0, r1 := new(big.Int).Set(t.prime), new(big.Int).Set(x.residue)
	s0, s1 := new(big.Int), big.NewInt(1)
	for q := new(big.Int); r1.BitLen() > bits; {
		q.QuoRem(r0, r1, r0)
		s0.Sub(s0, q.Mul(q, s1))
		if r0, r1, s0, s1 = r1, r0, s1, s0; s1.BitLen() > bits {
			return nil
		}
	}
	return new(big.Rat).SetFrac(r1, s1)
}
