package kernel

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/algebra/interval"
	"github.com/kalcert/kalcert/checker/internal/algebra/term"
	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/spec/arith"
)

// Heap is a state at the end of a path.
type Heap struct {
	Shape
	State  interp.State
	Places []interp.Place
	Cells  []Cell

	// Method is the index of the one that led here, or -1. Results holds what the
	// accessors then return.
	Method  int
	Results []term.Node
	// Narrowed holds the values that the call rounded to float32, and Decided the
	// differences of such values that it compared.
	Narrowed, Decided []term.Node
}

// Shape is all of a heap but its numbers.
type Shape struct {
	Outline interp.Outline
	Stages  [2]Stage // of each filter
}

// Cell is one number in a heap.
type Cell struct {
	Value interp.Value
	// Node and Bound describe the value over the reals, unless it is opaque.
	Node  term.Node
	Bound interval.Interval
}

// Opaque reports whether nothing is known of the cell.
func (c Cell) Opaque() bool {
	_, ok := c.Value.(*interp.Opaque)
	return ok
}

// keep records the heap at the end of the path.
func (w *path) keep() error {
	h, r := w.heap, w.newRanger(deep, 0)
	h.State, h.Outline = w.runner.Copy(w.state, interp.Visitor{Forget: w.Hints.Forget, Number: func(at interp.Place, v interp.Value) interp.Value {
		var n term.Node
		switch v := v.(type) {
		case interp.Float:
			n = v.Node
		case interp.Int, interp.Count:
			n = w.runner.IntegerNode(at.Type(), v)
		}
		h.Places, h.Cells = append(h.Places, at), append(h.Cells, Cell{v, w.solved(n), r.of(n)})
		return v
	}})
	if h.Outline == "" {
		return w.blocked("a slice grows without limit, and shares its memory with the rest of the filter")
	}
	if w.rounded != nil {
		w.roundToModel(r)
	}
	return w.keepGhosts(r)
}

// Template is the set of heaps that its cells describe, for any values of its
// variables within their bounds.
type Template struct {
	Shape
	State  interp.State
	Places []interp.Place
	Cells  []Cell
	// Homes holds, for each variable, the first cell that is just that variable. An entry of
	// a unit vector has the cell that is the variable over the vector's length.
	Homes map[term.Node]int

	explored []*exploration // by call
	// writers holds the accessors that write to these heaps.
	writers []contract.Accessor
}

// NewTemplate returns a template with the shape of a heap, and other cells. Its
// variables must be new.
func (k *Kernel) NewTemplate(like *Heap, cells []Cell) *Template {
	t := &Template{Shape: like.Shape, Places: like.Places, Cells: slices.Clone(cells), Homes: map[term.Node]int{}}
	heldAlone := map[term.Node]bool{}
	for _, c := range cells {
		heldAlone[c.Node] = true
	}
	for i, c := range cells {
		if !c.Opaque() && k.isNew(c.Node) {
			t.Homes[c.Node] = i
			k.declare(c.Node, variable{kind: data, bound: c.Bound})
		}
		// Any cell may be a home: Covers only needs some value of the variable that gives the cells.
		if quotient := k.graph.Term(c.Node); !c.Opaque() && quotient.Op == term.Div && k.isNew(quotient.A) && !heldAlone[quotient.A] {
			t.Homes[quotient.A] = i
			k.declare(quotient.A, variable{kind: data, bound: interval.All})
		}
		if t.Holds(c.Node) {
			k.describe(c, like, i)
		}
		// The values are made from the nodes, which are what Covers compares.
		switch v := c.Value.(type) {
		case interp.Count:
			t.Cells[i].Value = interp.Count{Node: c.Node}
		case interp.Float:
			if v.Node = c.Node; !v.Known {
				v.Rounded = interp.NewRounded(cellNames+uint64(i), interval.All, v.Bits().Single())
				v.Rounded.Range = c.Value.(interp.Float).Bits().Range
			}
			t.Cells[i].Value = v
		}
	}
	next := 0
	t.State, _ = k.runner.Copy(like.State, interp.Visitor{Number: func(interp.Place, interp.Value) interp.Value {
		next++
		return t.Cells[next-1].Value
	}})
	return t
}

func (k *Kernel) isNew(n term.Node) bool {
	_, used := k.variables[n]
	return !used && k.graph.Term(n).Op == term.Var
}

// describe notes what a variable of a template is, by a cell that holds just it.
func (k *Kernel) describe(c Cell, like *Heap, cell int) {
	v := k.variables[c.Node]
	if role, i := k.ghostAt(like, cell); role == Setting {
		v.kind, v.free, v.fixed = k.settings[i].kind, k.settings[i].free, true
	} else if _, integer := c.Value.(interp.Count); integer {
		v.whole = true
	}
	k.variables[c.Node] = v
}

// Holds reports whether v is one of the template's variables.
func (t *Template) Holds(v term.Node) bool {
	_, ok := t.Homes[v]
	return ok
}

// ValuesIn returns the substitution that gives each variable its value in cells.
func ValuesIn(homes map[term.Node]int, cells []Cell) map[term.Node]term.Node {
	values := make(map[term.Node]term.Node, len(homes))
	for v, home := range homes {
		values[v] = cells[home].Node
	}
	return values
}

