package interp

import (
	"go/token"
	"math"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/algebra/interval"
	"github.com/kalcert/kalcert/checker/internal/algebra/term"
	"github.com/kalcert/kalcert/spec/arith"
)

// This file follows the ways to wrap an angle that no single function of math is.

func isTurn(x float64) bool { return math.Abs(math.Abs(x)-2*math.Pi) < 1e-6 }

// fraction returns a/b less the whole number below it, in the form whose range
// the proof knows.
func (m *Machine) fraction(a, b term.Node) term.Node {
	q := m.Graph.Div(a, b)
	return m.Graph.Sub(q, m.Graph.Floor(q))
}

// mod follows math.Mod of a variable by a whole turn.
func (m *Machine) mod(x ...Float) Value {
	a, b, g := x[0], x[1], m.Graph
	machine := math.Mod(a.Machine, b.Machine)
	if g == nil || !g.Varies(a.Node) || !b.Known || b.Machine < 0 || !isTurn(b.Machine) {
		return m.constantOnly("Mod", machine, x...)
	}
	turn := interval.Interval{Lo: 0, Hi: math.Nextafter(b.Machine, 0)}
	if m.compareFloats(token.LSS, a, Float{Known: true}) {
		return ranging(m.derive(machine, false, func() term.Node { return g.Neg(g.Mul(b.Node, m.fraction(g.Neg(a.Node), b.Node))) }, x...), turn.Neg(), false)
	}
	return ranging(m.derive(machine, false, func() term.Node { return g.Mul(b.Node, m.fraction(a.Node, b.Node)) }, x...), turn, false)
}

// hasNoTie reports whether x may be taken not to lie halfway between two whole
// numbers. Outside a proof the expressions only name values, and ties do not matter.
func (m *Machine) hasNoTie(x term.Node) bool {
	return m.Oracle == nil || m.Oracle.NeverWhole(m.Graph.Add(x, m.Graph.Half()))
}

// roundAway takes halves away from zero, as math.Round does.
func (m *Machine) roundAway(x term.Node) term.Node {
	g := m.Graph
	if m.hasNoTie(x) || m.Oracle.Range(x).Lo >= 0 {
		return g.Round(x)
	}
	return g.Sub(g.Round(g.Max(x, term.Zero)), g.Round(g.Max(g.Neg(x), term.Zero)))
}

// roundToEven takes halves to the even neighbour, as math.Remainder does.
func (m *Machine) roundToEven(x term.Node) term.Node {
	g := m.Graph
	if g.Varies(x) && m.hasNoTie(x) {
		return g.Round(x)
	}
	return g.Add(g.Ceil(g.Mul(g.Half(), g.Sub(x, g.Half()))), g.Floor(g.Mul(g.Half(), g.Add(x, g.Half()))))
}

func (m *Machine) remainder(x ...Float) Value {
	a, b, g := x[0], x[1], m.Graph
	if !m.inside(NonZero, b) && !(a.Known && b.Known) {
		return m.opaque("a remainder whose divisor may be zero")
	}
	machine := math.Remainder(a.Machine, b.Machine)
	v := m.derive(machine, false, func() term.Node {
		if a.Known && b.Known && !g.Varies(a.Node) && !g.Varies(b.Node) {
			// The machine decides on which side of a tie two constants lie.
			if turns := m.Exactly(math.Round((a.Machine - machine) / b.Machine)); Exact.Holds(turns.Machine) {
				return g.Sub(a.Node, g.Mul(b.Node, turns.Node))
			}
			return m.Exactly(machine).Node
		}
		return g.Sub(a.Node, g.Mul(b.Node, m.roundToEven(g.Div(a.Node, b.Node))))
	}, x...)
	half := b.Bits().Range.Size() / 2
	return ranging(v, interval.Interval{Lo: -half, Hi: half}, false)
}

// atan2 knows that atan2(sin a, cos a) is a wrapped. At an odd multiple of π
// rounding picks the end, for which a tiny unknown stands.
func (m *Machine) atan2(x ...Float) Value {
	g := m.Graph
	if y := x[0]; y.Known && y.Machine == 0 && g != nil && !g.Varies(y.Node) {
		// The sign of a zero, which the reals lack, picks the side of the cut.
		if x[1].Known && x[1].Machine == 0 {
			return m.literal(math.Atan2(y.Machine, x[1].Machine), false)
		}
		if math.Signbit(y.Machine) {
			return m.floatOp(token.MUL, m.Exactly(-1), m.atan2(m.Exactly(0), x[1]), false)
		}
	}
	v := m.derive(math.Atan2(x[0].Machine, x[1].Machine), false, func() term.Node {
		if a, ok := g.AngleOf(x[0].Node, x[1].Node); ok && !m.hasNoTie(g.Div(a, g.Turn())) {
			nudged := g.Add(g.Div(a, g.Turn()), m.Oracle.Fresh(interval.Interval{Lo: -interval.Tiny, Hi: interval.Tiny}))
			return g.Sub(a, g.Mul(g.Turn(), g.Round(nudged)))
		}
		return g.Apply(arith.Atan2, x[0].Node, x[1].Node)
	}, x...)
	return ranging(v, interval.Interval{Lo: -math.Pi, Hi: math.Pi}, false)
}

