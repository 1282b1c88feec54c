package interp

import (
	"go/token"
	"math"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/term"
)

// This file follows the ways to wrap an angle that no single function of math is.

// OffTheEdge is assumed wherever an angle is wrapped.
const OffTheEdge = "No angle that is wrapped lies within 1e-9 of the edge of its range, such as ±π, where either end is right."

func isTurn(x float64) bool { return math.Abs(math.Abs(x)-2*math.Pi) < 1e-6 }

// fraction returns a/b less the whole number below it, in the form whose range
// the proof knows.
func (m *Machine) fraction(a, b term.Node) term.Node {
	if m.Oracle != nil {
		m.Oracle.Assume(OffTheEdge)
	}
	q := m.Graph.Div(a, b)
	return m.Graph.Sub(q, m.Graph.Floor(q))
}

// mod follows math.Mod of a variable by a whole turn.
func (m *Machine) mod(x ...Float) Value {
	a, b := x[0], x[1]
	machine := math.Mod(a.Machine, b.Machine)
	if m.Graph == nil || !m.Graph.Varies(a.Node) || !b.Known || b.Machine < 0 || !isTurn(b.Machine) {
		return m.constantOnly("Mod", machine, x...)
	}
	negative := m.compareFloats(token.LSS, a, Float{Known: true})
	return m.derive(machine, false, func() term.Node {
		part := m.fraction(a.Node, b.Node)
		if negative {
			part = m.Graph.Sub(part, term.One)
		}
		return m.Graph.Mul(b.Node, part)
	}, x...)
}

// lap watches a loop such as for y > π { y -= 2π }. If two laps do nothing but
// move the value that is tested by a turn, the rest are taken at once.
type lap struct {
	skipped // x is the value and y the limit
	above   bool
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
	l := &lap{skipped: skipped{x: x.Node, y: limit.Node, frame: fr, join: header, allocations: m.allocations}, above: above, symbolic: m.symbolic}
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
	part := m.fraction(g.Sub(after, l.y), turn)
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