// Covers reports whether h is one of the template's heaps.
func (k *Kernel) Covers(t *Template, h *Heap) bool {
	if t.Shape != h.Shape {
		return false
	}
	values := ValuesIn(t.Homes, h.Cells)
	for i, general := range t.Cells {
		c := h.Cells[i]
		if !general.Opaque() && (c.Opaque() || !k.Tester.Equal(k.graph.Substitute(general.Node, values), c.Node) || !k.coversCell(t, i, c)) {
			return false
		}
	}
	return true
}

// coversCell compares what is known of two cells besides their real values.
func (k *Kernel) coversCell(t *Template, i int, c Cell) bool {
	general := t.Cells[i]
	inBounds := !t.Holds(general.Node) || c.Bound.Within(k.variables[general.Node].bound)
	switch v := general.Value.(type) {
	case interp.Float:
		f, ok := c.Value.(interp.Float)
		if v.Known {
			return ok && f.Known && math.Float64bits(f.Machine) == math.Float64bits(v.Machine)
		}
		return ok && inBounds && f.Bits().Range.Within(v.Bits().Range) && (v.Bits().Single() || !f.Bits().Single())
	case interp.Count:
		counter := t.Holds(general.Node) && math.IsInf(general.Bound.Size(), 0)
		return general.Bound == k.runner.Span(t.Places[i].Type()) || inBounds && (!counter || interp.IsModest(general.Bound) && leavesHeadroom(c.Bound))
	}
	return general.Value == c.Value
}

// Start returns the template of the time before any filter is made.
func (k *Kernel) Start() *Template { return k.start }

// Done reports whether every call has been explored from a template.
func (k *Kernel) Done(t *Template) bool { return len(t.explored) == len(k.calls(t)) }

// Explore follows every path of the next call from a template, and returns the heaps
// in which they end.
func (k *Kernel) Explore(t *Template) ([]*Heap, error) {
	e, err := k.explore(t, k.calls(t)[len(t.explored)])
	if err != nil {
		return nil, err
	}
	t.explored = append(t.explored, e)
	return e.reached, nil
}

// Reached returns the heaps in which the calls from a template have ended.
func (t *Template) Reached() (heaps []*Heap) {
	for _, e := range t.explored {
		heaps = append(heaps, e.reached...)
	}
	return heaps
}

// MaxLog2Error bounds the chance of a wrong "equal" in a proof that is accepted.
const MaxLog2Error = -100

// ErrConfidence reports that the test of identity needs a greater prime.
var ErrConfidence = errors.New("the expressions are of too high a degree to be compared with confidence")

// Accept completes the induction, and returns its ledger. For each heap, holder
// proposes the template that holds it.
func (k *Kernel) Accept(invariant []*Template, holder func(*Heap) *Template) (*Ledger, error) {
	ledger, completed := newLedger(), make([]bool, len(k.Filter.Methods))
	for _, t := range append([]*Template{k.start}, invariant...) {
		if !k.Done(t) || slices.ContainsFunc(t.Cells, func(c Cell) bool {
			return slices.ContainsFunc(k.graph.Variables(c.Node), func(v term.Node) bool { return !t.Holds(v) }) && !c.Opaque()
		}) || slices.ContainsFunc(t.Cells[len(t.Cells)-k.ghostCells(t.State):], Cell.Opaque) {
			return nil, &Obstacle{Reason: "a template of the invariant is malformed, or was not explored"}
		}
		for _, h := range t.Reached() {
			if home := holder(h); !slices.Contains(invariant, home) || !k.Covers(home, h) {
				return nil, &Obstacle{Reason: "a call may lead out of the invariant that was found"}
			}
		}
		for _, e := range t.explored {
			if ledger.add(e.ledger); e.method >= 0 && e.acted {
				completed[e.method] = true
			}
		}
	}
	if err := k.checkNotVacuous(completed); err != nil {
		return nil, err
	}
	if k.Tester.Log2Error() > MaxLog2Error {
		return nil, ErrConfidence
	}
	ledger.setHorizon()
	return ledger, nil
}

// likelyAnswer decides a question that has constant sides, and says no to any other.
func (k *Kernel) likelyAnswer(q question) bool {
	g := k.graph
	return !g.Varies(q.A) && !g.Varies(q.B) && arith.Compare(arith.Float64, arith.Test[float64]{Relation: q.Relation, A: g.Float(q.A), B: g.Float(q.B)})
}

// checkNotVacuous demands of each method a completed path that predicts or corrects, and that x0 and P0 keep
// within the model's own limits for one step in its order.
func (k *Kernel) checkNotVacuous(completed []bool) error {
	step := contract.Method{Predicts: true}
	for _, m := range k.Filter.Methods {
		if len(m.Rows) > len(step.Rows) {
			step.Rows = m.Rows
		}
	}
	first := query{settings: k.given, call: k.callOf(step, narrowed(k.args, step), step.Rows)}
	if excluded := k.consult(first, k.likelyAnswer).excluded; excluded != nil {
		what := map[Premise]string{InvertibleS: "S is singular", DefiniteP: "P is singular", ModelDomain: "the model is undefined"}[excluded.Premise]
		return &Obstacle{Reason: what + " in the first step from x0 and P0, so a proof would say nothing", Stack: siteOf(k.Filter.Constructor)}
	}
	if i := slices.Index(completed, false); i >= 0 {
		m := k.Filter.Methods[i]
		return &Obstacle{Reason: fmt.Sprintf("no path through %s was completed, so a proof would say nothing of it", m.Name), Stack: siteOf(m.Func)}
	}
	return nil
}
