package interp

import (
	"go/token"
	"go/types"
	"math"
	"math/big"

	"github.com/kalcert/kalcert/checker/internal/algebra/interval"
	"github.com/kalcert/kalcert/checker/internal/algebra/term"
)

// integer is an integer type.
type integer struct {
	bits     int
	unsigned bool
}

var Int64Kind = integer{bits: 64}

func (p *Program) IntegerOf(t types.Type) integer {
	basic := types.Default(t).Underlying().(*types.Basic)
	return integer{8 * int(p.sizes.Sizeof(basic)), basic.Info()&types.IsUnsigned != 0}
}

// wrap reduces n to the type, as overflow does.
func (k integer) wrap(n Int) Int {
	spare := 64 - k.bits
	if k.unsigned {
		return Int(uint64(n) << spare >> spare)
	}
	return n << spare >> spare
}

func (k integer) float(n Int) float64 {
	if k.unsigned {
		return float64(uint64(n))
	}
	return float64(n)
}

func (k integer) Span() interval.Interval {
	if k.unsigned {
		return interval.Interval{Lo: 0, Hi: math.Ldexp(1, k.bits) - 1}
	}
	return interval.Interval{Lo: -math.Ldexp(1, k.bits-1), Hi: math.Ldexp(1, k.bits-1) - 1}
}

// Span returns the range of an integer type.
func (p *Program) Span(t types.Type) interval.Interval { return p.IntegerOf(t).Span() }

// Exact holds the integers on which interval arithmetic does not round.
var Exact = interval.Interval{Lo: -(1 << 52), Hi: 1 << 52}

// IntegerNode returns the expression of an Int or Count of type t.
func (m *Machine) IntegerNode(t types.Type, v Value) term.Node {
	return m.NodeOfInteger(m.IntegerOf(t), v)
}

func (m *Machine) NodeOfInteger(k integer, v Value) term.Node {
	n, known := v.(Int)
	switch {
	case !known:
		return As[Count](m, v).Node
	case k.unsigned:
		return m.Graph.Rat(new(big.Rat).SetUint64(uint64(n)))
	}
	return m.Graph.Int(int64(n))
}

func (m *Machine) IntegerOp(k integer, op token.Token, x, y Value) Value {
	if op == token.QUO || op == token.REM {
		zero := y == Int(0)
		if _, known := y.(Int); !known {
			zero = m.Oracle.Holds(Comparison{Op: token.EQL, X: As[Count](m, y).Node, Y: term.Zero, Whole: true})
		}
		if zero {
			m.Panicf("integer division by zero")
		}
	}
	if o := FirstOpaque(x, y); o != nil {
		return o
	}
	a, aKnown := x.(Int)
	b, bKnown := y.(Int)
	switch {
	case !aKnown || !bKnown:
		return m.countOp(k, op, m.NodeOfInteger(k, x), m.NodeOfInteger(k, y))
	case op == token.REM && m.Observe != nil:
		m.ReportGap(k.float(a) - k.float(b)) // the remainder comes round at a tie
	}
	if k.unsigned {
		return k.wrap(Int(knownOp(op, uint64(a), uint64(b))))
	}
	return k.wrap(knownOp(op, a, b))
}

func knownOp[T Int | uint64](op token.Token, a, b T) T {
	switch op {
	case token.ADD:
		return a + b
	case token.SUB:
		return a - b
	case token.MUL:
		return a * b
	case token.QUO:
		return a / b
	case token.REM:
		return a % b
	case token.AND:
		return a & b
	case token.OR:
		return a | b
	case token.XOR:
		return a ^ b
	case token.AND_NOT:
		return a &^ b
	case token.SHL:
		return a << uint64(b)
	}
	return a >> uint64(b)
}

// countOp operates on integers that are not known. Where the result may wrap, or
// is no expression over the reals, only its range is kept.
func (m *Machine) countOp(k integer, op token.Token, x, y term.Node) Value {
	a, b := m.Oracle.Range(x), m.Oracle.Range(y)
	bounds := k.Span()
	switch op {
	case token.ADD, token.SUB, token.MUL:
		n := term.Operate(m.Graph, termOps[op], x, y)
		r := m.Oracle.Range(n)
		if r.Within(k.Span().Meet(Exact)) {
			return Count{n}
		}
		// A range without a limit belongs to a counter.
		if k.bits == 64 && op != token.MUL && IsModest(r) && (!k.unsigned || r.Lo >= 0) && m.Ticking != nil && m.Ticking(min(a.Size(), b.Size())) {
			return Count{n}
		}
	case token.REM:
		if below, settled := m.Oracle.Settled(Comparison{Op: token.LSS, X: x, Y: y, Whole: true}); below && settled && a.Lo >= 0 {
			return Count{x}
		}
		// A bound that followed that of x would creep up with it, one widening at a time.
		if b.Within(Exact) {
			if bounds = (interval.Interval{Lo: 0, Hi: b.Size() - 1}); a.Lo < 0 {
				bounds.Lo = -bounds.Hi
			}
		}
	case token.QUO:
		if b.Lo > 0 && a.Within(Exact) {
			bounds = a.Div(b).Rising(math.Trunc)
		} else if b.Lo > 0 && a.Lo >= 0 {
			bounds.Lo = 0
		}
	case token.SHR:
		if a.Lo >= 0 && a.Within(Exact) {
			bounds = interval.Interval{Lo: 0, Hi: math.Floor(math.Ldexp(a.Hi, -int(min(max(b.Lo, 0), 64))))}
		} else if a.Lo >= 0 {
			bounds.Lo = 0
		}
	case token.AND:
		mask := b
		if !m.Graph.Varies(x) {
			mask = a
		}
		if mask.Lo >= 0 && mask.Within(Exact) {
			bounds = interval.Interval{Lo: 0, Hi: mask.Hi}
		}
	}
	return Count{m.Oracle.Fresh(bounds)}
}

// IsModest reports whether each end of an integer's bound is exact, or absent.
func IsModest(r interval.Interval) bool {
	modest := func(x float64) bool { return math.IsInf(x, 0) || Exact.Holds(x) }
	return modest(r.Lo) && modest(r.Hi)
}
