package spec

import (
	"cmp"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/kalcert/kalcert/spec/arith"
)

// This file has the parser's rules for calls.

const (
	matrixAdvice = "a matrix is a list of rows, {diag: [...]}, an expression such as q*eye(2), or one value that stands for that value times I"
	quoteAdvice  = "inside [...] or {...}, quote an entry that holds a comma"
)

// function builds the call of a function of numbers.
type function struct {
	arity int
	// more says that it takes any further arguments, one at a time.
	more  bool
	build func(args []*Expr) *Expr
}

func builtin(f arith.Func) function {
	return function{arity: f.Arity(), build: func(args []*Expr) *Expr { return build.Apply(f, args...) }}
}

// Some functions are written in terms of the others, as the prover takes them too.
var functions = map[string]function{
	"sqrt": builtin(arith.Sqrt), "exp": builtin(arith.Exp), "log": builtin(arith.Log),
	"sin": builtin(arith.Sin), "cos": builtin(arith.Cos), "tan": builtin(arith.Tan),
	"atan": builtin(arith.Atan), "atan2": builtin(arith.Atan2), "wrap": builtin(arith.Wrap), "abs": builtin(arith.Abs),
	"tanh": builtin(arith.Tanh), "sign": {1, false, sign},

	"min":   {2, true, func(a []*Expr) *Expr { return extreme(arith.Min, a...) }},
	"max":   {2, true, func(a []*Expr) *Expr { return extreme(arith.Max, a...) }},
	"clamp": {3, false, func(a []*Expr) *Expr { return extreme(arith.Min, extreme(arith.Max, a[0], a[1]), a[2]) }},
	"hypot": {2, false, func(a []*Expr) *Expr { return build.Apply(arith.Sqrt, build.Add(power(a[0], 2), power(a[1], 2))) }},
	"asin":  {1, false, func(a []*Expr) *Expr { return build.Apply(arith.Atan2, a[0], otherLeg(a[0])) }},
	"acos":  {1, false, func(a []*Expr) *Expr { return build.Apply(arith.Atan2, otherLeg(a[0]), a[0]) }},
}

// numpyNames gives the functions that NumPy calls otherwise.
var numpyNames = map[string]string{
	"arctan": "atan", "arctan2": "atan2", "arcsin": "asin", "arccos": "acos", "clip": "clamp", "minimum": "min", "maximum": "max",
}

func sign(a []*Expr) *Expr {
	if a[0].Op == OpNumber {
		return whole(int64(a[0].Value.Sign()))
	}
	when := func(r arith.Relation, then, otherwise *Expr) *Expr {
		return &Expr{Op: OpIf, Args: []*Expr{{Op: OpCompare, Relation: r, Args: []*Expr{a[0], zero}}, then, otherwise}}
	}
	return when(arith.Greater, one, when(arith.Less, whole(-1), zero))
}

func otherLeg(a *Expr) *Expr { return build.Apply(arith.Sqrt, build.Sub(one, power(a, 2))) }

// extreme puts an operand that depends on the states first, since that one settles a tie.
func extreme(f arith.Func, args ...*Expr) *Expr {
	e, moves := args[0], Mentions(args[:1], OpState)
	for _, next := range args[1:] {
		if !moves && Mentions([]*Expr{next}, OpState) {
			e, next, moves = next, e, true
		}
		e = build.Apply(f, e, next)
	}
	return e
}

// tupleSyntax is how NumPy gives a size.
var tupleSyntax = regexp.MustCompile(`^\([^()]*,[^()]*\) *\)`)

// call reads what follows the name of a function and its parenthesis.
func (p *parser) call(start int, name string, numpy bool) *Expr {
	lower := cmp.Or(numpyNames[name], strings.ToLower(name))
	if _, ok := quantities[lower]; ok {
		return p.quantity(start, name)
	}
	switch lower {
	case "if":
		return p.choice(start)
	case "table":
		return p.table(start)
	}
	if f, ok := vectorFunctions[lower]; ok {
		args := p.values()
		p.close(start, name)
		e, err := f.apply(args)
		return p.checked(start, e, err)
	}
	if f, ok := matrixFunctions[lower]; ok {
		tuple := tupleSyntax.MatchString(p.rest()) && p.accept("(")
		args := p.values()
		if tuple {
			p.close(start, name)
		}
		p.close(start, name)
		e, err := f(args, numpy)
		return p.checked(start, e, err)
	}
	args := p.numbers()
	p.close(start, name)
	switch f, known := functions[lower]; {
	case !known:
		return p.failf(start, "unknown function %q%s", name, suggest(name, slices.Concat(slices.Sorted(maps.Keys(functions)), []string{"if", "table"}, slices.Sorted(maps.Keys(vectorFunctions)), []string{"eye", "zeros", "ones", "diag", "blkdiag", "kron"})))
	case len(args) < f.arity || len(args) > f.arity && !f.more:
		return p.failf(start, "%s takes %s, not %d", lower, count(f.arity, "argument", "arguments"), len(args))
	case p.fault != nil:
		return one
	case lower == "clamp":
		if where, fails := p.names.somewhere(arith.Greater, args[1], args[2]); fails {
			return p.failf(start, "the lower limit %s is above the upper limit %s%s; write clamp(x, lo, hi)", args[1], args[2], where)
		}
		fallthrough
	default:
		return f.build(args)
	}
}

