package spec

import (
	"errors"
	"fmt"
	"math/big"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/kalcert/kalcert/spec/arith"
	"github.com/kalcert/kalcert/spec/internal/plaintext"
)

// exprError is a fault at a byte offset in the text of an expression.
type exprError struct {
	offset int
	cause  error
}

// parser reads one expression:
//
//	either     = both {"or" both}
//	both       = negated {"and" negated}
//	negated    = {"not"} comparison
//	comparison = sum [("<" | "<=" | ">" | ">=" | "==" | "!=") sum]
//	sum        = product {("+" | "-") product}
//	product    = signed {("*" | "/" | ".*" | "./" | "@") signed}
//	signed     = ("+" | "-") signed | transposed [("^" | "**" | ".^") signed]
//	transposed = atom {"'" | ".'" | ".T"}
//	atom       = number | name | name "(" either {"," either} ")" | "(" either ")" | list
//	list       = "[" row {";" row} "]"
//	row        = either {"," either} | either {" " either}
//
// After the first fault every rule returns a placeholder and reads no further.
type parser struct {
	text  string
	at    int
	depth int
	names place
	fault *exprError
}

func parseExpr(text string, names place) (*Expr, *exprError) {
	p := &parser{text: text, names: names}
	e := p.either()
	p.expectEnd()
	return e, p.fault
}

func (p *parser) expectEnd() {
	if rest := p.rest(); strings.HasPrefix(rest, ",") {
		p.failf(p.at, "unexpected comma; %s, and put a list in brackets", decimalAdvice)
	} else if rest != "" {
		p.failf(p.at, "unexpected %q; an operator such as * may be missing before it", rest)
	}
}

func (p *parser) fail(offset int, cause error) *Expr {
	if p.fault == nil {
		p.fault = &exprError{offset, cause}
	}
	p.at = len(p.text)
	return one
}

func (p *parser) failf(offset int, format string, args ...any) *Expr {
	return p.fail(offset, fmt.Errorf(format, args...))
}

// rest skips white space and returns the unread text.
func (p *parser) rest() string {
	rest := strings.TrimLeftFunc(p.text[p.at:], unicode.IsSpace)
	p.at = len(p.text) - len(rest)
	return rest
}

// start returns the offset of the next token.
func (p *parser) start() int {
	p.rest()
	return p.at
}

func (p *parser) accept(token string) bool {
	ok := strings.HasPrefix(p.rest(), token)
	if ok {
		p.at += len(token)
	}
	return ok
}

func (p *parser) acceptMinus() bool {
	for _, minus := range "-" + plaintext.Minuses {
		if p.accept(string(minus)) {
			return true
		}
	}
	return false
}

func (p *parser) sum() *Expr {
	start := p.start()
	for e := p.product(); ; {
		switch {
		case p.accept("+"):
			e = p.combine(build.Add, p.asValue(start, e), p.start(), p.product())
		case p.acceptMinus():
			e = p.combine(build.Sub, p.asValue(start, e), p.start(), p.product())
		default:
			return e
		}
	}
}

// combine adds or subtracts a and b, which was read from an offset.
func (p *parser) combine(op func(a, b *Expr) *Expr, a *Expr, at int, b *Expr) *Expr {
	if !sameShape(a, p.asValue(at, b)) && sameShape(flattened(a), flattened(b)) {
		a, b = flattened(a), flattened(b)
	} else if !sameShape(a, b) {
		return p.failf(at, "a sum cannot mix %s and %s; make them alike", describeShape(a), describeShape(b))
	}
	return p.checked(at, entrywise(op, a, b), nil)
}

func (p *parser) product() *Expr {
	start := p.start()
	for e := p.signed(); ; {
		switch at := p.start(); {
		case p.accept("*"):
			e = p.times(at, p.asValue(start, e), p.signedValue())
		case p.accept(".*"):
			e = p.eachPair(at, build.Mul, p.asValue(start, e), p.signedValue())
		case p.accept("@"):
			product, err := matrixProduct(p.asValue(start, e), p.signedValue())
			e = p.checked(at, product, err)
		case p.accept("/"):
			e = p.divide(at, p.asValue(start, e), p.signedNumber())
		case p.accept("./"):
			e = p.divide(at, p.asValue(start, e), p.signedValue())
		default:
			return e
		}
	}
}

func (p *parser) divide(at int, a, b *Expr) *Expr {
	if slices.ContainsFunc(spliced(b), (*Expr).IsZero) {
		return p.failf(at, "division by zero")
	}
	return p.eachPair(at, build.Div, a, b)
}

