package spec

import (
	"math/big"
	"slices"

	"github.com/kalcert/kalcert/spec/arith"
)

// combination is a sum of rational multiples of different expressions. Its constant
// term is the multiple of one, and no multiple is zero.
type combination []multiple

type multiple struct {
	scale *big.Rat
	of    *Expr
}

// maxOpened bounds the parts of an expression that are looked into, as shared parts may be
// met very often. Past it, a combination has more terms than it need have.
const maxOpened = 1000

func combinationOf(e *Expr) combination {
	budget := maxOpened
	var open func(e *Expr) combination
	open = func(e *Expr) combination {
		switch budget--; {
		case e.Op == OpNumber:
			return combination{}.plus(combination{{e.Value, one}})
		case budget < 0:
		case e.Op == OpAdd:
			return open(e.Args[0]).plus(open(e.Args[1]))
		case e.Op == OpSub:
			return open(e.Args[0]).plus(open(e.Args[1]).negated())
		case e.Op == OpMul && e.Args[0].Op == OpNumber:
			return open(e.Args[1]).scaled(e.Args[0].Value)
		case e.Op == OpMul && e.Args[1].Op == OpNumber:
			return open(e.Args[0]).scaled(e.Args[1].Value)
		case e.Op == OpDiv && e.Args[1].Op == OpNumber:
			return open(e.Args[0]).scaled(new(big.Rat).Inv(e.Args[1].Value))
		case e.Op == OpDiv && e.Args[0].Op == OpNumber:
			return combination{{one.Value, build.Div(one, e.Args[1])}}.scaled(e.Args[0].Value)
		}
		return combination{{one.Value, e}}
	}
	return open(e)
}

// alike reports whether two expressions are written the same.
func alike(a, b *Expr) bool {
	budget := maxOpened
	var same func(a, b *Expr) bool
	same = func(a, b *Expr) bool {
		budget--
		return a == b || budget > 0 && a.Op == b.Op && !a.IsLeaf() && a.Index == b.Index && a.Func == b.Func && a.Relation == b.Relation &&
			(a.Op != OpNumber || a.Value.Cmp(b.Value) == 0) && slices.EqualFunc(a.Args, b.Args, same)
	}
	return same(a, b)
}

func (c combination) index(e *Expr) int {
	return slices.IndexFunc(c, func(m multiple) bool { return alike(m.of, e) })
}

// scaleOf returns the multiple of e.
func (c combination) scaleOf(e *Expr) *big.Rat {
	if i := c.index(e); i >= 0 {
		return c[i].scale
	}
	return zero.Value
}

func (c combination) plus(d combination) combination {
	c = slices.Clone(c)
	for _, m := range d {
		if i := c.index(m.of); i >= 0 {
			c[i].scale = arith.Exact.Add(c[i].scale, m.scale)
		} else {
			c = append(c, m)
		}
	}
	return slices.DeleteFunc(c, func(m multiple) bool { return m.scale.Sign() == 0 })
}

func (c combination) scaled(by *big.Rat) (product combination) {
	for _, m := range c {
		if by.Sign() != 0 {
			product = append(product, multiple{arith.Exact.Mul(m.scale, by), m.of})
		}
	}
	return product
}

func (c combination) negated() combination { return c.scaled(big.NewRat(-1, 1)) }

func (c combination) equals(d combination) bool {
	return len(c) == len(d) && !slices.ContainsFunc(c, func(m multiple) bool { return d.scaleOf(m.of).Cmp(m.scale) != 0 })
}

func (c combination) expr() *Expr {
	sum := zero
	for _, m := range c {
		sum = build.Add(sum, build.Mul(number(m.scale), m.of))
	}
	return sum
}