func (p *parser) number() *Expr { return p.asNumber(p.start(), p.either()) }

func (p *parser) numbers() []*Expr {
	list := []*Expr{p.number()}
	for p.accept(",") {
		list = append(list, p.number())
	}
	return list
}

func (p *parser) values() (list []*Expr) {
	for more := true; more; more = p.accept(",") {
		list = append(list, p.asValue(p.start(), p.either()))
	}
	return list
}

func (p *parser) close(start int, name string) {
	if !p.accept(")") {
		p.failf(start, "the call of %s is not closed; %s", name, quoteAdvice)
	}
}

func (p *parser) choice(start int) *Expr {
	args := []*Expr{p.asCondition(p.start(), p.either())}
	if p.accept(",") {
		args = append(args, p.values()...)
	}
	if p.close(start, "if"); len(args) != 3 {
		return p.failf(start, "if takes 3 arguments, not %d; write if(condition, a, b)", len(args))
	}
	if !sameShape(args[1], args[2]) {
		return p.failf(start, "if cannot choose between %s and %s; make them alike", describeShape(args[1]), describeShape(args[2]))
	}
	return entrywise(func(a, b *Expr) *Expr { return &Expr{Op: OpIf, Args: []*Expr{args[0], a, b}} }, args[1], args[2])
}

func (p *parser) table(start int) *Expr {
	const usage = "write table(x, [x1, x2, ...], [y1, y2, ...])"
	list := func() (items []*Expr, at []int) {
		named := p.accept(",")
		if start := p.start(); named && nameSyntax.MatchString(p.rest()) {
			if e := p.either(); e.Op == opList && !isBlock(e) {
				return e.Args, slices.Repeat([]int{start}, len(e.Args))
			}
			p.at, named = start, false
		}
		if !named || !p.accept("[") {
			p.failf(p.at, "a list is missing here; %s, and %s", usage, quoteAdvice)
		}
		for more := true; more; more = p.accept(",") {
			at, items = append(at, p.start()), append(items, p.number())
		}
		if !p.accept("]") {
			p.failf(p.at, "a comma or ] is missing here; %s", usage)
		}
		return items, at
	}
	x := p.number()
	xs, at := list()
	ys, _ := list()
	if p.close(start, "table"); len(xs) != len(ys) || len(xs) < 2 {
		return p.failf(start, "the table has %s and %s, but needs as many of each, and at least 2", count(len(xs), "x", "xs"), count(len(ys), "y", "ys"))
	}
	for k := 0; k < len(xs) && p.fault == nil; k++ {
		if varies := slices.DeleteFunc(mentions(xs[k]), func(k kind) bool { return k == parameterName }); len(varies) > 0 {
			return p.failf(at[k], "the xs of a table cannot vary with %s; use constants or parameters", varies[0].withArticle())
		}
		if k == 0 {
			continue
		}
		if where, fails := p.names.somewhere(arith.LessOrEqual, xs[k], xs[k-1]); fails {
			return p.failf(at[k], "the table is out of order: %s follows %s%s; list the xs in rising order, each once", xs[k], xs[k-1], where)
		}
	}
	return &Expr{Op: OpTable, Args: slices.Concat([]*Expr{x}, xs, ys)}
}

// quantity reads P(a, b) or the like, whose arguments are names.
func (p *parser) quantity(start int, name string) *Expr {
	var args []string
	for more := true; more; more = p.accept(",") {
		arg := nameSyntax.FindString(p.rest())
		p.at, args = p.at+len(arg), append(args, arg)
	}
	if q := quantities[strings.ToLower(name)]; p.rest() == "" {
		p.close(start, name)
	} else if !p.accept(")") || len(args) != q.arity || slices.Contains(args, "") {
		return p.failf(start, "%s takes %s, as in %s; for a product write *", name, count(q.arity, "name", "names"), q.example)
	}
	if p.fault != nil {
		return one
	}
	e, err := p.names.quantity(name, args)
	if err != nil {
		return p.fail(start, err)
	}
	return e
}
