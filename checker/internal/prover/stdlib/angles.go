package stdlib

import (
	"go/token"
	"math"

	"github.com/kalcert/kalcert/checker/internal/algebra/interval"
	"github.com/kalcert/kalcert/checker/internal/algebra/term"
	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/spec/arith"
)

// mod follows math.Mod of a variable by a whole turn.
func (m machine) mod(x ...interp.Float) interp.Value {
	a, b, g := x[0], x[1], m.Graph
	machine := math.Mod(a.Machine, b.Machine)
	if g == nil || !g.Varies(a.Node) || !b.Known || b.Machine < 0 || !interp.IsTurn(b.Machine) {
		return m.constantOnly("Mod", machine, x...)
	}
	turn := interval.Interval{Lo: 0, Hi: math.Nextafter(b.Machine, 0)}
	if m.CompareFloats(token.LSS, a, interp.Float{Known: true}) {
		return interp.Ranging(m.Derive(machine, false, func() term.Node { return g.Neg(g.Mul(b.Node, m.Fraction(g.Neg(a.Node), b.Node))) }, x...), turn.Neg(), false)
	}
	return interp.Ranging(m.Derive(machine, false, func() term.Node { return g.Mul(b.Node, m.Fraction(a.Node, b.Node)) }, x...), turn, false)
}

// hasNoTie reports whether x may be taken not to lie halfway between two whole
// numbers. Outside a proof the expressions only name values, and ties do not matter.
func (m machine) hasNoTie(x term.Node) bool {
	return m.Oracle == nil || m.Oracle.NeverWhole(m.Graph.Add(x, m.Graph.Half()))
}

// roundAway takes halves away from zero, as math.Round does.
func (m machine) roundAway(x term.Node) term.Node {
	g := m.Graph
	if m.hasNoTie(x) || m.Oracle.Range(x).Lo >= 0 {
		return g.Round(x)
	}
	return g.Sub(g.Round(g.Max(x, term.Zero)), g.Round(g.Max(g.Neg(x), term.Zero)))
}

// roundToEven takes halves to the even neighbour, as math.Remainder does.
func (m machine) roundToEven(x term.Node) term.Node {
	g := m.Graph
	if g.Varies(x) && m.hasNoTie(x) {
		return g.Round(x)
	}
	return g.Add(g.Ceil(g.Mul(g.Half(), g.Sub(x, g.Half()))), g.Floor(g.Mul(g.Half(), g.Add(x, g.Half()))))
}

func (m machine) remainder(x ...interp.Float) interp.Value {
	a, b, g := x[0], x[1], m.Graph
	if !m.InDomain(interp.NonZero, b) && !(a.Known && b.Known) {
		return m.Opaque("a remainder whose divisor may be zero")
	}
	machine := math.Remainder(a.Machine, b.Machine)
	v := m.Derive(machine, false, func() term.Node {
		if a.Known && b.Known && !g.Varies(a.Node) && !g.Varies(b.Node) {
			// The machine decides on which side of a tie two constants lie.
			if turns := m.Exactly(math.Round((a.Machine - machine) / b.Machine)); interp.Exact.Holds(turns.Machine) {
				return g.Sub(a.Node, g.Mul(b.Node, turns.Node))
			}
			return m.Exactly(machine).Node
		}
		return g.Sub(a.Node, g.Mul(b.Node, m.roundToEven(g.Div(a.Node, b.Node))))
	}, x...)
	half := b.Bits().Range.Size() / 2
	return interp.Ranging(v, interval.Interval{Lo: -half, Hi: half}, false)
}

// atan2 knows that atan2(sin a, cos a) is a wrapped. At an odd multiple of π
// rounding picks the end, for which a tiny unknown stands.
func (m machine) atan2(x ...interp.Float) interp.Value {
	g := m.Graph
	if y := x[0]; y.Known && y.Machine == 0 && g != nil && !g.Varies(y.Node) {
		// The sign of a zero, which the reals lack, picks the side of the cut.
		if x[1].Known && x[1].Machine == 0 {
			return m.Literal(math.Atan2(y.Machine, x[1].Machine), false)
		}
		if math.Signbit(y.Machine) {
			return m.FloatOp(token.MUL, m.Exactly(-1), m.atan2(m.Exactly(0), x[1]), false)
		}
	}
	v := m.Derive(math.Atan2(x[0].Machine, x[1].Machine), false, func() term.Node {
		if a, ok := g.AngleOf(x[0].Node, x[1].Node); ok && !m.hasNoTie(g.Div(a, g.Turn())) {
			nudged := g.Add(g.Div(a, g.Turn()), m.Oracle.Fresh(interval.Interval{Lo: -interval.Tiny, Hi: interval.Tiny}))
			return g.Sub(a, g.Mul(g.Turn(), g.Round(nudged)))
		}
		return g.Apply(arith.Atan2, x[0].Node, x[1].Node)
	}, x...)
	return interp.Ranging(v, interval.Interval{Lo: -math.Pi, Hi: math.Pi}, false)
}
