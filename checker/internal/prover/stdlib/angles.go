package stdlib

import (
	"go/token"
	"math"

	"github.com/kalcert/kalcert/checker/internal/algebra/interval"
	"github.com/kalcert/kalcert/checker/internal/algebra/term"
	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/spec/arith"
)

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
