package symbolic

import (
	"math/big"

	"github.com/kalcert/kalcert/checker/internal/algebra/identity"
	"github.com/kalcert/kalcert/checker/internal/algebra/term"
	"github.com/kalcert/kalcert/spec/arith"
)

// seriesTerms is the number of terms that are carried. Each quotient of two
// quantities that vanish uses up some.
const seriesTerms = 7

// series is ε^order (c[0] + c[1] ε + …), for a small positive ε, up to the terms
// that c lacks. c[0] is not zero. With no c, all that is known is O(ε^order).
type series struct {
	order int
	c     []term.Node
}

func (s series) end() int { return s.order + len(s.c) }

func (s series) at(power int) term.Node {
	if power < s.order {
		return term.Zero
	}
	return s.c[power-s.order]
}

// expander expands expressions in one variable. Once it has failed, its results
// mean nothing.
type expander struct {
	*term.Graph
	tester  *identity.Tester
	epsilon term.Node
	memo    map[term.Node]series
	failed  bool
}

func (e *expander) tabulate(from, end int, coefficient func(power int) term.Node) series {
	s := series{order: min(from, end)}
	for power := from; power < end && len(s.c) < seriesTerms; power++ {
		c := coefficient(power)
		switch answer := e.tester.Evaluate(c); {
		case answer == identity.Nonzero:
			s.c = append(s.c, c)
		case answer != identity.Zero:
			e.failed = true
			return series{}
		case s.c == nil:
			s.order++
		default:
			s.c = append(s.c, term.Zero)
		}
	}
	return s
}

// monomial returns c ε^order.
func (e *expander) monomial(c term.Node, order int) series {
	return e.tabulate(order, order+2*seriesTerms, func(power int) term.Node {
		if power == order {
			return c
		}
		return term.Zero
	})
}

func (e *expander) sum(op term.Op, a, b series) series {
	return e.tabulate(min(a.order, b.order), min(a.end(), b.end()), func(power int) term.Node {
		return term.Operate(e.Graph, op, a.at(power), b.at(power))
	})
}

func (e *expander) product(a, b series) series {
	order := a.order + b.order
	return e.tabulate(order, order+min(len(a.c), len(b.c)), func(power int) (c term.Node) {
		for i := range power - order + 1 {
			c = e.Add(c, e.Mul(a.c[i], b.c[power-order-i]))
		}
		return c
	})
}

func (e *expander) quotient(a, b series) series {
	if b.c == nil {
		e.failed = true
		return series{}
	}
	q, reciprocal := series{order: a.order - b.order}, e.Div(term.One, b.c[0])
	for k := range min(len(a.c), len(b.c)) {
		rest := a.c[k]
		for i, c := range q.c {
			rest = e.Sub(rest, e.Mul(c, b.c[k-i]))
		}
		q.c = append(q.c, e.Mul(rest, reciprocal))
	}
	return q
}

func (e *expander) root(a series) series {
	if a.c == nil || a.order%2 != 0 {
		e.failed = true
		return series{}
	}
	r := series{a.order / 2, []term.Node{e.Apply(arith.Sqrt, a.c[0])}}
	reciprocal := e.Div(e.Half(), r.c[0])
	for k := 1; k < len(a.c); k++ {
		rest := a.c[k]
		for i := 1; i < k; i++ {
			rest = e.Sub(rest, e.Mul(r.c[i], r.c[k-i]))
		}
		r.c = append(r.c, e.Mul(rest, reciprocal))
	}
	return r
}

// limit returns the value at ε = 0 of a series that stays bounded.
func (e *expander) limit(a series) term.Node {
	if a.order < 0 || a.end() < 1 {
		e.failed = true
		return term.Zero
	}
	return a.at(0)
}

// taylor composes a with a function whose derivatives at the limit of a repeat in a cycle.
func (e *expander) taylor(a series, derivatives ...term.Node) series {
	step, total := e.sum(term.Sub, a, e.monomial(e.limit(a), 0)), series{}
	for k := seriesTerms - 1; k >= 0; k-- {
		total = e.product(e.product(total, step), e.monomial(e.Rat(big.NewRat(1, int64(k+1))), 0))
		total = e.sum(term.Add, total, e.monomial(derivatives[k%len(derivatives)], 0))
	}
	return total
}

