package identity

import (
	"math/big"
	"math/bits"

	"github.com/kalcert/kalcert/checker/internal/algebra/term"
	"github.com/kalcert/kalcert/spec/arith"
)

// A formal root doubles the size of every number that mixes it. Most roots need not be
// formal. If no product of some radicands is a square, their roots generate a field, in
// which a change of the sign of any of them is an automorphism. An expression that is not
// zero there has a norm that is not zero, so at a random point it is not zero for any
// choice of the signs. One choice then tests them all, the principal one included.
//
// That no product is a square is shown, with no chance of error, by quadratic characters.
// A square is a residue at every point and modulo every prime. So it is enough that the
// radicands' characters at some points are linearly independent over GF(2).

const (
	samples = 512 // which bounds the roots that get a value
	// maxRadicand bounds the terms of a radicand that is sampled.
	maxRadicand = 2000
)

// character has a bit for each sample at which a radicand is no residue.
type character [samples / 64]uint64

// sampled holds a numerator and a denominator for each sample.
type sampled [samples]struct{ above, below uint64 }

// radicands holds those whose roots have a value.
type radicands struct {
	moduli    []uint64 // primes of 31 bits, by sample
	variables map[term.Node]*sampled
	// basis spans their characters. It is in echelon form, by the lowest bit that is set.
	basis map[int]character
}

// sqrtOf returns the root of a, which is the value of the node.
func (t *Tester) sqrtOf(radicand term.Node, a *number) *number {
	if a == nil {
		return nil
	}
	return t.unknown(t.call(arith.Sqrt, a, nil), func() *number {
		if root := t.rootBySigns(radicand, a); root != nil {
			return root
		}
		return t.newRoot(radicand, a)
	})
}

func (t *Tester) newRoot(radicand term.Node, a *number) *number {
	if a.root == 0 {
		if c, ok := t.characterOf(radicand); ok && t.extendsBasis(c) {
			return t.rootOfResidue(a)
		}
	}
	return t.formalRoot(a)
}

func (r *radicands) extendsBasis(c character) bool {
	for word := range c {
		for c[word] != 0 {
			lowest := 64*word + bits.TrailingZeros64(c[word])
			row, taken := r.basis[lowest]
			if !taken {
				r.basis[lowest] = c
				return true
			}
			for i := range c {
				c[i] ^= row[i]
			}
		}
	}
	return false
}

// characterOf fails for a radicand that is zero or undefined at a sample.
func (t *Tester) characterOf(n term.Node) (c character, ok bool) {
	for len(t.moduli) < samples {
		if q := t.random.Uint64()>>33 | 1<<30 | 1; new(big.Int).SetUint64(q).ProbablyPrime(0) {
			t.moduli = append(t.moduli, q)
		}
	}
	x := t.sample(n, map[term.Node]*sampled{})
	if x == nil {
		return c, false
	}
	for i, q := range t.moduli {
		// By Euler's criterion.
		power := uint64(1)
		for base, e := x[i].above*x[i].below%q, q/2; e > 0; base, e = base*base%q, e/2 {
			if e%2 == 1 {
				power = power * base % q
			}
		}
		if power == 0 {
			return c, false
		} else if power != 1 {
			c[i/64] |= 1 << (i % 64)
		}
	}
	return c, true
}

// sample evaluates a rational function of the variables, or returns nil. It takes every
// angle and exponent as zero, which keeps to all that the tester knows of them, unless it
// knows the sine of an atan2.
func (t *Tester) sample(n term.Node, done map[term.Node]*sampled) *sampled {
	if done[n] != nil || len(done) > maxRadicand {
		return done[n]
	}
	x, def := new(sampled), t.graph.Term(n)
	switch isCall := def.Op == term.Call; {
	case def.Op == term.Const:
		value := t.graph.Value(n)
		for i, q := range t.moduli {
			x[i].above, x[i].below = modulo(value.Num(), q), modulo(value.Denom(), q)
		}
	case def.Op == term.Var:
		if t.variables[n] == nil {
			for i, q := range t.moduli {
				x[i].above, x[i].below = t.random.Uint64()%q, 1
			}
			t.variables[n] = x
		}
		x = t.variables[n]
	case isCall && def.Func == arith.Sin && !t.knowsArc:
		return t.sample(term.Zero, done)
	case isCall && (def.Func == arith.Exp || def.Func == arith.Cos && !t.knowsArc):
		return t.sample(term.One, done)
	case def.Op == term.Add, def.Op == term.Sub, def.Op == term.Mul, def.Op == term.Div:
		a := t.sample(def.A, done)
		if a == nil {
			return nil
		}
		b := t.sample(def.B, done)
		if b == nil {
			return nil
		}
		for i, q := range t.moduli {
			left, right, below := a[i].above*b[i].below%q, b[i].above*a[i].below%q, a[i].below*b[i].below%q
			switch def.Op {
			case term.Add:
				x[i].above, x[i].below = (left+right)%q, below
			case term.Sub:
				x[i].above, x[i].below = (left+q-right)%q, below
			case term.Mul:
				x[i].above, x[i].below = a[i].above*b[i].above%q, below
			default:
				x[i].above, x[i].below = left, right
			}
		}
	default:
		return nil
	}
	for i := range x {
		if x[i].below == 0 {
			return nil
		}
	}
	done[n] = x
	return x
}

func modulo(x *big.Int, q uint64) uint64 {
	if x.IsUint64() {
		return x.Uint64() % q
	}
	return new(big.Int).Mod(x, new(big.Int).SetUint64(q)).Uint64()
}
