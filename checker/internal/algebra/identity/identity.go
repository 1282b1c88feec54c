// Package identity decides whether two expressions are the same function of
// their variables, by evaluating them at a random point of a random prime field.
//
// "Unequal" may only mean that an identity of the elementary functions is not
// known. "Equal" is wrong with the chance that [Tester.Log2Error] bounds.
package identity

import (
	"context"
	"math"
	"math/big"
	"math/rand/v2"

	"github.com/kalcert/kalcert/checker/internal/algebra/term"
)

// Class is shared by the nodes that are equal.
type Class int32

// Tester evaluates the nodes of one graph at one point.
type Tester struct {
	tower
	circle
	radicands
	signs
	graph   *term.Graph
	random  *rand.ChaCha8
	values  []value // by node
	classes map[string]Class
	symbols map[symbol]*number
	// exponents holds the arguments of the exponentials met so far.
	exponents []*number
	// floors holds those whose values were drawn, and fractional those given to NeverWhole.
	floors, fractional []knownFloor

	unique    Class // counts down, for nodes that equal no other
	tests     float64
	maxWeight float64
	gaveUp    bool
	scratch   []byte
	// stopped is nil, or closed when there is no more time.
	stopped <-chan struct{}
}

// value is what is known of one node.
type value struct {
	number          *number
	done, undefined bool
	gaveUp          bool // the node is undefined only for want of a better method
	class           Class
	// The weight of a polynomial bounds its degree plus the bits of its
	// coefficients. These are for a numerator and a denominator of the node.
	above, below float64
}

// New draws a prime of the given size, and a point, from the seed.
func New(g *term.Graph, seed [32]byte, bits int) *Tester {
	t := &Tester{graph: g, random: rand.NewChaCha8(seed), classes: map[string]Class{}, symbols: map[symbol]*number{}}
	t.points, t.positive = map[Class]point{}, map[Class]bool{}
	for t.prime == nil || !t.prime.ProbablyPrime(1) {
		candidate := t.randomBits(bits)
		t.prime = candidate.SetBit(candidate.SetBit(candidate, 0, 1), bits-1, 1)
	}
	t.variables, t.basis = map[term.Node]*sampled{}, map[int]character{}
	t.nonNegative = map[term.Node]bool{}
	t.extend()
	return t
}

// Loosen must come before any test. It lets the tester take any number of nested roots, at a price:
// once a root r has been added to a term without it, r counts there as one more unknown, and
// r² is no longer known. Expressions that are equal with r unknown are equal for its true value,
// so "equal" means what it did. Products of roots, as in a Cholesky factor, stay exact.
func (t *Tester) Loosen() { t.standIns = make([]*number, len(t.squares)) }

// StopWith makes the tester give up on every new node once ctx has ended.
func (t *Tester) StopWith(ctx context.Context) { t.stopped = ctx.Done() }

// GaveUp reports whether that has been the answer for some node.
func (t *Tester) GaveUp() bool { return t.gaveUp }

// formalRoot returns a new root of x, of either sign.
func (t *Tester) formalRoot(x *number) *number {
	if t.standIns != nil {
		t.standIns = append(t.standIns, t.draw())
	}
	return t.adjoin(x)
}

func (t *Tester) randomBits(bits int) *big.Int {
	bytes := make([]byte, (bits+7)/8)
	t.random.Read(bytes) // never fails
	x := new(big.Int).SetBytes(bytes)
	return x.Rsh(x, uint(8*len(bytes)-bits))
}

func (t *Tester) draw() *number { return t.reduce(t.randomBits(t.prime.BitLen() + 128)) }

// Log2Error bounds the chance that any two unequal nodes so far were found
// equal.
//
// The difference of two unequal nodes has a non-zero numerator of weight
// w ≤ 2·maxWeight + 1. It vanishes at a random point with chance at most w/p
// (Schwartz–Zippel), and has at most w/(b−1) prime factors of b bits that could
// wipe out its coefficients, among more than 2^(b−1)/b such primes. The bound
// sums both over all pairs. If k roots have a value, it is the norm of the numerator
// that must not vanish: a product of 2ᵏ conjugates, of 2ᵏ times the weight.
func (t *Tester) Log2Error() float64 {
	return 2*math.Log2(t.tests+2) + math.Log2(2*t.maxWeight+1) + float64(len(t.basis)) + 3 - float64(t.prime.BitLen())
}

// Class returns the class of n.
func (t *Tester) Class(n term.Node) Class {
	v := t.eval(n)
	if v.class == 0 {
		if v.undefined {
			t.unique--
			v.class = t.unique
		} else {
			v.class = t.classOf(v.number)
		}
		t.values[n] = v
	}
	return v.class
}

