package stdlib

import (
	"go/token"
	"math"

	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/algebra/interval"
	"github.com/kalcert/kalcert/checker/internal/algebra/term"
	"github.com/kalcert/kalcert/checker/internal/prover/interp"
)

// stepped models a function that rounds to a whole number. Of a known float it
// follows the machine, for which 0.1·30 may lie on either side of 3.
func stepped(native func(float64) float64, build func(machine, term.Node) term.Node) model {
	return onFloats(func(m machine, x ...interp.Float) interp.Value {
		if m.isFixed(x[0]) {
			return m.Exactly(native(x[0].Machine))
		}
		if m.atJump(native, x[0]) {
			return m.Opaque(nearJump)
		}
		whole := m.Derive(native(x[0].Machine), false, func() term.Node { return build(m, x[0].Node) }, x...)
		return interp.Ranging(whole, x[0].Bits().Range.Rising(native), false)
	})
}

// counting lets a function that rounds to the nearest whole number, or that rounds down
// what has had a half added, recover the steps of a value that has a resolution.
func counting(halfAdded bool, otherwise model) model {
	return func(m machine, fn *ssa.Function, args []interp.Value) interp.Value {
		if x, ok := args[0].(interp.Float); ok && m.Counted != nil {
			shift := term.Zero
			if halfAdded {
				shift = m.Graph.Half()
			}
			if whole, ok := m.Nearest(x, shift); ok {
				return whole
			}
		}
		return otherwise(m, fn, args)
	}
}

const nearJump = "a constant that rounding may put on either side of a whole number"

// atJump reports whether x is a constant whose last bits are not known, and decide a
// function that jumps.
func (m machine) atJump(jumping func(float64) float64, x interp.Float) bool {
	if x.Known || m.Graph.Varies(x.Node) {
		return false
	}
	value, slack := m.Graph.Float(x.Node), 0x1p-36
	if x.Bits().Single() {
		slack = 0x1p-16
	}
	slack *= 1 + math.Abs(value)
	return jumping(value-slack) != jumping(value+slack)
}

func (m machine) floor(x term.Node) term.Node { return m.Graph.Floor(x) }
func (m machine) ceil(x term.Node) term.Node  { return m.Graph.Ceil(x) }

// isNegative decides x < 0, by a choice if it must.
func (m machine) isNegative(x interp.Float) bool {
	if x.Known {
		return x.Machine < 0
	}
	return m.CompareFloats(token.LSS, x, interp.Float{Known: true})
}

// trunc rounds towards zero.
func trunc(m machine, fn *ssa.Function, args []interp.Value) interp.Value {
	if x, ok := args[0].(interp.Float); ok && m.isNegative(x) {
		return stepped(math.Trunc, machine.ceil)(m, fn, args)
	}
	return stepped(math.Trunc, machine.floor)(m, fn, args)
}

func modf(m machine, fn *ssa.Function, args []interp.Value) interp.Value {
	x, ok := args[0].(interp.Float)
	if !ok {
		return interp.Tuple{args[0], args[0]}
	}
	whole, fraction := math.Modf(x.Machine)
	if m.isFixed(x) {
		rest := m.Derive(fraction, false, func() term.Node { return m.Graph.Sub(x.Node, m.Exactly(whole).Node) }, x)
		return interp.Tuple{m.Exactly(whole), rest}
	}
	negative, round := m.isNegative(x), machine.floor
	if negative {
		round = machine.ceil
	}
	return interp.Tuple{stepped(math.Trunc, round)(m, fn, args), m.leftOver(fraction, x, m.Exactly(1), negative)}
}

// mod follows math.Mod by a constant.
func (m machine) mod(x ...interp.Float) interp.Value {
	a, b := x[0], x[1]
	machine := math.Mod(a.Machine, b.Machine)
	if m.isFixed(a) || !b.Known || b.Machine == 0 || b.Special() {
		return m.constantOnly("Mod", machine, x...)
	}
	return m.leftOver(machine, a, interp.As[interp.Float](m.Machine, m.Abs(b)), m.isNegative(a))
}

// leftOver returns what is left of a when whole multiples of a positive b are taken
// towards zero.
func (m machine) leftOver(machine float64, a, b interp.Float, negative bool) interp.Value {
	if m.atJump(func(x float64) float64 { return math.Trunc(x / b.Machine) }, a) {
		return m.Opaque(nearJump)
	}
	g, span := m.Graph, interval.Interval{Lo: 0, Hi: math.Nextafter(b.Machine, 0)}
	if negative {
		return interp.Ranging(m.Derive(machine, false, func() term.Node { return g.Neg(g.Mul(b.Node, m.Fraction(g.Neg(a.Node), b.Node))) }, a, b), span.Neg(), false)
	}
	return interp.Ranging(m.Derive(machine, false, func() term.Node { return g.Mul(b.Node, m.Fraction(a.Node, b.Node)) }, a, b), span, false)
}

// hasNoTie reports whether x may be taken not to lie halfway between two whole
// numbers. Outside a proof the expressions only name values, and ties do not matter.
func (m machine) hasNoTie(x term.Node) bool {
	if m.Oracle == nil {
		return true
	}
	// The graph rounds an irrational constant only if it is far from a tie.
	g := m.Graph
	return !g.Varies(x) && g.Value(x) == nil && g.Value(g.Round(x)) != nil || m.Oracle.NeverWhole(g.Add(x, g.Half()))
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
