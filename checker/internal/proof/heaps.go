package proof

import (
	"errors"
	"fmt"
	"go/types"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/interp"
	"github.com/kalcert/kalcert/checker/internal/interval"
	"github.com/kalcert/kalcert/checker/internal/term"
)

// ghost is what the proof remembers of the calls so far.
type ghost struct {
	updated bool   // the accessors of the last update may be called
	called  uint64 // the methods, in a thorough proof
}

// heap is a state at the end of a path.
type heap struct {
	state   interp.State
	ghost   ghost
	outline interp.Outline
	places  []interp.Place
	cells   []cell
}

// cell is one number in a heap.
type cell struct {
	value interp.Value
	node  term.Node // unless the value is opaque
	bound interval.Interval
}

func (c cell) opaque() bool {
	_, ok := c.value.(*interp.Opaque)
	return ok
}

// family holds the templates of one outline. They are kept apart by the values
// of their integers, until there are too many.
type family struct {
	places []interp.Place
	// integers holds the type of each cell that is an integer.
	integers []types.Type
	first    []cell
	// varied marks the integers that have taken two values, and widened those
	// that no longer keep templates apart.
	varied, widened []bool
	templates       map[string]*template
}

type familyKey struct {
	interp.Outline
	ghost
}

// heaps is the invariant so far.
type heaps struct {
	families  map[familyKey]*family
	templates []*template
	// lengths holds those that each slice and string has had.
	lengths    map[string]map[int]bool
	thresholds []float64 // at which the bound of an integer may settle
}

func newHeaps() heaps {
	return heaps{families: map[familyKey]*family{}, lengths: map[string]map[int]bool{}, thresholds: []float64{0}}
}

const maxTemplates = 1500

// patience is the number of values that an integer or a length may take before
// the proof stops telling them apart.
func (p *prover) patience() int {
	if p.Thorough {
		return 130
	}
	return 4
}

func (p *prover) grows(at interp.Place, length int) bool {
	name := at.String()
	if p.lengths[name] == nil {
		p.lengths[name] = map[int]bool{}
	}
	p.lengths[name][length] = true
	return len(p.lengths[name]) > p.patience()
}

func (h *heaps) addThreshold(x float64) {
	if i, found := slices.BinarySearch(h.thresholds, x); !found && interp.Exact.Holds(x) {
		h.thresholds = slices.Insert(h.thresholds, i, x)
	}
}

// keep records the heap at the end of the path.
func (w *path) keep(m meaning) error {
	// A constant estimate times an entry of F may come to another irrational entry,
	// and must not be reread as that. So the estimate is kept as if not known, and in
	// a thorough proof every cell is, as the estimate may be held in another form.
	var estimate []term.Node
	if w.literals.Irrational() {
		estimate = slices.Concat(m[0], m[1])
	}
	h, ranger := &heap{ghost: w.ghost}, w.newRanger(deep)
	h.state, h.outline = w.Copy(w.state, interp.Visitor{Forget: w.grows, Number: func(at interp.Place, v interp.Value) interp.Value {
		c := cell{value: v}
		switch v := v.(type) {
		case interp.Float:
			if c.node = v.Node; v.Known && v.Node != term.Zero && estimate != nil && (w.Thorough || slices.Contains(estimate, v.Node)) {
				c.value = interp.Float{Node: v.Node}
			}
		case interp.Int, interp.Count:
			c.node = w.IntegerNode(at.Type(), v)
		}
		c.node, c.bound = w.solved(c.node), ranger.of(c.node)
		h.places, h.cells = append(h.places, at), append(h.cells, c)
		return v
	}})
	if h.outline == "" {
		return errors.New("a slice grows without limit, and shares its memory with the rest of the filter")
	}
	w.heap = h
	return nil
}

// admit widens the invariant until it holds a heap.
func (p *prover) admit(h *heap) error {
	key := familyKey{h.outline, h.ghost}
	f := p.families[key]
	if f == nil {
		f = newFamily(h)
		p.families[key] = f
	}
	id := f.identify(h)
	if f.templates[id] == nil && len(f.templates) >= p.patience() {
		copy(f.widened, f.varied)
		id = f.identify(h)
	}
	t := f.templates[id]
	if t == nil {
		if len(p.templates) >= maxTemplates {
			return fmt.Errorf("the filter's memory takes more than %d shapes, and may grow without limit", maxTemplates)
		}
		t = &template{family: f, state: h.state, ghost: h.ghost, cells: h.cells}
		f.templates[id], p.templates = t, append(p.templates, t)
	} else if p.covers(t, h) {
		return nil
	}
	p.widen(t, h)
	return nil
}

func newFamily(h *heap) *family {
	n := len(h.cells)
	f := &family{h.places, make([]types.Type, n), h.cells, make([]bool, n), make([]bool, n), map[string]*template{}}
	for i, c := range h.cells {
		if _, float := c.value.(interp.Float); float || h.places[i].Type() == nil {
			continue
		}
		if t, ok := h.places[i].Type().Underlying().(*types.Basic); ok && t.Info()&types.IsInteger != 0 {
			f.integers[i] = t
		}
	}
	return f
}

// identify returns the values of the integers that keep templates apart.
func (f *family) identify(h *heap) string {
	var id []byte
	for i, c := range h.cells {
		if f.integers[i] == nil {
			continue
		}
		n, known := c.value.(interp.Int)
		f.varied[i] = f.varied[i] || !known || c.value != f.first[i].value
		if f.widened[i] = f.widened[i] || !known; f.widened[i] {
			id = append(id, "* "...)
		} else {
			id = fmt.Append(id, n, " ")
		}
	}
	return string(id)
}

// nextTemplate returns one that has changed since it was explored, or nil.
func (h *heaps) nextTemplate() *template {
	for _, t := range h.templates {
		if t.explored != t.version {
			t.explored = t.version
			return t
		}
	}
	return nil
}

func (h *heaps) finalPaths() (n int) {
	for _, t := range h.templates {
		n += t.paths
	}
	return n
}
