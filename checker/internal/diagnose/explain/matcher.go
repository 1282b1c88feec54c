package explain

import (
	"go/token"
	"maps"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/algebra/identity"
	"github.com/kalcert/kalcert/checker/internal/algebra/term"
	"github.com/kalcert/kalcert/checker/internal/compiled/driver"
	"github.com/kalcert/kalcert/checker/internal/prover/caller"
	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
	"github.com/kalcert/kalcert/checker/result"
)

// run is one traced path through a method.
type run struct {
	*study
	bindings []binding
	// solved applies the equalities that hold on the path.
	solved func(term.Node) term.Node
	// results holds what the accessors return afterwards, if that is known to be right.
	results []term.Node
	defined driver.Reads // which accessors those are
	// asked holds how many bindings came before the last question at each instruction.
	asked map[ssa.Instruction]int
	// A run that is merged ends at a question, and goes on as an earlier one did.
	merged   bool
	mergedAt ssa.Instruction
}

// stage says when a variable comes to hold a value.
type stage uint8

const (
	inMethod   stage = iota
	leftAlone        // it is a cell of the filter, to which the method need not assign
	inAccessor       // the accessor is called after the method
	returned         // it is the accessor's result, which has no name
)

// binding is a value, and a variable that holds it after a statement.
type binding struct {
	place     interp.Place
	node      term.Node
	statement token.Pos
	frame     *interp.Frame
	stage     stage
}

func (r *run) bind(at interp.Place, f interp.Float, statement token.Pos, fr *interp.Frame, late bool) {
	if b := (binding{at, f.Node, statement, fr, inMethod}); !f.Special() {
		if late {
			b.stage = inAccessor
		}
		r.bindings = append(r.bindings, b)
	}
}

// slot is an entry of a quantity, in one method.
type slot struct {
	method   string
	entity   result.Entity
	row, col int
}

// entry holds the variables that have held a slot's value on every run so far.
type entry struct {
	slot
	index   []int // as the result has it
	holders map[holderKey]*holder
	// varies says that on some run the value is neither 0 nor 1, and distinct that it is
	// not that of another entry, of an argument or of the estimate before the call either.
	varies, distinct bool
}

// matcher finds the variables that hold the same entry on all the runs of a method.
type matcher struct {
	target  *load.Target
	entries []*entry
	bySlot  map[slot]*entry
	helpers
}

func newMatcher(target *load.Target) *matcher {
	return &matcher{target: target, bySlot: map[slot]*entry{}, helpers: newHelpers(target.Filter)}
}

// yields reports whether a quantity is the outcome of a method, and not only passed through.
func (m *matcher) yields(method contract.Method, entity result.Entity) bool {
	predictsLast := m.target.EndsInPrediction(method)
	switch entity {
	case result.Xhat, result.Pplus:
		return !predictsLast
	case result.Xhatmin, result.Pminus:
		return predictsLast
	}
	return entity == result.Gain && method.Updates()
}

// wanted is the value of a slot on one run.
type wanted struct {
	*entry
	node term.Node
	// result is the same as an accessor returned it, if one did.
	result *holder
	fresh  bool // no earlier run had the slot
}

func (m *matcher) add(r *run) {
	m.noteCalls(r)
	if !r.merged {
		r.Copy(r.state, visitFloats(func(at interp.Place, f interp.Float) interp.Float {
			r.bindings = append(r.bindings, binding{at, f.Node, r.callee.Pos(), nil, leftAlone})
			return f
		}))
	}
	all, byClass := m.wantedOn(r), map[identity.Class][]int{}
	for _, w := range all {
		byClass[r.class(w.node)] = nil
	}
	for i, b := range r.bindings {
		if earlier, ok := byClass[r.class(b.node)]; ok {
			byClass[r.class(b.node)] = append(earlier, i)
		}
	}
	holders := map[identity.Class]map[holderKey]*holder{}
	for class, indices := range byClass {
		holders[class] = r.holdersAt(indices)
	}
	for _, w := range all {
		w.narrow(r, holders[r.class(w.node)])
	}
}

func (r *run) class(n term.Node) identity.Class { return r.tester.Class(r.solved(n)) }

