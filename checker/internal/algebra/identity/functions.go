package identity

import (
	"math/big"

	"github.com/kalcert/kalcert/checker/internal/algebra/term"
	"github.com/kalcert/kalcert/spec/arith"
)

// symbol is a function at given arguments. Its value is a further unknown.
type symbol struct {
	op   term.Op
	f    arith.Func
	a, b Class
}

// maxMultiple is the greatest k for which exp(k a) = exp(a)ᵏ is known.
const maxMultiple = 8

func (t *Tester) function(def term.Term, a, b *number) *number {
	one := t.whole(1)
	switch def.Op {
	case term.Abs:
		return t.sqrt(t.mul(a, a))
	case term.Max:
		gap := t.sub(a, b)
		return t.div(t.add(t.add(a, b), t.sqrt(t.mul(gap, gap))), t.whole(2))
	case term.Floor:
		return t.floor(a)
	}
	switch def.Func {
	case arith.Sqrt:
		return t.sqrtOf(def.A, a)
	case arith.HalfCos, arith.HalfSinc, arith.HalfSincSlope:
		if a == nil {
			return t.rational(def.Func.Coefficient(0))
		}
		closed := t.eval(arith.ClosedForm(t.graph, def.Func, def.A))
		t.failed = closed.undefined
		return closed.number
	case arith.Exp:
		return t.exp(a)
	case arith.Log:
		if t.sub(a, one) == nil {
			return nil
		}
	case arith.Atan:
		return t.odd(arith.Atan, a, nil)
	case arith.Atan2:
		return t.atan2(def, a, b)
	case arith.Sin:
		return t.pointOf(a).sin
	case arith.Cos:
		return t.pointOf(a).cos
	case arith.Tan:
		return t.div(t.pointOf(a).sin, t.pointOf(a).cos)
	}
	return t.unknown(t.call(def.Func, a, b), t.draw)
}

func (t *Tester) call(f arith.Func, a, b *number) symbol {
	return symbol{term.Call, f, t.classOf(a), t.classOf(b)}
}

func (t *Tester) unknown(s symbol, create func() *number) *number {
	x, ok := t.symbols[s]
	if !ok && !t.failed {
		x = create()
		t.symbols[s] = x
	}
	return x
}

func (t *Tester) sqrt(a *number) *number {
	if a == nil {
		return nil
	}
	return t.unknown(t.call(arith.Sqrt, a, nil), func() *number { return t.formalRoot(a) })
}

// odd returns a function that changes sign with its first argument.
func (t *Tester) odd(f arith.Func, a, b *number) *number {
	if a == nil {
		return nil
	}
	if x, ok := t.symbols[t.call(f, t.neg(a), b)]; ok {
		return t.neg(x)
	}
	return t.unknown(t.call(f, a, b), t.draw)
}

func (t *Tester) exp(a *number) *number {
	if a == nil {
		return t.whole(1)
	}
	return t.unknown(t.call(arith.Exp, a, nil), func() *number {
		for _, earlier := range t.exponents {
			base := t.symbols[t.call(arith.Exp, earlier, nil)]
			multiple, power := earlier, base
			for range maxMultiple {
				if t.sub(a, multiple) == nil {
					return power
				}
				if t.add(a, multiple) == nil {
					return t.inverse(power)
				}
				multiple, power = t.add(multiple, earlier), t.mul(power, base)
			}
		}
		t.exponents = append(t.exponents, a)
		return t.draw()
	})
}

func (t *Tester) isSmallWhole(x *number) bool {
	t.tests += maxMultiple
	return x != nil && x.root == 0 && x.residue.Cmp(big.NewInt(maxMultiple)) <= 0
}
