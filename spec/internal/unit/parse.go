package unit

import (
	"errors"
	"regexp"
	"strconv"
	"strings"
)

// ErrSyntax reports a text that is no unit.
var ErrSyntax = errors.New("write it as in m/s^2, rad/sqrt(s) or 1")

// maxBytes keeps the parser's recursion shallow.
const maxBytes = 100

// Parse reads a unit:
//
//	unit    = product {"/" product}
//	product = factor {["*" | "·" | "."] factor}
//	factor  = (symbol | number | "(" unit ")" | ("sqrt" | "√") factor) [["^" | "**"] power]
//
// So J/kg K is J/(kg K), and s2, s² and s-1 are powers. A dash is the unit of a pure number.
func Parse(text string) (Unit, error) {
	if text = strings.TrimSpace(text); text == "-" {
		return Unit{}, nil
	}
	p := parser{rest: plain.Replace(text), failed: len(text) > maxBytes}
	if u := p.unit(); !p.failed && strings.TrimSpace(p.rest) == "" {
		return u, nil
	}
	return nil, ErrSyntax
}

var plain = strings.NewReplacer("**", "^", "⁻", "-", "−", "-", "¹", "1", "²", "2", "³", "3", "⁴", "4", "·", " ", "⋅", " ", " per ", "/", "deg C", "degC", "deg F", "degF")

type parser struct {
	rest   string
	failed bool
}

var (
	symbolSyntax = regexp.MustCompile(`^ *([\pL°℃%][\pL_]*|\d+(?:\.\d+)?(?:[eE][+-]?\d+)?)`)
	powerSyntax  = regexp.MustCompile(`^(?: *\^ *(?:\(([+-]?\d+(?:\.\d+)?)(?:/([1-9]\d*))?\)|([+-]?\d+(?:\.\d+)?))|(-?\d))`)
)

func (p *parser) accept(token string) (ok bool) {
	p.rest, ok = strings.CutPrefix(strings.TrimLeft(p.rest, " "), token)
	return ok
}

func (p *parser) unit() Unit {
	u := p.product()
	for !p.failed {
		switch {
		case p.accept("/"):
			u = u.Per(p.product())
		case p.accept("*"): // as in an expression, a/b*c is (a/b) c
			u = u.Times(p.product())
		default:
			return u
		}
	}
	return nil
}

func (p *parser) product() Unit {
	u := p.factor()
	for !p.failed && (p.accept(".") || p.rest != "" && !strings.ContainsAny(p.rest[:1], "/*)")) {
		u = u.Times(p.factor())
	}
	return u
}

func (p *parser) factor() (u Unit) {
	switch match := symbolSyntax.FindStringSubmatch(p.rest); {
	case p.failed:
	case p.accept("sqrt"), p.accept("√"):
		return p.factor().Pow(0.5)
	case p.accept("("):
		u = p.unit()
		p.failed = p.failed || !p.accept(")")
	case match == nil:
		p.failed = true
	default:
		if p.accept(match[1]); match[1] != "1" {
			u = Unit{match[1]: 1}
		}
	}
	if match := powerSyntax.FindStringSubmatch(p.rest); match != nil {
		p.rest = p.rest[len(match[0]):]
		power, _ := strconv.ParseFloat(match[1]+match[3]+match[4], 64)
		if divisor, err := strconv.ParseFloat(match[2], 64); err == nil {
			power /= divisor
		}
		return u.Pow(power)
	}
	return Unit{}.Times(u)
}