// lap watches a loop such as for y > π { y -= 2π }. If two laps do nothing but
// move the value that is tested by a turn, the rest are taken at once.
type lap struct {
	skipped // x is the value and y the limit
	above   bool
	strict  bool // the test is > or <
	count   int
	// symbolic is the machine's count at the start.
	symbolic int
}

// startLap is called when a loop's test has held.
func (m *Machine) startLap(fr *Frame, branch *ssa.If) {
	header, last := branch.Block(), m.lap
	test, ok := branch.Cond.(*ssa.BinOp)
	if !ok || test.Op == token.EQL || test.Op == token.NEQ || !isLoopHeader(header) {
		return
	}
	x, _ := m.get(fr, test.X).(Float)
	limit, _ := m.get(fr, test.Y).(Float)
	above := test.Op == token.GTR || test.Op == token.GEQ
	if x.Known {
		x, limit, above = limit, x, !above
	}
	if x.Known || !limit.Known || limit.Special() {
		return
	}
	l := &lap{skipped: skipped{x: x.Node, y: limit.Node, frame: fr, join: header, allocations: m.allocations}, above: above, strict: test.Op == token.GTR || test.Op == token.LSS, symbolic: m.symbolic}
	for _, instr := range header.Instrs {
		if phi, ok := instr.(*ssa.Phi); ok {
			l.phis = append(l.phis, m.get(fr, phi))
		}
	}
	// The header itself must have done nothing but the test.
	if last != nil && last.frame == fr && last.join == header && last.x == l.x && last.y == l.y && last.symbolic+1 == m.symbolic {
		if changes, ok := m.changes(last.skipped, l.phis); ok && len(moved(changes)) == 0 {
			l.count = last.count
		}
	}
	if len(m.skips) == 0 {
		m.writes = m.writes[:0]
	}
	l.writes, m.lap = len(m.writes), l
}

func isLoopHeader(block *ssa.BasicBlock) bool {
	return slices.ContainsFunc(block.Preds, block.Dominates)
}

func moved(changes [][2]term.Node) [][2]term.Node {
	return slices.DeleteFunc(changes, func(c [2]term.Node) bool { return c[0] == c[1] })
}

// endLap is called on the way back into the header, whose φ-nodes it may change.
func (m *Machine) endLap(phis []Value) {
	l, g := m.lap, m.Graph
	if m.lap = nil; m.symbolic != l.symbolic+1 {
		return
	}
	changes, ok := m.changes(l.skipped, phis)
	if changes = moved(changes); !ok || len(changes) != 1 || changes[0][0] != l.x {
		return
	}
	after := changes[0][1]
	step := g.Term(after)
	if step.Op == term.Add && step.B == l.x {
		step.A, step.B = step.B, step.A
	}
	turn, towardsLimit := step.B, l.above && step.Op == term.Sub || !l.above && step.Op == term.Add
	if !towardsLimit || step.A != l.x || g.Varies(turn) || g.Float(turn) < 0 || !isTurn(g.Float(turn)) {
		return
	}
	if l.count++; l.count < 2 {
		l.x, l.phis, l.writes, l.symbolic, m.lap = after, phis, len(m.writes), m.symbolic, l
		return
	}
	// A strict test lets the value end at the limit, and any other a turn from it.
	part := m.fraction(g.Sub(after, l.y), turn)
	if l.above == l.strict {
		part = g.Sub(term.One, m.fraction(g.Sub(l.y, after), turn))
	}
	if l.above {
		part = g.Sub(part, term.One)
	}
	final := Float{Node: g.Add(l.y, g.Mul(turn, part))}
	holds := func(v Value) bool { f, ok := v.(Float); return ok && f.Node == after }
	for i, v := range phis {
		if holds(v) {
			phis[i] = final
		}
	}
	for _, w := range m.writes[l.writes:] {
		if holds(w.object.cells[w.offset]) {
			w.object.cells[w.offset] = final
		}
	}
}
