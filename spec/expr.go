package spec

import (
	"fmt"
	"math/big"
	"slices"
	"strconv"
	"strings"

	"github.com/kalcert/kalcert/spec/arith"
)

// Op is the kind of an expression.
type Op uint8

// The kinds of expression, with the fields of Expr that each one uses.
const (
	OpNumber  Op = iota // Value
	OpInput             // Name, Index
	OpState             // Name, Index
	OpControl           // Name, Index
	OpAdd               // Args
	OpSub               // Args; a negation is 0 − x
	OpMul               // Args
	OpDiv               // Args
	OpPow               // Args[0] to the whole power Index
	OpCall              // Func, Args

	OpParameter          // Name, Index
	OpMemory             // Name, Index
	OpEntry              // of the free matrix Name, in row Index and Column
	OpMeasurement        // Name; Index is among those of all sensors
	OpResidual           // y(m): Name, Index
	OpResidualCovariance // S(m, m): Name, Index ≤ Column
	OpNIS                // Name
	OpCovariance         // P(a, b): Name, Index ≤ Column

	OpCompare // the condition Args[0] Relation Args[1]
	OpAnd     // two conditions in Args
	OpOr      // two conditions in Args
	OpNot     // a condition in Args
	OpIf      // Args[1] if the condition Args[0] holds, else Args[2]
	OpTable   // Args, which [Expr.Table] takes apart

	OpError // an error state: Name, Index

	// opList is a vector of Args, or a matrix if it has a Column. The reader takes each
	// apart, so no model holds one.
	opList
	// opWritten marks Args[0] as a number, a constant or an entry of the file. Only the check of units makes it.
	opWritten
)

// Expr is an exact expression. Constants are replaced by their definitions and
// arithmetic on rationals is folded, while pi and functions stay symbolic.
// Expressions share their parts, so a traversal should visit each pointer once,
// as [Walk] and [Evaluator] do.
//
// Where the operands of min or max tie, or that of abs is zero, the slope is that
// of the piece in force for a greater Args[0]. If only one operand depends on the
// states, it is Args[0]. A file's clamp(x, lo, hi) is min(max(x, lo), hi).
type Expr struct {
	Op    Op
	Value *big.Rat
	Name  string
	Index int
	Func  arith.Func
	Args  []*Expr

	Column   int
	Relation arith.Relation
}

var zero, one = whole(0), whole(1)

func number(r *big.Rat) *Expr { return &Expr{Op: OpNumber, Value: r} }
func whole(n int64) *Expr     { return number(big.NewRat(n, 1)) }

// IsZero reports whether e is the number 0.
func (e *Expr) IsZero() bool { return e.Op == OpNumber && e.Value.Sign() == 0 }

func (e *Expr) isOne() bool { return e.Op == OpNumber && e.Value.Cmp(one.Value) == 0 }

// IsLeaf reports whether e stands for a value that is given from outside.
func (e *Expr) IsLeaf() bool { return len(e.Args) == 0 && e.Op != OpNumber && e.Op != OpCall }

// IsCondition reports whether e is true or false, and not a number.
func (e *Expr) IsCondition() bool { return OpCompare <= e.Op && e.Op <= OpNot }

// Table returns the argument and the points of an [OpTable]. It is linear between them and
// level beyond the ends, and at a point it has the slope of the piece above. There are two
// or more xs, which rise strictly and depend on nothing but parameters.
func (e *Expr) Table() (x *Expr, xs, ys []*Expr) {
	n := len(e.Args) / 2
	return e.Args[0], e.Args[1 : 1+n : 1+n], e.Args[1+n:]
}

// Mentions reports whether exprs have a part of one of these kinds.
func Mentions(exprs []*Expr, ops ...Op) (found bool) {
	Walk(exprs, func(e *Expr) { found = found || slices.Contains(ops, e.Op) })
	return found
}

