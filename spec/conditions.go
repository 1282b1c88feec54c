package spec

import (
	"strings"

	"github.com/kalcert/kalcert/spec/arith"
)

// This file has the parser's rules for conditions.

func (p *parser) either() *Expr { return p.joined("or", OpOr, p.both) }
func (p *parser) both() *Expr   { return p.joined("and", OpAnd, p.negated) }

func (p *parser) joined(word string, op Op, operand func() *Expr) *Expr {
	start := p.start()
	e := operand()
	for p.acceptWord(word) {
		e = &Expr{Op: op, Args: []*Expr{p.asCondition(start, e), p.asCondition(p.start(), operand())}}
	}
	return e
}

func (p *parser) negated() *Expr {
	negations := 0
	for p.nextIs("not") && !p.names.declares(p.rest()[:len("not")]) && p.acceptWord("not") {
		negations++
	}
	start := p.start()
	e := p.comparison()
	if negations > 0 {
		e = p.asCondition(start, e)
	}
	if negations%2 == 1 {
		return &Expr{Op: OpNot, Args: []*Expr{e}}
	}
	return e
}

func (p *parser) comparison() *Expr {
	start := p.start()
	e := p.sum()
	relation, ok := p.acceptRelation()
	if !ok {
		return e
	}
	e = &Expr{Op: OpCompare, Relation: relation, Args: []*Expr{p.asNumber(start, e), p.asNumber(p.start(), p.sum())}}
	at := p.start()
	if _, chained := p.acceptRelation(); chained {
		return p.failf(at, "comparisons cannot be chained; join them with and")
	}
	return e
}

func (p *parser) acceptRelation() (arith.Relation, bool) {
	for _, r := range []arith.Relation{arith.LessOrEqual, arith.GreaterOrEqual, arith.Equal, arith.NotEqual, arith.Less, arith.Greater} {
		if p.accept(r.String()) {
			return r, true
		}
	}
	if rest := p.rest(); rest != "" && strings.ContainsAny(rest[:1], "=&|!~?") {
		p.failf(p.at, "unexpected %q; a condition uses < <= > >= == !=, and, or and not, and chooses by if(condition, a, b)", rest[:1])
	}
	return 0, false
}

func (p *parser) nextIs(word string) bool {
	rest := p.rest()
	return len(rest) >= len(word) && strings.EqualFold(rest[:len(word)], word) && len(nameSyntax.FindString(rest)) == len(word)
}

func (p *parser) acceptWord(word string) bool {
	ok := p.nextIs(word)
	if ok {
		p.at += len(word)
	}
	return ok
}

// asNumber, asValue and asCondition check the type of what was read from start. A value is a number or a list.
func (p *parser) asNumber(start int, e *Expr) *Expr {
	if e.Op == opList {
		return p.failf(start, "a number is needed here, and this is %s; dot and norm make one of it", describeShape(e))
	}
	return p.asValue(start, e)
}

func (p *parser) asValue(start int, e *Expr) *Expr {
	if e.IsCondition() {
		return p.failf(start, "a condition is not a number; write if(condition, 1, 0)")
	}
	return e
}

func (p *parser) asCondition(start int, e *Expr) *Expr {
	if !e.IsCondition() {
		return p.failf(start, "a condition is needed here; compare the number, as in x > 0")
	}
	return e
}
