package spec

import (
	"errors"
	"fmt"
	"maps"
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
//	sum     = product {("+" | "-") product}
//	product = signed {("*" | "/") signed}
//	signed  = ("+" | "-") signed | atom [("^" | "**") signed]
//	atom    = number | name | name "(" sum {"," sum} ")" | "(" sum ")"
//
// After the first fault every rule returns a placeholder and reads no further.
type parser struct {
	text    string
	at      int
	depth   int
	resolve func(name string) (*Expr, error)
	fault   *exprError
}

func parseExpr(text string, resolve func(name string) (*Expr, error)) (*Expr, *exprError) {
	p := &parser{text: text, resolve: resolve}
	e := p.sum()
	if rest := p.rest(); strings.HasPrefix(rest, ",") {
		p.failf(p.at, "unexpected comma; %s, and put a list in brackets", decimalAdvice)
	} else if rest != "" {
		p.failf(p.at, "unexpected %q; an operator such as * may be missing before it", rest)
	}
	return e, p.fault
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
	for e := p.product(); ; {
		switch {
		case p.accept("+"):
			e = p.bounded(build.Add(e, p.product()))
		case p.acceptMinus():
			e = p.bounded(build.Sub(e, p.product()))
		default:
			return e
		}
	}
}

func (p *parser) product() *Expr {
	for e := p.signed(); ; {
		switch {
		case p.accept("*"):
			e = p.bounded(build.Mul(e, p.signed()))
		case p.accept("/"):
			at := p.at - 1
			divisor := p.signed()
			if divisor.IsZero() {
				return p.failf(at, "division by zero")
			}
			e = p.bounded(build.Div(e, divisor))
		default:
			return e
		}
	}
}

func (p *parser) signed() *Expr {
	if p.depth++; p.depth > maxNesting {
		return p.failf(p.at, "the expression nests more than %d deep; name its parts under constants", maxNesting)
	}
	defer func() { p.depth-- }()
	switch {
	case p.accept("+"):
		return p.signed()
	case p.acceptMinus():
		return build.Sub(zero, p.signed())
	}
	base := p.atom()
	if at := p.at; p.accept("^") || p.accept("**") {
		return p.raise(at, base, p.signed())
	}
	return base
}

func (p *parser) raise(at int, base, exponent *Expr) *Expr {
	if exponent.Op == OpNumber {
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
	if numberBits(e) > maxNumberBits {
		return p.fail(0, errTooManyDigits)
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
		e := p.sum()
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
		return p.bounded(number(r))
	}
	name := nameSyntax.FindString(rest)
	switch {
	case rest == "":
		return p.failf(start, "a number, a name or a parenthesis is missing at the end")
	case strings.HasPrefix(rest, "["):
		return p.failf(start, "an entry cannot hold a list; %s", matrixAdvice)
	case name == "np" || name == "numpy":
		if strings.HasPrefix(rest, name+".") {
			return p.failf(start, "leave out %s. before pi and functions; %s", name, matrixAdvice)
		}
	case name == "":
		r, _ := utf8.DecodeRuneInString(rest)
		return p.failf(start, "unexpected %q; expected a number, a name or a parenthesis", r)
	}
	p.at += len(name)
	if p.accept("(") {
		return p.call(start, name)
	}
	e, err := p.resolve(name)
	if err != nil {
		return p.fail(start, err)
	}
	return e
}

func (p *parser) call(start int, name string) *Expr {
	args := []*Expr{p.sum()}
	for p.accept(",") {
		args = append(args, p.sum())
	}
	if !p.accept(")") {
		return p.failf(start, "the call of %s is not closed; inside [...], quote an entry that holds a comma", name)
	}
	if f, ok := derivedFunctions[strings.ToLower(name)]; ok && len(args) == f.arity {
		return f.expand(args[0], args[len(args)-1])
	} else if ok {
		return p.failf(start, "%s takes %s, not %d", name, count(f.arity, "argument", "arguments"), len(args))
	}
	known := slices.Sorted(maps.Keys(derivedFunctions))
	for f := arith.Sqrt; f <= arith.Atan2; f++ {
		known = append(known, f.String())
		if !strings.EqualFold(name, f.String()) {
			continue
		}
		if len(args) != f.Arity() {
			return p.failf(start, "%v takes %s, not %d", f, count(f.Arity(), "argument", "arguments"), len(args))
		}
		return build.Apply(f, args...)
	}
	if slices.Contains([]string{"eye", "zeros", "diag"}, name) {
		return p.failf(start, "unknown function %q; %s", name, matrixAdvice)
	}
	return p.failf(start, "unknown function %q%s", name, suggest(name, known))
}

const matrixAdvice = "a matrix is a list of rows, {diag: [...]}, or one value that stands for that value times I"

// derivedFunctions are written in terms of the others, as the prover takes them too.
var derivedFunctions = map[string]struct {
	arity  int
	expand func(a, b *Expr) *Expr
}{
	"abs":   {1, func(a, _ *Expr) *Expr { return build.Apply(arith.Sqrt, power(a, 2)) }},
	"hypot": {2, func(a, b *Expr) *Expr { return build.Apply(arith.Sqrt, build.Add(power(a, 2), power(b, 2))) }},
	"asin":  {1, func(a, _ *Expr) *Expr { return build.Apply(arith.Atan2, a, otherLeg(a)) }},
	"acos":  {1, func(a, _ *Expr) *Expr { return build.Apply(arith.Atan2, otherLeg(a), a) }},
}

func otherLeg(a *Expr) *Expr { return build.Apply(arith.Sqrt, build.Sub(one, power(a, 2))) }