// Piecewise reports whether exprs hold a comparison, a table, min, max or abs.
func Piecewise(exprs []*Expr) (found bool) {
	Walk(exprs, func(e *Expr) {
		found = found || e.Op == OpCompare || e.Op == OpTable || e.Op == OpCall && e.Func.Piecewise()
	})
	return found
}

// Walk calls visit once for each distinct part of exprs, operands first.
func Walk(exprs []*Expr, visit func(*Expr)) {
	seen := map[*Expr]bool{}
	var walk func(*Expr)
	walk = func(e *Expr) {
		if seen[e] {
			return
		}
		seen[e] = true
		for _, a := range e.Args {
			walk(a)
		}
		visit(e)
	}
	for _, e := range exprs {
		walk(e)
	}
}

// symbols is arithmetic that builds expressions.
type symbols struct{}

var build arith.Field[*Expr] = symbols{}

func (symbols) Rat(r *big.Rat) *Expr { return number(r) }
func (symbols) IsZero(a *Expr) bool  { return a.IsZero() }

func (symbols) Exceeds(a, _ *Expr) bool { return a.Op != OpNumber || a.Value.Sign() > 0 }

func binary(op Op, fold func(a, b *big.Rat) *big.Rat, a, b *Expr) *Expr {
	if a.Op == OpNumber && b.Op == OpNumber {
		if r := fold(a.Value, b.Value); r != nil {
			return number(r)
		}
	}
	return &Expr{Op: op, Args: []*Expr{a, b}}
}

func (symbols) Add(a, b *Expr) *Expr {
	switch {
	case a.IsZero():
		return b
	case b.IsZero():
		return a
	}
	return binary(OpAdd, arith.Exact.Add, a, b)
}

func (symbols) Sub(a, b *Expr) *Expr {
	if b.IsZero() {
		return a
	}
	return binary(OpSub, arith.Exact.Sub, a, b)
}

func (symbols) Mul(a, b *Expr) *Expr {
	switch {
	case a.IsZero() || b.isOne():
		return a
	case b.IsZero() || a.isOne():
		return b
	}
	return binary(OpMul, arith.Exact.Mul, a, b)
}

func (symbols) Div(a, b *Expr) *Expr {
	if b.isOne() {
		return a
	}
	return binary(OpDiv, arith.Exact.Div, a, b)
}

func (symbols) Apply(f arith.Func, args ...*Expr) *Expr {
	if f.Piecewise() && args[0].Op == OpNumber && args[len(args)-1].Op == OpNumber {
		return number(arith.Exact.Apply(f, []*big.Rat{args[0].Value, args[len(args)-1].Value}[:len(args)]...))
	}
	if f.Arity() == 1 && args[0].Op == OpNumber {
		switch x := args[0]; {
		case f == arith.Sqrt && x.Value.Sign() >= 0:
			root := new(big.Rat).SetFrac(new(big.Int).Sqrt(x.Value.Num()), new(big.Int).Sqrt(x.Value.Denom()))
			if arith.Exact.Mul(root, root).Cmp(x.Value) == 0 {
				return number(root)
			}
		case x.IsZero() && f.OfRotation():
			return number(f.Coefficient(0))
		case x.IsZero() && (f == arith.Exp || f == arith.Cos):
			return one
		case x.IsZero() && f != arith.Log, x.isOne() && f == arith.Log:
			return zero
		}
	}
	return &Expr{Op: OpCall, Func: f, Args: args}
}

// power returns x to a whole power.
func power(x *Expr, n int) *Expr {
	switch {
	case x.Op == OpNumber || n == 0 || n == 1:
		return arith.Pow(build, x, n)
	case x.Op == OpCall && x.Func == arith.Sqrt && n%2 == 0 && x.Args[0].Op == OpNumber && x.Args[0].Value.Sign() > 0:
		return power(x.Args[0], n/2)
	}
	return &Expr{Op: OpPow, Index: n, Args: []*Expr{x}}
}

// maxPrinted bounds String, since shared parts can make the text of a small
// expression exponentially long.
const maxPrinted = 400

