package prover

import (
	"fmt"
	"go/types"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/algebra/interval"
	"github.com/kalcert/kalcert/checker/internal/algebra/term"
	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/checker/internal/prover/kernel"
)

// family holds the templates of one shape. They are kept apart by the values
// of their integers, until there are too many.
type family struct {
	// integers holds the type of each cell that is an integer.
	integers []types.Type
	first    []kernel.Cell
	// varied marks the integers that have taken two values, and widened those
	// that no longer keep templates apart.
	varied, widened []bool
	templates       map[string]*template
}

type familyKey struct {
	kernel.Shape
	called uint64
}

// search is the invariant so far.
type search struct {
	families  map[familyKey]*family
	templates []*template
	holders   map[*kernel.Heap]*template
	// lengths holds those that each slice and string has had.
	lengths    map[string]map[int]bool
	thresholds []float64 // at which the bound of an integer may settle
}

func newSearch() search {
	return search{families: map[familyKey]*family{}, holders: map[*kernel.Heap]*template{}, lengths: map[string]map[int]bool{}, thresholds: []float64{0}}
}

const maxTemplates = 1500

// maxVariants is the number of values that an integer or a length may take before
// the proof stops telling them apart.
func (p *prover) maxVariants() int {
	if p.Thorough {
		return 130
	}
	return 4
}

// admit widens the invariant until it holds a heap that a call from a template ended in.
func (p *prover) admit(reached *kernel.Heap, from *template) error {
	h, key := p.withEpochsCounting(p.withEstimateUnknown(reached)), familyKey{Shape: reached.Shape}
	if key.called = from.called; p.Thorough && h.Method >= 0 {
		key.called |= 1 << h.Method
	}
	f := p.families[key]
	if f == nil {
		f = newFamily(h)
		p.families[key] = f
	}
	id := f.identify(h)
	if f.templates[id] == nil && len(f.templates) >= p.maxVariants() {
		copy(f.widened, f.varied)
		id = f.identify(h)
	}
	t := f.templates[id]
	if t == nil {
		if len(p.templates) >= maxTemplates {
			return fmt.Errorf("%s, so that memory may grow without limit", interp.OverBudget(maxTemplates, "shapes of the filter's memory"))
		}
		t = &template{Template: &kernel.Template{Cells: h.Cells}, family: f, called: key.called}
		f.templates[id], p.templates = t, append(p.templates, t)
	}
	if p.holders[reached] = t; t.version == 0 || !p.kernel.Covers(t.Template, h) {
		p.widen(t, h)
	}
	p.zeroesVariance = p.zeroesVariance || p.isPinnedByRule(h)
	if other := p.withSmallStartNegated(h); other != nil && t.version == 1 {
		if p.metSmallStart = true; p.vagueStart {
			p.widen(t, other)
		}
	}
	return nil
}

// isPinnedByRule reports whether a call has left a variance of exactly zero, in a model whose rules set P.
func (p *prover) isPinnedByRule(h *kernel.Heap) bool {
	m := p.target.Model
	first, n := len(m.States), len(m.ErrorStates())
	if h.Method < 0 || !p.target.Properties().RulesSetCovariance || len(h.Results) < first+n*n {
		return false
	}
	for i := range n {
		if h.Results[first+i*(n+1)] == term.Zero {
			return true
		}
	}
	return false
}

// withSmallStartNegated returns a new filter's heap with the other sign for each state that
// begins near zero but not at it. It returns nil if there is none, or the model has no singularity.
func (p *prover) withSmallStartNegated(h *kernel.Heap) (other *kernel.Heap) {
	if h.Method >= 0 || p.target.Properties().Affine {
		return nil
	}
	state := h.Results[:min(len(h.Results), len(p.target.Model.States))]
	for i, c := range h.Cells {
		if _, float := c.Value.(interp.Float); !float || c.Node == term.Zero || p.graph.Varies(c.Node) ||
			c.Bound.Size() >= kernel.MaxWindow || !slices.Contains(state, c.Node) {
			continue
		}
		if other == nil {
			other = new(*h)
			other.Cells = slices.Clone(h.Cells)
		}
		other.Cells[i].Node, other.Cells[i].Bound = p.graph.Neg(c.Node), c.Bound.Neg()
	}
	return other
}

// withEstimateUnknown drops what is known of the bits of a constant estimate. That
// times an entry of F may come to another irrational entry, and must not be reread as
// that. A thorough proof does so for every cell, as the estimate may be held in another form.
func (p *prover) withEstimateUnknown(h *kernel.Heap) *kernel.Heap {
	if !p.Irrational() {
		return h
	}
	weaker := *h
	weaker.Cells = slices.Clone(h.Cells)
	for i, c := range h.Cells {
		if f, ok := c.Value.(interp.Float); ok && f.Known && f.Node != term.Zero && (p.Thorough || slices.Contains(h.Results, f.Node)) {
			weaker.Cells[i].Value = interp.Float{Node: f.Node, Rounded: f.Bits()}
		}
	}
	return &weaker
}

// withEpochsCounting takes a large integer, such as a Unix time in nanoseconds, for a
// counter. Bounds of that size are not exact, so it could not be widened into one later.
func (p *prover) withEpochsCounting(h *kernel.Heap) *kernel.Heap {
	isEpoch := func(c kernel.Cell) bool {
		n, known := c.Value.(interp.Int)
		return known && float64(n) > interp.Exact.Hi && n < kernel.Headroom/2
	}
	if p.Thorough || !slices.ContainsFunc(h.Cells, isEpoch) {
		return h
	}
	weaker, counters := *h, map[term.Node]term.Node{}
	weaker.Cells = slices.Clone(h.Cells)
	for i, c := range h.Cells {
		if !isEpoch(c) {
			continue
		}
		if _, ok := counters[c.Node]; !ok {
			counters[c.Node] = p.graph.Var()
		}
		weaker.Cells[i] = kernel.Cell{Value: interp.Count{Node: counters[c.Node]}, Node: counters[c.Node], Bound: interval.AtLeast(1)}
	}
	return &weaker
}

func newFamily(h *kernel.Heap) *family {
	n := len(h.Cells)
	f := &family{make([]types.Type, n), h.Cells, make([]bool, n), make([]bool, n), map[string]*template{}}
	for i, c := range h.Cells {
		if _, float := c.Value.(interp.Float); float || h.Places[i].Type() == nil {
			continue
		}
		if t, ok := h.Places[i].Type().Underlying().(*types.Basic); ok && t.Info()&types.IsInteger != 0 {
			f.integers[i] = t
		}
	}
	return f
}

// identify returns the values of the integers that keep templates apart.
func (f *family) identify(h *kernel.Heap) string {
	var id []byte
	for i, c := range h.Cells {
		if f.integers[i] == nil {
			continue
		}
		n, known := c.Value.(interp.Int)
		f.varied[i] = f.varied[i] || !known || c.Value != f.first[i].Value
		if f.widened[i] = f.widened[i] || !known; f.widened[i] {
			id = append(id, "* "...)
		} else {
			id = fmt.Append(id, n, " ")
		}
	}
	return string(id)
}

// unexplored returns a template that has changed since it was explored, or nil.
func (p *prover) unexplored() *template {
	for _, t := range p.templates {
		if !p.kernel.Done(t.Template) {
			return t
		}
	}
	return nil
}
