package interp

import (
	"go/token"
	"go/types"
	"math"
	"math/big"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/algebra/interval"
	"github.com/kalcert/kalcert/checker/internal/algebra/term"
	"github.com/kalcert/kalcert/spec/arith"
)

var termOps = [...]term.Op{token.ADD: term.Add, token.SUB: term.Sub, token.MUL: term.Mul, token.QUO: term.Div}

func isSingle(t types.Type) bool { return t.Underlying().(*types.Basic).Kind() == types.Float32 }

func round(x float64, single bool) float64 {
	if single {
		return float64(float32(x))
	}
	return x
}

// Literal returns a constant of the program.
func (m *Machine) Literal(x float64, single bool) Float {
	f := Float{Machine: round(x, single), Known: true}
	if m.Graph != nil && !f.Special() {
		f.Node = m.literals.Read(f.Machine, single)
	}
	return f
}

// Exactly returns the known float that is x over the reals too.
func (m *Machine) Exactly(x float64) Float {
	f := Float{Machine: x, Known: true}
	if m.Graph != nil && !f.Special() {
		f.Node = m.Graph.Rat(new(big.Rat).SetFloat64(x))
	}
	return f
}

// Derive returns the result of an operation on floats: what the machine gets if
// all are known, and the expression that build makes.
func (m *Machine) Derive(machine float64, single bool, build func() term.Node, operands ...Float) Value {
	f, special := Float{Known: true}, false
	for _, x := range operands {
		f.Known, special = f.Known && x.Known, special || x.Special()
	}
	if f.Known {
		f.Machine = round(machine, single)
	} else {
		m.symbolic++
	}
	switch {
	case special && !f.Known:
		return m.Opaque("arithmetic on NaN or an infinity")
	case m.Graph == nil || f.Special():
	case special:
		f = m.Exactly(f.Machine)
	default:
		if f.Node = build(); f.Known && !m.Graph.Varies(f.Node) {
			f.Node = m.literals.Reread(f.Node, f.Machine, single)
		}
	}
	if !f.Known {
		f.Rounded = Rounded{lineage(uint64(f.Node), single, operands...), interval.All}
	}
	if m.Trace != nil {
		return m.traced(f, false, operands...)
	}
	return f
}

func (m *Machine) FloatOp(op token.Token, x, y Value, single bool) Value {
	if o := FirstOpaque(x, y); o != nil {
		return o
	}
	a, b := As[Float](m, x), As[Float](m, y)
	if op == token.QUO {
		if !m.InDomain(NonZero, b) && !(a.Known && b.Known) {
			return m.Opaque("a quotient whose divisor may be zero")
		}
		if len(m.skips) > 0 {
			m.divisors = append(m.divisors, b.Node)
		}
	}
	build := func() term.Node { return term.Operate(m.Graph, termOps[op], a.Node, b.Node) }
	v := m.Derive(KnownFloatOp(op, a.Machine, b.Machine), single, build, a, b)
	if a.Known && b.Known {
		return v
	}
	return Ranging(v, rangeOf(op, a.Bits(), b.Bits()), single)
}

func rangeOf(op token.Token, a, b Rounded) interval.Interval {
	switch same := a.Lineage == b.Lineage; {
	case op == token.ADD:
		return a.Range.Add(b.Range)
	case op == token.SUB && same:
		return interval.Point(0)
	case op == token.SUB:
		return a.Range.Sub(b.Range)
	case op == token.MUL && same:
		return a.Range.Abs().Mul(a.Range.Abs())
	case op == token.MUL:
		return a.Range.Mul(b.Range)
	}
	return a.Range.Div(b.Range)
}

func KnownFloatOp(op token.Token, a, b float64) float64 {
	return term.Operate(arith.Float64, termOps[op], a, b)
}

// InDomain reports whether x lies in the domain of an operation.
func (m *Machine) InDomain(d Domain, x Float) (ok bool) {
	if x.Known {
		m.ReportGap(x.Machine)
		ok = x.Machine > 0 || d == NonZero && x.Machine < 0 || d == NonNegative && x.Machine == 0
	} else {
		ok = m.Oracle.Inside(d, x.Node)
	}
	if !ok && m.LeavesDomain != nil {
		m.LeavesDomain()
	}
	return ok
}