// String returns e in the syntax of a model file, for people to read. A number
// with many digits is rounded, and a very long expression is cut short.
func (e *Expr) String() string {
	var b strings.Builder
	e.print(&b, orLevel)
	if b.Len() > maxPrinted {
		return strings.ToValidUTF8(b.String()[:maxPrinted], "") + "…"
	}
	return b.String()
}

// How tightly an expression binds.
const (
	orLevel = iota
	andLevel
	notLevel
	compareLevel
	sumLevel
	productLevel
	powerLevel
	atomLevel
)

func (e *Expr) level() int {
	switch e.Op {
	case OpOr:
		return orLevel
	case OpAnd:
		return andLevel
	case OpNot:
		return notLevel
	case OpCompare:
		return compareLevel
	case OpAdd, OpSub:
		return sumLevel
	case OpMul, OpDiv:
		return productLevel
	case OpPow:
		return powerLevel
	case OpNumber:
		if e.Value.Sign() < 0 || strings.Contains(formatNumber(e.Value), "/") {
			return productLevel
		}
	}
	return atomLevel
}

func (e *Expr) print(b *strings.Builder, level int) {
	if b.Len() > maxPrinted {
		return
	}
	if e.level() < level {
		b.WriteByte('(')
		defer b.WriteByte(')')
	}
	list := func(open string, items []*Expr, end string) {
		b.WriteString(open)
		for i, item := range items {
			if i > 0 {
				b.WriteString(", ")
			}
			item.print(b, orLevel)
		}
		b.WriteString(end)
	}
	switch {
	case e.Op == OpNumber:
		b.WriteString(formatNumber(e.Value))
	case e.Op == OpEntry:
		fmt.Fprintf(b, "%s[%d][%d]", e.Name, e.Index, e.Column)
	case e.Op == opWritten && e.Name == "":
		e.Args[0].print(b, level)
	case e.Op == opWritten && e.Name == anyPower:
		e.Args[0].print(b, atomLevel)
		b.WriteByte('^')
		e.Args[1].print(b, atomLevel)
	case e.IsLeaf(), e.Op == opWritten:
		b.WriteString(e.Name)
	case e.Op == OpPow:
		e.Args[0].print(b, atomLevel)
		fmt.Fprintf(b, "^%d", e.Index)
	case e.Op == OpCall && len(e.Args) == 0:
		b.WriteString(e.Func.String())
	case e.Op == OpCall:
		list(e.Func.String()+"(", e.Args, ")")
	case e.Op == OpIf:
		list("if(", e.Args, ")")
	case e.Op == opList:
		list("[", e.Args, "]")
	case e.Op == OpTable:
		_, xs, ys := e.Table()
		list("table(", e.Args[:1], "")
		list(", [", xs, "]")
		list(", [", ys, "])")
	case e.Op == OpNot:
		b.WriteString("not ")
		e.Args[0].print(b, atomLevel)
	case e.Op == OpSub && e.Args[0].IsZero():
		b.WriteByte('-')
		e.Args[1].print(b, e.level()+1)
	default:
		e.Args[0].print(b, e.level())
		b.WriteString(e.operator())
		e.Args[1].print(b, e.level()+1)
	}
}

func (e *Expr) operator() string {
	if e.Op == OpCompare {
		return " " + e.Relation.String() + " "
	}
	return [...]string{OpAdd: " + ", OpSub: " - ", OpMul: "*", OpDiv: "/", OpAnd: " and ", OpOr: " or "}[e.Op]
}

func formatNumber(r *big.Rat) string {
	decimal := strconv.FormatFloat(arith.Float64.Rat(r), 'g', -1, 64)
	if back, ok := new(big.Rat).SetString(decimal); ok && back.Cmp(r) == 0 {
		return decimal
	}
	if fraction := r.RatString(); len(fraction) <= len(decimal) {
		return fraction
	}
	return decimal
}
