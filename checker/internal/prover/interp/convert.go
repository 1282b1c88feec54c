package interp

import (
	"go/types"
	"math"
	"math/big"
	"unicode/utf8"

	"github.com/kalcert/kalcert/checker/internal/algebra/term"
)

func (m *Machine) Convert(from, to types.Type, x Value) Value {
	target := scalarZero(to)
	if _, unsafe := target.(Pointer); unsafe {
		m.Stopf("package unsafe is not supported")
	}
	if o := FirstOpaque(x, target); o != nil {
		return o
	}
	switch x := x.(type) {
	case Word:
		return m.convertWord(x, to)
	case Float:
		if _, ok := target.(Float); ok {
			return m.narrow(x, isSingle(to) && !isSingle(from))
		}
		return m.truncate(x, to)
	case Int, Count:
		return m.convertInteger(m.IntegerOf(from), to, x)
	case String:
		return m.splitString(ElementOf(to), x)
	case Slice:
		return m.joinString(ElementOf(from), x)
	}
	m.Stopf("the conversion from %s to %s is not supported", from, to)
	return nil
}

// narrow rounds x to a float32 if single is set.
func (m *Machine) narrow(x Float, single bool) Float {
	if !single {
		return x
	}
	if !x.Known && m.Narrowing != nil {
		m.Narrowing(x.Node)
	}
	return x.Narrowed()
}

// splitString converts a string to bytes or runes.
func (m *Machine) splitString(elem types.Type, s String) Slice {
	cells, _ := m.Elements(elem, s)
	if m.IntegerOf(elem).bits > 8 {
		cells = cells[:0]
		for _, r := range s {
			cells = append(cells, Int(r))
		}
	}
	split := m.NewSlice(elem, cells)
	if m.Proving() {
		new(aliases).adopt(split.object)
	}
	return split
}

func (m *Machine) joinString(elem types.Type, s Slice) Value {
	var text []byte
	for _, cell := range s.Cells(s.Len) {
		switch n, known := cell.(Int); {
		case !known:
			return m.Opaque("a string made from integers that are not known")
		case m.IntegerOf(elem).bits > 8:
			text = utf8.AppendRune(text, rune(n))
		default:
			text = append(text, byte(n))
		}
	}
	return String(text)
}

func (m *Machine) convertInteger(from integer, to types.Type, x Value) Value {
	n, known := x.(Int)
	switch scalarZero(to).(type) {
	case String:
		if !known {
			return m.Opaque("a string made from an integer that is not known")
		}
		if n < 0 || n > utf8.MaxRune {
			n = utf8.RuneError
		}
		return String(rune(n))
	case Float:
		if !known {
			node := As[Count](m, x).Node
			return m.narrow(Float{Node: node, Rounded: NewRounded(^uint64(node), m.Oracle.Range(node), false)}, isSingle(to))
		}
		f := m.Exactly(from.float(n))
		if isSingle(to) { // in one rounding
			exact := new(big.Float).SetInt64(int64(n))
			if from.unsigned {
				exact.SetUint64(uint64(n))
			}
			single, _ := exact.Float32()
			f.Machine = float64(single)
		}
		return f
	}
	kind := m.IntegerOf(to)
	if known {
		return kind.wrap(n)
	}
	r := m.Oracle.Range(As[Count](m, x).Node)
	if kind == from || r.Within(kind.Span().Meet(Exact)) || kind.bits == 64 && r.Lo >= 0 && math.IsInf(r.Hi, 1) {
		return x
	}
	return Count{m.Oracle.Fresh(kind.Span())}
}

// truncate converts a float to an integer type.
func (m *Machine) truncate(x Float, to types.Type) Value {
	kind := m.IntegerOf(to)
	if x.Known {
		switch whole := math.Trunc(x.Machine); {
		case !kind.Span().Holds(whole) || kind.bits == 64 && whole == kind.Span().Hi:
			return m.Opaque("the conversion of a float that the integer type cannot hold")
		case m.Trace != nil && m.Graph != nil && m.Graph.Varies(x.Node):
			m.Trace.Truncated = true
		}
		if kind.unsigned {
			return Int(uint64(x.Machine))
		}
		return Int(x.Machine)
	}
	if count, ok := m.countOf(x, kind.Span()); ok {
		return count
	}
	// The machine's value may lie just outside the real range, past a whole number.
	r, slack := m.Oracle.Range(x.Node), 0x1p-44
	if x.Bits().Single() {
		slack = 0x1p-18
	}
	r = r.Widened(slack).Meet(x.Bits().Range)
	if !r.Within(kind.Span().Meet(Exact)) {
		return Count{m.Oracle.Fresh(kind.Span())}
	}
	// Another type counts nanoseconds only if they are many, so that one is little to lose.
	if types.TypeString(to, nil) == "time.Duration" || kind.bits == 64 && r.Lo >= 1e5 {
		if n, ok := m.nanoseconds(x.Node); ok {
			m.Oracle.Assume(WholeNanoseconds)
			m.Oracle.Truncated(n, r.Rising(math.Trunc))
			return Count{n}
		}
	}
	if r = r.Rising(math.Trunc); r.Lo == r.Hi {
		return Int(r.Lo)
	}
	whole := x.Node
	if m.isWhole(x) {
		m.Oracle.Truncated(whole, r)
	} else {
		whole = m.Oracle.Fresh(r)
	}
	if m.Truncating != nil && whole != x.Node && m.Oracle.Range(x.Node).Lo >= 0 {
		m.Truncating(x.Node, whole)
	}
	return Count{whole}
}

// isWhole reports whether a float is a small whole number, on the machine too. A constant
// in it that is whole only over the reals shows at the lower end of its range.
func (m *Machine) isWhole(x Float) bool {
	r := x.Bits().Range
	return m.Graph.Varies(x.Node) && m.Graph.IsWhole(x.Node) && r.Lo >= 0 && r.Lo == math.Trunc(r.Lo) && r.Hi < 1<<20
}

// nanoseconds accepts a time in seconds times 1e9, rounded or not. In any other
// product, such as whole milliseconds, the conversion loses too much to ignore.
func (m *Machine) nanoseconds(n term.Node) (term.Node, bool) {
	g := m.Graph
	if t := g.Term(n); t.Op == term.Floor {
		for sum, i := g.Term(t.A), 0; sum.Op == term.Add && i < 2; sum.A, sum.B, i = sum.B, sum.A, i+1 {
			if g.Round(sum.A) == n {
				return m.nanoseconds(sum.A)
			}
		}
	}
	t, second := g.Term(n), g.Int(1e9)
	return n, t.Op == term.Mul && (t.A == second || t.B == second)
}
