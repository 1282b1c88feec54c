package proof

import (
	"math"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/contract"
	"github.com/kalcert/kalcert/checker/internal/identity"
	"github.com/kalcert/kalcert/checker/internal/interp"
	"github.com/kalcert/kalcert/checker/internal/interval"
	"github.com/kalcert/kalcert/checker/internal/term"
)

// template is the set of heaps that its cells describe, for any values of its
// variables within their bounds.
type template struct {
	*family
	state interp.State
	ghost ghost
	cells []cell
	// homes holds, for each variable, the first cell that is just that variable.
	homes map[term.Node]int

	version, explored int
	paths             int
	// writers holds the accessors that write to these heaps.
	writers []contract.Accessor
}

func (t *template) holds(v term.Node) bool {
	_, ok := t.homes[v]
	return ok
}

// valuesIn returns the substitution that gives each variable its value in cells.
func valuesIn(homes map[term.Node]int, cells []cell) map[term.Node]term.Node {
	values := make(map[term.Node]term.Node, len(homes))
	for v, home := range homes {
		values[v] = cells[home].node
	}
	return values
}

// covers reports whether h is one of the template's heaps.
func (p *prover) covers(t *template, h *heap) bool {
	values := valuesIn(t.homes, h.cells)
	for i, general := range t.cells {
		c := h.cells[i]
		switch {
		case general.opaque():
			continue
		case c.opaque(), !p.tester.Equal(p.graph.Substitute(general.node, values), c.node):
			return false
		case isKnown(general.value) && !sameKnown(general.value, c.value):
			return false
		case t.integers[i] != nil && general.bound == p.Span(t.integers[i]):
		case t.holds(general.node) && (!c.bound.Within(general.bound) || t.integers[i] != nil && isCounter(general.bound) && !isModest(c.bound)):
			return false
		}
	}
	return true
}

func isKnown(v interp.Value) bool {
	_, whole := v.(interp.Int)
	f, _ := v.(interp.Float)
	return whole || f.Known
}

// sameKnown reports whether the machine is known to hold the same bits for both.
func sameKnown(a, b interp.Value) bool {
	x, float := a.(interp.Float)
	if y, ok := b.(interp.Float); float && ok {
		return x.Known && y.Known && math.Float64bits(x.Machine) == math.Float64bits(y.Machine)
	}
	return a == b && isKnown(a)
}

// A counter has no limit on one side, as it started small and moves in small
// steps. An integer that may be huge has the limits of its type.
func isCounter(r interval.Interval) bool { return math.IsInf(r.Size(), 0) }

func isModest(r interval.Interval) bool {
	modest := func(x float64) bool { return math.IsInf(x, 0) || interp.Exact.Holds(x) }
	return modest(r.Lo) && modest(r.Hi)
}

// maxGuesses bounds the widenings of a template that may guess new relations.
const maxGuesses = 12

// widen makes the template the narrowest that holds both its own heaps and h: two
// cells share a variable if they are equal in both.
func (p *prover) widen(t *template, h *heap) {
	type pair struct {
		old, new identity.Class
		integer  bool
	}
	cells, homes, shared := make([]cell, len(t.cells)), map[term.Node]int{}, map[pair]int{}
	for i, old := range t.cells {
		c := h.cells[i]
		key := pair{p.class(old.node), p.class(c.node), t.integers[i] != nil}
		switch home, seen := shared[key]; {
		case old.opaque():
			cells[i] = old
		case c.opaque():
			cells[i] = c
		case !p.tester.Defined(c.node):
			cells[i] = cell{value: &interp.Opaque{Why: "a number that may be undefined"}}
		case !p.graph.Varies(old.node) && key.old == key.new:
			if cells[i] = old; !sameKnown(old.value, c.value) {
				cells[i].value = t.unknown(i, old.node)
			}
		case seen:
			cells[i] = cells[home]
			cells[home].bound = cells[home].bound.Hull(p.widerBound(t, i, c))
		default:
			v := p.graph.Var()
			shared[key], homes[v], cells[i] = i, i, cell{t.unknown(i, v), v, p.widerBound(t, i, c)}
		}
	}
	for i, c := range cells {
		if home, ok := homes[c.node]; ok {
			cells[i].bound = cells[home].bound
			p.variables[c.node] = variable{data, cells[home].bound}
		}
	}
	if p.Thorough && t.version < maxGuesses {
		p.relate(t, cells, homes, h.cells)
	}
	t.cells, t.homes = cells, homes
	t.version++
	next := 0
	t.state, _ = p.Copy(t.state, interp.Visitor{Number: func(interp.Place, interp.Value) interp.Value {
		next++
		return cells[next-1].value
	}})
}

func (f *family) unknown(i int, n term.Node) interp.Value {
	if f.integers[i] != nil {
		return interp.Count{Node: n}
	}
	return interp.Float{Node: n}
}

// widerBound returns a bound for cell i that holds c too. It is drawn from a
// finite set, so that widening ends.
func (p *prover) widerBound(t *template, i int, c cell) interval.Interval {
	old := t.cells[i].bound
	hull, variable := old.Hull(c.bound), t.holds(t.cells[i].node)
	if t.integers[i] == nil {
		isInput := func(in interp.Float) bool { return p.class(in.Node) == p.class(c.node) }
		if variable && hull == old || slices.ContainsFunc(p.args.Inputs, isInput) && hull.Within(p.inputHull(old)) {
			return hull
		}
		return hull.Sign()
	}
	span := p.Span(t.integers[i])
	if !isModest(old) || !isModest(c.bound) {
		return span
	}
	if variable && hull.Lo < old.Lo {
		at, found := slices.BinarySearch(p.thresholds, hull.Lo)
		if !found && at == 0 {
			hull.Lo = math.Inf(-1)
		} else if !found {
			hull.Lo = p.thresholds[at-1]
		}
	}
	if variable && hull.Hi > old.Hi {
		at, _ := slices.BinarySearch(p.thresholds, hull.Hi)
		if hull.Hi = math.Inf(1); at < len(p.thresholds) {
			hull.Hi = p.thresholds[at]
		}
	}
	if span.Within(interp.Exact) {
		return hull.Meet(span)
	}
	return hull
}

func (p *prover) inputHull(r interval.Interval) interval.Interval {
	for _, in := range p.args.Inputs {
		r = r.Hull(p.variables[in.Node].bound)
	}
	return r
}