// knownClass returns 0 for a number that has no class yet. It keeps a search from filling the memory.
func (t *Tester) knownClass(x *number) Class {
	t.scratch = t.withStandIns(x).encode(t.scratch[:0])
	return t.classes[string(t.scratch)]
}

func (t *Tester) classOf(x *number) Class {
	c := t.knownClass(x)
	if c == 0 {
		c = Class(len(t.classes) + 1)
		t.classes[string(t.scratch)] = c
	}
	return c
}

// Equal reports whether a and b are the same function. A node that divides by
// zero equals no node.
func (t *Tester) Equal(a, b term.Node) bool { return t.Class(a) == t.Class(b) && t.Defined(a) }

// Answer is what the test can tell of one expression.
type Answer uint8

const (
	// Nonzero is an expression that was not found to be zero at every point.
	Nonzero Answer = iota
	// Zero is an expression that is zero at every point.
	Zero
	// Undefined is an expression that divides by a Zero.
	Undefined
	// GaveUp says nothing of the expression. It mixes too many square roots, or
	// divides by a sum of roots that is zero for some choice of their signs.
	GaveUp
)

// Evaluate returns the answer for n.
func (t *Tester) Evaluate(n term.Node) Answer {
	switch v := t.eval(n); {
	case v.gaveUp:
		return GaveUp
	case v.undefined:
		return Undefined
	case v.number == nil:
		return Zero
	}
	return Nonzero
}

// Graph returns the graph whose nodes are tested.
func (t *Tester) Graph() *term.Graph { return t.graph }

// Defined reports whether n could be evaluated, as Zero or Nonzero.
func (t *Tester) Defined(n term.Node) bool { return !t.eval(n).undefined }

// ratioBits bounds the numerator and denominator that Ratio finds.
const ratioBits = 40

// Ratio returns a/b if that is a simple fraction, and otherwise nil.
func (t *Tester) Ratio(a, b term.Node) *big.Rat {
	v := t.eval(t.graph.Div(a, b))
	if v.undefined {
		return nil
	}
	t.countRatioTest()
	return t.fraction(v.number, ratioBits)
}

// countRatioTest accounts for a comparison with each of 2^(2·ratioBits+1)
// fractions, in the terms of Log2Error, which squares the count.
func (t *Tester) countRatioTest() { t.tests = math.Hypot(t.tests, 1<<(ratioBits+1)) }

func (t *Tester) eval(n term.Node) value {
	if int(n) >= len(t.values) {
		t.values = append(t.values, make([]value, t.graph.Len()-len(t.values))...)
	}
	if t.values[n].done {
		return t.values[n]
	}
	select {
	case <-t.stopped:
		t.values[n], t.gaveUp = value{done: true, undefined: true, gaveUp: true}, true
		return t.values[n]
	default:
	}
	v := t.compute(n)
	if v.done = true; !v.undefined && t.failed {
		v.undefined, v.gaveUp, t.gaveUp = true, true, true
	}
	t.values[n] = v
	t.tests++
	if !v.undefined {
		t.maxWeight = max(t.maxWeight, v.above, v.below)
	}
	return v
}

func (t *Tester) compute(n term.Node) value {
	def := t.graph.Term(n)
	t.failed, t.work = false, 0
	switch def.Op {
	case term.Const:
		r := t.graph.Value(n)
		return value{number: t.rational(r), above: float64(r.Num().BitLen()), below: float64(r.Denom().BitLen() - 1)}
	case term.Var:
		return value{number: t.draw(), above: 1}
	}
	a, b := t.eval(def.A), t.eval(def.B)
	if a.undefined || b.undefined || def.Op == term.Div && b.number == nil {
		return value{undefined: true, gaveUp: a.gaveUp || b.gaveUp}
	}
	t.failed, t.work = false, 0
	sum := value{above: max(a.above+b.below, b.above+a.below) + 1, below: a.below + b.below}
	switch def.Op {
	case term.Add:
		sum.number = t.add(a.number, b.number)
		return sum
	case term.Sub:
		sum.number = t.sub(a.number, b.number)
		return sum
	case term.Mul:
		return value{number: t.mul(a.number, b.number), above: a.above + b.above, below: a.below + b.below}
	case term.Div:
		if b.number != nil && b.number.root > 1 {
			// Each conjugation doubles the weight.
			w := math.Ldexp(b.above+b.below, 2+b.number.latestRoot())
			b.above, b.below = w, w
		}
		return value{number: t.div(a.number, b.number), above: a.above + b.below, below: a.below + b.above}
	}
	// A function is a new symbol, or built from one with few operations.
	w := maxMultiple * (sum.above + sum.below + 1)
	return value{number: t.function(def, a.number, b.number), above: w, below: w}
}