// holdersAt returns the variables of some bindings, each as it first held the value.
func (r *run) holdersAt(indices []int) map[holderKey]*holder {
	holders := map[holderKey]*holder{}
	for _, i := range indices {
		b := r.bindings[i]
		key := holderKey{b.place.String(), b.statement, b.stage}
		if holders[key] == nil {
			holders[key] = &holder{holderKey: key, function: r.callee.Name(), frame: b.frame, order: i}
		}
		if holders[key].last = b.node; b.frame != nil {
			holders[key].function = b.frame.Function().Name()
		}
	}
	return holders
}

// narrow keeps the holders that hold the value on this run too.
func (w wanted) narrow(r *run, now map[holderKey]*holder) {
	on := func(key holderKey) *holder {
		if w.result != nil && key == w.result.holderKey {
			return w.result
		}
		return now[key]
	}
	if w.fresh {
		for _, h := range append(slices.Collect(maps.Values(now)), w.result) {
			if h != nil {
				own := *h
				own.order, own.precedes, w.holders[h.holderKey] = 0, map[ssa.Instruction]bool{}, &own
			}
		}
	}
	for key, h := range w.holders {
		again := on(key)
		if again == nil {
			// What comes after the point of a merge was seen on the runs that went on from there.
			if !r.merged || h.precedes[r.mergedAt] {
				delete(w.holders, key)
			}
			continue
		}
		if !r.merged {
			h.order += again.order
		}
		if r.graph.Varies(again.last) {
			h.derived = h.derived || w.result != nil && again.last == w.node || r.class(w.node) == r.class(term.One)
		}
		for at, bindings := range r.asked {
			if again.order < bindings && key.stage != returned {
				h.precedes[at] = true
			}
		}
	}
}

// wantedOn returns the entries of all that a run should compute.
func (m *matcher) wantedOn(r *run) (all []wanted) {
	given := map[identity.Class]bool{}
	before := r.expected.Before
	for _, n := range slices.Concat(before.X.Entries(), before.P.Entries(), caller.Nodes(slices.Concat(r.args.Z, r.args.U, r.args.Inputs))) {
		given[r.class(n)] = true
	}
	for _, q := range r.quantities() {
		first, count := len(all), map[identity.Class]int{}
		for k, node := range q.value.Entries() {
			row, col := k/q.value.Cols(), k%q.value.Cols()
			if q.shape == symmetric && col < row {
				continue
			}
			index := q.indexOf(row, col)
			s := slot{r.method.Name, q.entity, index[0], index[len(index)-1]}
			if q.shape == vector {
				s.col = 0
			}
			w := wanted{entry: m.bySlot[s], node: node}
			if w.entry == nil {
				w.entry, w.fresh = &entry{slot: s, index: index, holders: map[holderKey]*holder{}}, true
				m.bySlot[s], m.entries = w.entry, append(m.entries, w.entry)
			}
			if m.yields(r.method, q.entity) {
				if w.result = r.resultFor(w.entry); w.result != nil {
					w.node = w.result.last // it wraps angles as the code does
				}
			}
			all = append(all, w)
			count[r.class(w.node)]++
		}
		for _, w := range all[first:] {
			if class := r.class(w.node); class != r.class(term.Zero) && class != r.class(term.One) {
				w.varies, w.distinct = true, w.distinct || count[class] == 1 && !given[class]
			}
		}
	}
	return all
}

// variables returns the best holder of each entry that has one.
func (m *matcher) variables() (all []result.Variable) {
	type claim struct {
		slot
		holderKey
	}
	seen, varies := map[claim]bool{}, map[result.Entity]bool{}
	for _, e := range m.entries {
		varies[e.entity] = varies[e.entity] || e.varies
	}
	for _, e := range m.entries {
		h := m.best(e)
		switch {
		case h == nil, !slices.Contains(five, e.entity) && (h.stage != inMethod || !e.varies):
			continue
		case h.stage == returned && !e.varies && varies[e.entity]: // a zero that the code does not store
			continue
		}
		// Several methods may share a statement, as when Step calls the halves.
		if c := (claim{slot{"", e.entity, e.index[0], e.index[len(e.index)-1]}, h.holderKey}); !seen[c] {
			v := result.Variable{Entity: e.entity, Entry: e.index, Name: h.name, Location: m.target.Locate(h.statement)}
			v.Function, v.Text = h.function, ""
			seen[c], all = true, append(all, v)
		}
	}
	return all
}
