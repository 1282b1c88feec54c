package prover

import (
	"math"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/algebra/identity"
	"github.com/kalcert/kalcert/checker/internal/algebra/interval"
	"github.com/kalcert/kalcert/checker/internal/algebra/term"
	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/checker/internal/prover/kernel"
)

// template is a place in the invariant. Each widening gives it a new set of heaps.
type template struct {
	*kernel.Template
	family  *family
	version int
	// called holds a bit for each method that has been, in a thorough proof.
	called uint64
}

// maxGuesses bounds the widenings of a template that may guess new relations.
const maxGuesses = 12

// maxSettlings bounds those that may stop an integer at a threshold, as each can bring
// a new threshold to light.
const maxSettlings = 200

// widen makes the template the narrowest that holds both its own heaps and h: two
// cells share a variable if they are equal in both.
func (p *prover) widen(t *template, h *kernel.Heap) {
	type pair struct {
		old, new identity.Class
		integer  bool
	}
	cells, homes, shared := make([]kernel.Cell, len(t.Cells)), map[term.Node]int{}, map[pair]int{}
	for i, old := range t.Cells {
		c := h.Cells[i]
		key := pair{p.tester.Class(old.Node), p.tester.Class(c.Node), t.family.integers[i] != nil}
		role := p.kernel.RoleOf(h, i)
		if _, seen := shared[key]; role == kernel.Memory && !seen {
			key.integer = true // the code may count in an integer
			_, key.integer = shared[key]
		}
		switch home, seen := shared[key]; {
		case old.Opaque():
			cells[i] = old
		case c.Opaque():
			cells[i] = c
		case !p.tester.Defined(c.Node):
			cells[i] = kernel.Cell{Value: &interp.Opaque{Why: "a number that may be undefined"}}
		case !p.graph.Varies(old.Node) && key.old == key.new:
			if cells[i] = old; !sameKnown(old.Value, c.Value) {
				cells[i].Value = unknown(t, i, c, old.Bound)
			}
		case seen:
			if role == kernel.Setting {
				cells[home].Bound = old.Bound.Hull(c.Bound)
			} else if role == kernel.OfCode || !key.integer {
				cells[home].Bound = cells[home].Bound.Hull(p.widerBound(t, i, c))
			}
			cells[i] = kernel.Cell{Value: unknown(t, i, c, cells[home].Bound), Node: cells[home].Node}
		default:
			v, bound := p.graph.Var(), p.widerBound(t, i, c)
			if role == kernel.Setting {
				bound = old.Bound.Hull(c.Bound)
			}
			shared[key], homes[v], cells[i] = i, i, kernel.Cell{Value: unknown(t, i, c, bound), Node: v, Bound: bound}
		}
	}
	for i, c := range cells {
		if home, ok := homes[c.Node]; ok {
			cells[i].Bound = cells[home].Bound
		}
	}
	p.keepUnitVectors(t, cells, homes, h)
	p.relateToSettings(t, cells, homes, h)
	if p.Thorough && t.version < maxGuesses {
		p.relate(t, cells, homes, h)
	}
	t.Template = p.kernel.NewTemplate(h, cells)
	t.version++
}

// sameKnown reports whether the machine is known to hold the same bits for both.
func sameKnown(a, b interp.Value) bool {
	x, float := a.(interp.Float)
	if y, ok := b.(interp.Float); float && ok {
		return x.Known && y.Known && math.Float64bits(x.Machine) == math.Float64bits(y.Machine)
	}
	_, whole := a.(interp.Int)
	return whole && a == b
}

// unknown returns a value for cell i that holds c too, given the bound of the real
// number. The range of its bits is no finer than that bound, so that widening ends.
func unknown(t *template, i int, c kernel.Cell, bound interval.Interval) interp.Value {
	f, float := c.Value.(interp.Float)
	if !float {
		return interp.Count{}
	}
	old := t.Cells[i].Value.(interp.Float).Bits()
	r := old.Range.Hull(f.Bits().Range).Hull(bound)
	if !r.Within(old.Range) && !r.Within(bound.Widened(0x1p-18)) || t.version > maxGuesses && !r.Within(old.Range) {
		r = r.Sign()
	}
	bits := interp.NewRounded(0, interval.All, old.Single() || f.Bits().Single())
	bits.Range = r
	return interp.Float{Rounded: bits}
}

// widerBound returns a bound for cell i that holds c too. It is drawn from a
// finite set, so that widening ends.
func (p *prover) widerBound(t *template, i int, c kernel.Cell) interval.Interval {
	old := t.Cells[i].Bound
	hull, variable := old.Hull(c.Bound), t.Holds(t.Cells[i].Node)
	if t.family.integers[i] == nil {
		isInput := func(in interp.Float) bool { return p.tester.Equal(in.Node, c.Node) }
		if variable && hull == old || slices.ContainsFunc(p.kernel.Inputs(), isInput) && hull.Within(p.inputHull(old)) {
			return hull
		}
		return hull.Sign()
	}
	span := p.kernel.Machine().Span(t.family.integers[i])
	if !interp.IsModest(old) || !interp.IsModest(c.Bound) {
		return span
	}
	thresholds := p.thresholds
	if t.version > maxSettlings {
		thresholds = []float64{0}
	}
	if variable && hull.Lo < old.Lo {
		at, found := slices.BinarySearch(thresholds, hull.Lo)
		if !found && at == 0 {
			hull.Lo = math.Inf(-1)
		} else if !found {
			hull.Lo = thresholds[at-1]
		}
	}
	if variable && hull.Hi > old.Hi {
		at, _ := slices.BinarySearch(thresholds, hull.Hi)
		if hull.Hi = math.Inf(1); at < len(thresholds) {
			hull.Hi = thresholds[at]
		}
	}
	if span.Within(interp.Exact) {
		return hull.Meet(span)
	}
	return hull
}

func (p *prover) inputHull(r interval.Interval) interval.Interval {
	for _, in := range p.kernel.Inputs() {
		r = r.Hull(in.Bits().Range)
	}
	return r
}