func (p *parser) signedNumber() *Expr { return p.asNumber(p.start(), p.signed()) }

func (p *parser) signedValue() *Expr { return p.asValue(p.start(), p.signed()) }

func (p *parser) signed() *Expr {
	if p.depth++; p.depth > maxNesting {
		return p.failf(p.at, "the expression nests more than %d deep; name its parts under constants", maxNesting)
	}
	defer func() { p.depth-- }()
	switch {
	case p.accept("+"):
		return p.signedValue()
	case p.acceptMinus():
		return entrywise(build.Sub, zero, p.signedValue())
	}
	start := p.start()
	base := p.transposed()
	if at := p.at; p.accept("^") {
		return p.raiseEach(at, p.asValue(start, base), p.signedNumber(), false)
	} else if p.accept("**") || p.accept(".^") {
		return p.raiseEach(at, p.asValue(start, base), p.signedNumber(), true)
	}
	return base
}

func (p *parser) raise(at int, base, exponent *Expr) *Expr {
	if exponent = folded(exponent); exponent.Op == OpNumber {
		n := exponent.Value
		if n.Denom().Cmp(big.NewInt(2)) == 0 {
			base, n = build.Apply(arith.Sqrt, base), new(big.Rat).SetInt(n.Num())
		}
		if n.IsInt() {
			if n.Num().CmpAbs(big.NewInt(maxExponent)) > 0 {
				return p.failf(at, "the exponent %s is beyond the limit of ±%d", exponent, maxExponent)
			}
			times := int(n.Num().Int64())
			if times < 0 && base.IsZero() {
				return p.failf(at, "division by zero")
			}
			if numberBits(base)*max(times, -times) > 4*maxNumberBits {
				return p.fail(at, errTooManyDigits)
			}
			return p.bounded(power(base, times))
		}
	}
	if p.names.asWritten {
		return &Expr{Op: opWritten, Name: anyPower, Args: []*Expr{base, exponent}}
	}
	return build.Apply(arith.Exp, build.Mul(exponent, build.Apply(arith.Log, base)))
}

var errTooManyDigits = fmt.Errorf("an exact number here needs more than %d bits; write it rounded", maxNumberBits)

func numberBits(e *Expr) int {
	if e.Op != OpNumber {
		return 0
	}
	return max(e.Value.Num().BitLen(), e.Value.Denom().BitLen())
}

func (p *parser) bounded(e *Expr) *Expr {
	for _, entry := range spliced(e) {
		if numberBits(entry) > maxNumberBits {
			return p.fail(0, errTooManyDigits)
		}
	}
	return e
}

var (
	numberSyntax = regexp.MustCompile(`^(?:\d+\.?\d*|\.\d+)(?:[eE]([+` + plaintext.Minuses + `-]?\d+))?`)
	nameSyntax   = regexp.MustCompile(`^[\pL_][\pL\pM\pN_]*`)
)

func (p *parser) atom() *Expr {
	rest, start := p.rest(), p.at
	if p.accept("(") {
		e := p.either()
		if !p.accept(")") {
			return p.failf(start, "this parenthesis is not closed")
		}
		return e
	}
	if match := numberSyntax.FindStringSubmatch(rest); match != nil {
		p.at += len(match[0])
		for _, minus := range plaintext.Minuses {
			match[0], match[1] = strings.Replace(match[0], string(minus), "-", 1), strings.Replace(match[1], string(minus), "-", 1)
		}
		if n, err := strconv.Atoi(match[1]); errors.Is(err, strconv.ErrRange) || max(n, -n) > maxExponent {
			return p.failf(start, "the exponent %s is beyond the limit of ±%d", match[1], maxExponent)
		}
		r, ok := new(big.Rat).SetString(match[0])
		if !ok {
			return p.fail(start, errTooManyDigits)
		}
		return p.names.written("", p.bounded(number(r)))
	}
	prefix := modulePrefix.FindString(rest)
	if prefix != "" {
		p.at += len(prefix) - 1
		rest = p.rest()
	}
	name := nameSyntax.FindString(rest)
	switch {
	case rest == "":
		return p.failf(start, "a number, a name or a parenthesis is missing at the end")
	case p.accept("["):
		return p.list(start)
	case name == "":
		r, _ := utf8.DecodeRuneInString(rest)
		return p.failf(start, "unexpected %q; expected a number, a name or a parenthesis", r)
	}
	p.at += len(name)
	if p.accept("(") {
		return p.call(start, name, prefix != "")
	}
	e, err := p.names.resolve(name)
	if err != nil {
		return p.fail(start, err)
	}
	return e
}