func (e *expander) derivative(a series) series {
	return e.tabulate(a.order-1, a.end()-1, func(power int) term.Node { return e.Mul(e.Int(int64(power+1)), a.at(power+1)) })
}

// integral returns the series that starts at a value and has a bounded slope.
func (e *expander) integral(start term.Node, slope series) series {
	e.failed = e.failed || slope.order < 0
	return e.tabulate(0, slope.end()+1, func(power int) term.Node {
		if power == 0 {
			return start
		}
		return e.Div(slope.at(power-1), e.Int(int64(power)))
	})
}

// angle expands atan2(y, x), which scaling both by a power of ε leaves as it is.
func (e *expander) angle(y, x series) series {
	common := min(x.order, y.order)
	y.order, x.order = y.order-common, x.order-common
	turning := e.sum(term.Sub, e.product(x, e.derivative(y)), e.product(y, e.derivative(x)))
	return e.integral(e.Apply(arith.Atan2, e.limit(y), e.limit(x)), e.quotient(turning, e.sum(term.Add, e.product(x, x), e.product(y, y))))
}

func (e *expander) expand(n term.Node) series {
	s, ok := e.memo[n]
	if !ok && !e.failed {
		s = e.compute(n)
		e.memo[n] = s
	}
	return s
}

func (e *expander) compute(n term.Node) series {
	// An operand is older than its user, so nothing older than ε mentions it.
	t := e.Term(n)
	switch {
	case n == e.epsilon:
		return e.monomial(term.One, 1)
	case n < e.epsilon || !e.Varies(n) || t.Op == term.Var:
		return e.monomial(n, 0)
	}
	a, b := e.expand(t.A), e.expand(t.B)
	switch t.Op {
	case term.Add, term.Sub:
		return e.sum(t.Op, a, b)
	case term.Mul:
		return e.product(a, b)
	case term.Div:
		return e.quotient(a, b)
	case term.Abs:
		return e.root(e.product(a, a))
	case term.Floor:
		// The limit of the argument must not be a point at which the floor jumps.
		e.failed = e.failed || IsWhole(e.tester, e.limit(a))
		return e.monomial(e.Floor(e.limit(a)), 0)
	case term.Call:
		if t.Func.OfRotation() && a.order <= 0 { // the power series serves only where the angle vanishes
			return e.expand(arith.ClosedForm(e.Graph, t.Func, t.A))
		}
		return e.function(t.Func, a, b)
	}
	e.failed = true
	return series{}
}

func (e *expander) function(f arith.Func, a, b series) series {
	switch f {
	case arith.Sqrt:
		return e.root(a)
	case arith.HalfCos, arith.HalfSinc, arith.HalfSincSlope:
		total := series{}
		for k := seriesTerms - 1; k >= 0; k-- {
			total = e.sum(term.Add, e.product(total, a), e.monomial(e.Rat(f.Coefficient(k)), 0))
		}
		return total
	case arith.Exp:
		return e.taylor(a, e.Apply(f, e.limit(a)))
	case arith.Log:
		return e.integral(e.Apply(f, e.limit(a)), e.quotient(e.derivative(a), a))
	case arith.Atan:
		return e.integral(e.Apply(f, e.limit(a)), e.quotient(e.derivative(a), e.sum(term.Add, e.monomial(term.One, 0), e.product(a, a))))
	case arith.Atan2:
		return e.angle(a, b)
	case arith.Tan:
		return e.quotient(e.function(arith.Sin, a, b), e.function(arith.Cos, a, b))
	}
	sin, cos := e.Apply(arith.Sin, e.limit(a)), e.Apply(arith.Cos, e.limit(a))
	if f == arith.Sin {
		return e.taylor(a, sin, cos, e.Neg(sin), e.Neg(cos))
	}
	return e.taylor(a, cos, e.Neg(sin), e.Neg(cos), sin)
}