func (m *Machine) Negate(x Float) Value {
	return Ranging(m.Derive(-x.Machine, false, func() term.Node { return m.Graph.Neg(x.Node) }, x), x.Bits().Range.Neg(), false)
}

// ExtremeFloat returns the greater or the lesser of two floats. It makes no
// choice, so that a running maximum costs no paths, but for the length of a substep.
func (m *Machine) ExtremeFloat(x, y Float, greater bool) Value {
	switch {
	case x.Known && math.IsNaN(x.Machine):
		return x
	case y.Known && math.IsNaN(y.Machine):
		return y
	case x.Known && y.Known && x.Machine == 0 && y.Machine == 0 && math.Signbit(x.Machine) != greater:
		return x
	case x.Known && y.Known && x.Machine == 0 && y.Machine == 0:
		return y
	}
	if m.isSubstep(x, y) {
		if m.CompareFloats(token.GTR, x, y) == greater {
			return x
		}
		return y
	}
	g, a, b := m.Graph, x.Bits().Range, y.Bits().Range
	bits := Rounded{lineage(1, false, x, y), a.Max(b)}
	if !greater {
		bits = Rounded{lineage(2, false, x, y), a.Neg().Max(b.Neg()).Neg()}
	}
	for range 2 {
		if holds, settled := m.CompareIfSettled(token.GEQ, x, y); settled {
			if holds != greater {
				x = y
			}
			if !x.Known {
				x.Rounded = bits
			}
			return x
		}
		x, y = y, x
	}
	if greater {
		return Float{Node: g.Max(x.Node, y.Node), Rounded: bits}
	}
	return Float{Node: g.Neg(g.Max(g.Neg(x.Node), g.Neg(y.Node))), Rounded: bits}
}

// isSubstep finds the min(dt, h) of a loop, whose end depends on which is the lesser.
func (m *Machine) isSubstep(x, y Float) bool {
	if m.OfInputs == nil || x.Known == y.Known || !m.InUserCode() || !m.OfInputs(x.Node, y.Node) {
		return false
	}
	block := m.At().Block()
	return slices.Contains(blocksAfter(block, nil), block)
}

func (m *Machine) Abs(v Value) Value {
	if o := FirstOpaque(v); o != nil {
		return o
	}
	x, zero := As[Float](m, v), Float{Known: true}
	size := x
	if holds, settled := m.CompareIfSettled(token.GEQ, x, zero); settled && holds {
		size.Machine = math.Abs(x.Machine) // of −0
	} else if holds, settled := m.CompareIfSettled(token.LEQ, x, zero); settled && holds || x.Known {
		size = As[Float](m, m.Negate(x))
	} else {
		size = Float{Node: m.Graph.Abs(x.Node)}
	}
	if !x.Known {
		size.Rounded = Rounded{lineage(3, false, x), x.Bits().Range.Abs()}
	}
	return size
}

func (m *Machine) Sqrt(v Value) Value {
	if o := FirstOpaque(v); o != nil {
		return o
	}
	x := As[Float](m, v)
	if !m.InDomain(NonNegative, x) && !x.Known {
		return m.Opaque("the square root of a number that may be negative")
	}
	root := m.Derive(math.Sqrt(x.Machine), false, func() term.Node { return m.Graph.Apply(arith.Sqrt, x.Node) }, x)
	return Ranging(root, x.Bits().Range.Meet(interval.NonNegative).Rising(math.Sqrt), false)
}

func (m *Machine) Log(v Value) Value {
	if o := FirstOpaque(v); o != nil {
		return o
	}
	x := As[Float](m, v)
	if !m.InDomain(Positive, x) && !x.Known {
		return m.Opaque("the logarithm of a number that may not be positive")
	}
	return m.Derive(math.Log(x.Machine), false, func() term.Node { return m.Graph.Apply(arith.Log, x.Node) }, x)
}
