package identity

import (
	"github.com/kalcert/kalcert/checker/internal/algebra/term"
	"github.com/kalcert/kalcert/spec/arith"
)

// point is the cosine and sine of an angle.
type point struct {
	cos, sin *number
	// depth counts the sums between it and the unknowns, which bounds its degree.
	depth int
}

const maxSumDepth = 3

// circle knows the points of some angles, by their class.
type circle struct {
	points map[Class]point
	angles []*number
	// inTurns holds the first of those, times perTurn.
	inTurns []placed
	perTurn *number
	// positive holds the classes of the sums x² + y² that are assumed not to be zero.
	positive map[Class]bool
	// knowsArc says that some point is that of an atan2.
	knowsArc bool
}

// Positive says that n is never zero. If n is x² + y², the cosine and sine of
// atan2(y, x) are then known.
func (t *Tester) Positive(n term.Node) { t.positive[t.Class(n)] = true }

// pointOf knows sin² + cos² = 1, the signs under negation, the point of a sum of two
// angles that it has met, and that of half of one.
func (t *Tester) pointOf(a *number) point {
	if a == nil {
		return point{cos: t.whole(1)}
	}
	if p, ok := t.points[t.classOf(a)]; ok || t.failed {
		return p
	}
	if earlier, ok := t.wholeTurnsFrom(a); ok {
		return t.place(a, t.points[t.classOf(earlier)])
	}
	for _, earlier := range t.angles {
		t.tests++
		if q, ok := t.points[t.knownClass(t.sub(a, earlier))]; ok {
			if p := t.points[t.classOf(earlier)]; max(p.depth, q.depth) < maxSumDepth {
				return t.place(a, t.rotated(p, q))
			}
		}
	}
	// With h = tan(a/4) as the unknown, the half angle lies on the circle by itself.
	one, h := t.whole(1), t.draw()
	scale := t.inverse(t.add(one, t.mul(h, h)))
	half := point{cos: t.mul(t.sub(one, t.mul(h, h)), scale), sin: t.mul(t.add(h, h), scale)}
	if b := t.div(a, t.whole(2)); t.points[t.classOf(b)] == (point{}) {
		t.place(b, half)
	}
	return t.place(a, t.rotated(half, half))
}

// wholeTurnsFrom finds an angle met earlier that differs from a by whole turns, as a wrapped one does.
func (t *Tester) wholeTurnsFrom(a *number) (earlier *number, ok bool) {
	if t.perTurn == nil {
		t.perTurn = t.inverse(t.eval(t.graph.Turn()).number)
	}
	for _, angle := range t.angles[len(t.inTurns):] {
		t.inTurns = append(t.inTurns, t.placed(t.mul(angle, t.perTurn)))
	}
	turns := t.placed(t.mul(a, t.perTurn))
	for i, other := range t.inTurns {
		if t.isWhole(turns.place-other.place, func() *number { return t.sub(turns.number, other.number) }, 1) {
			return t.angles[i], true
		}
	}
	return nil, false
}

func (t *Tester) rotated(p, q point) point {
	return point{t.sub(t.mul(p.cos, q.cos), t.mul(p.sin, q.sin)), t.add(t.mul(p.sin, q.cos), t.mul(p.cos, q.sin)), max(p.depth, q.depth) + 1}
}

func (t *Tester) place(a *number, p point) point {
	if !t.failed {
		t.points[t.classOf(a)], t.points[t.classOf(t.neg(a))] = p, point{p.cos, t.neg(p.sin), p.depth}
		t.angles = append(t.angles, a, t.neg(a))
	}
	return p
}

func (t *Tester) atan2(def term.Term, y, x *number) *number {
	angle, square := t.odd(arith.Atan2, y, x), t.add(t.mul(x, x), t.mul(y, y))
	if y == nil { // 0 or ±π, by the sign of x
		angle = t.unknown(t.call(arith.Atan2, y, x), t.draw)
	}
	if _, placed := t.points[t.classOf(angle)]; !placed && angle != nil && t.positive[t.classOf(square)] {
		g := t.graph
		radius := t.inverse(t.sqrtOf(g.Add(g.Mul(def.B, def.B), g.Mul(def.A, def.A)), square))
		t.knowsArc = true
		t.place(angle, point{t.mul(x, radius), t.mul(y, radius), maxSumDepth - 1})
	}
	return angle
}
