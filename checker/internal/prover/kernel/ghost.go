package kernel

import (
	"fmt"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/algebra/interval"
	"github.com/kalcert/kalcert/checker/internal/algebra/term"
	"github.com/kalcert/kalcert/checker/internal/prover/caller"
	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec"
)

// The reference keeps more than State and Covariance show: the settings that the constructor
// was given, the model's memories, and how far the filter has come. Those numbers are ghost
// cells at the end of each heap, so an invariant relates the code's memory to them.

// Stage is how far one filter has come.
type Stage struct {
	Started bool
	// Midway says that half a step has been made, where calls must alternate.
	Midway bool
	// Points says that the next update is to reuse the predicted sigma points.
	Points bool
	// Defined holds a bit for each quantity whose accessor has a meaning.
	Defined uint8
}

func (s Stage) defines(q contract.Quantity) bool { return s.Defined&(1<<q) != 0 }

func (s *Stage) define(defined bool, quantities ...contract.Quantity) {
	for _, q := range quantities {
		if s.Defined &^= 1 << q; defined {
			s.Defined |= 1 << q
		}
	}
}

// ghost is what the reference keeps of one filter, besides its estimate.
type ghost struct {
	Stage
	settings, memory []term.Node
	// points is all zeros unless the stage has some.
	points []term.Node
}

// pointCells returns the number of ghost cells for the sigma points.
func (k *Kernel) pointCells() int {
	if n := len(k.Filter.Model.States); k.draws && k.Filter.Model.Unscented.Reuses {
		return (2*n + 1) * n
	}
	return 0
}

// cellsOfGhost returns the number of those that one filter has.
func (k *Kernel) cellsOfGhost() int {
	return len(k.settings) + len(k.Filter.Model.Memory) + k.pointCells()
}

// holding returns what the reference holds, with the estimate that the accessors gave.
func (k *Kernel) holding(g ghost, e caller.Estimate) *reference.Held[term.Node] {
	held, n := &reference.Held[term.Node]{Estimate: e, Memory: g.memory, Started: g.Started}, e.X.Rows()
	if g.Points {
		held.Points = new(reference.NewMatrix(k.graph, 2*n+1, n, func(i, j int) term.Node { return g.points[i*n+j] }))
	}
	return held
}

func (k *Kernel) keepPoints(g *ghost, points *caller.Matrix) {
	if g.Points, g.points = points != nil, make([]term.Node, k.pointCells()); g.Points {
		g.points = points.Entries()
	}
}

// setting is a number that the constructor takes.
type setting struct {
	name string
	variable
}

// declareSettings makes the variables that the constructor is passed.
func (k *Kernel) declareSettings() {
	m := k.Filter.Model
	k.construction = caller.Args{Parameters: make([]interp.Float, len(m.Parameters)), Matrices: map[string][]interp.Float{}}
	add := func(name string, f interp.Float) {
		if !slices.Contains(k.given, f.Node) {
			k.settings, k.given = append(k.settings, setting{name, k.variables[f.Node]}), append(k.given, f.Node)
		}
	}
	for _, p := range k.Filter.Params {
		if p.Role == contract.Parameter {
			lo, hi := m.Parameters[p.Index].Range()
			k.construction.Parameters[p.Index] = k.argument(variable{kind: input, bound: interval.Interval{Lo: lo, Hi: hi}})
			add(p.Name, k.construction.Parameters[p.Index])
			continue
		}
		k.construction.Matrices[p.Name] = k.freeMatrix(m.Free[p.Index])
		for i, entry := range k.construction.Matrices[p.Name] {
			add(fmt.Sprintf("%s[%d][%d]", p.Name, i/p.Cols, i%p.Cols), entry)
		}
	}
}

// freeMatrix returns new variables for a matrix that is any, row by row.
func (k *Kernel) freeMatrix(a spec.FreeMatrix) (entries []interp.Float) {
	for i := range a.Rows {
		for j := range a.Cols {
			v := variable{kind: covariance, bound: interval.All, free: true}
			switch {
			case a.Key == "x0":
				v.kind = data
			case a.Definiteness == spec.General:
				v.kind = input
			case j < i:
				entries = append(entries, entries[j*a.Cols+i])
				continue
			case j == i && a.Definiteness == spec.Definite:
				v.bound = interval.Positive
			case j == i:
				v.bound = interval.NonNegative
			}
			entries = append(entries, k.argument(v))
		}
	}
	return entries
}

// settingsOf returns the reference's settings, with some values for those of the constructor.
func (k *Kernel) settingsOf(values []term.Node) reference.Settings[term.Node] {
	valueOf := func(f interp.Float) term.Node { return values[slices.Index(k.given, f.Node)] }
	s := reference.Settings[term.Node]{Matrices: k.matrices(k.construction, valueOf)}
	for i, p := range k.Filter.Model.Parameters {
		if s.Parameters = append(s.Parameters, k.graph.Rat(p.Default)); !slices.Contains(k.Filter.Fixed(), i) {
			s.Parameters[i] = valueOf(k.construction.Parameters[i])
		}
	}
	return s
}

func (k *Kernel) matrices(args caller.Args, valueOf func(interp.Float) term.Node) map[string]caller.Matrix {
	all := map[string]caller.Matrix{}
	for _, a := range k.Filter.Model.Free {
		if entries, passed := args.Matrices[a.Name]; passed {
			all[a.Name] = reference.NewMatrix(k.graph, a.Rows, a.Cols, func(i, j int) term.Node { return valueOf(entries[i*a.Cols+j]) })
		}
	}
	return all
}

// Role says what a cell of a heap is.
type Role uint8

// The roles. All but the first are those of ghost cells.
const (
	OfCode Role = iota
	Setting
	Memory // or an entry of a sigma point
)

// RoleOf returns that of a cell, by its index in a heap.
func (k *Kernel) RoleOf(h *Heap, cell int) Role {
	role, _ := k.ghostAt(h, cell)
	return role
}

// ghostAt also returns the index of the setting or memory.
func (k *Kernel) ghostAt(h *Heap, cell int) (Role, int) {
	each, past := k.cellsOfGhost(), cell-(len(h.Cells)-k.ghostCells(h.State))
	switch {
	case past < 0:
		return OfCode, cell
	case past%each < len(k.settings):
		return Setting, past % each
	}
	return Memory, past%each - len(k.settings)
}

func (k *Kernel) ghostCells(s interp.State) int {
	return k.cellsOfGhost() * filtersIn(s)
}

func filtersIn(s interp.State) int {
	switch {
	case s.Other != nil:
		return 2
	case s.Filter != nil:
		return 1
	}
	return 0
}

// ghostsOf returns those of a template's filters.
func (k *Kernel) ghostsOf(t *Template) (ghosts [2]ghost) {
	each, filters := k.cellsOfGhost(), filtersIn(t.State)
	for i := range filters {
		var values []term.Node
		for _, c := range t.Cells[len(t.Cells)-each*(filters-i):][:each] {
			values = append(values, c.Node)
		}
		points := each - k.pointCells()
		ghosts[i] = ghost{t.Stages[i], values[:len(k.settings)], values[len(k.settings):points], values[points:]}
	}
	return ghosts
}

// keepGhosts appends the ghost cells to the path's heap.
func (w *path) keepGhosts(r *ranger) error {
	h := w.heap
	add := func(name string, n term.Node) {
		value := interp.Float{Node: n, Rounded: interp.NewRounded(0, interval.All, false)}
		h.Places, h.Cells = append(h.Places, interp.Named("the model's "+name)), append(h.Cells, Cell{value, w.solved(n), r.of(n)})
	}
	for filter, g := range w.ghosts[:filtersIn(w.state)] {
		h.Stages[filter] = g.Stage
		for i, n := range g.settings {
			add(w.settings[i].name, n)
		}
		for i, n := range g.memory {
			name := w.Filter.Model.Memory[i].Name
			if add(name, n); !w.Tester.Defined(w.solved(n)) {
				return w.blocked("the model's memory " + name + " was not shown to be defined")
			}
		}
		for i, n := range g.points {
			states := w.Filter.Model.States
			add(fmt.Sprintf("%s of sigma point %d", states[i%len(states)], i/len(states)), n)
		}
	}
	return nil
}

// advanceGhost takes up what the reference holds after a call.
func (w *path) advanceGhost(o reference.Outcome[term.Node], method contract.Method) {
	g := &w.ghosts[0]
	g.Started, g.memory = o.After.Started, o.After.Memory
	w.keepPoints(g, o.After.Points)
	g.define(g.Started || w.Filter.Model.HasPrior(), contract.State, contract.Covariance)
	if w.Filter.Model.Alternate && method.Predicts != method.Updates() {
		g.Midway = !g.Midway
	}
	if !method.Updates() {
		return
	}
	// The statistics are claimed only of a single correction, and the gain only of a whole one.
	updates := slices.DeleteFunc(slices.Clone(o.Halves), func(h reference.Half[term.Node]) bool { return !h.Updates })
	single := len(updates) == 1 && updates[0].Effect == reference.Corrected
	acted := slices.ContainsFunc(updates, func(h reference.Half[term.Node]) bool { return h.Effect != reference.Idle })
	for _, a := range w.accessors[2:] {
		switch a.Quantity {
		case contract.Corrected:
			g.define(acted, a.Quantity)
		case contract.Gain:
			g.define(single && len(updates[0].Rows) == len(method.Rows), a.Quantity)
		default:
			g.define(single, a.Quantity)
		}
	}
}

// isDue reports whether the model claims anything of a method at a stage. Where calls
// alternate, one update stands between two predictions.
func (k *Kernel) isDue(s Stage, m contract.Method) bool {
	switch model := k.Filter.Model; {
	case !model.Alternate:
		return true
	case m.Predicts == m.Updates(): // Step, or Reset(x, P)
		return !s.Midway
	default:
		return (m.Predicts == (model.Order == spec.PredictUpdate)) != s.Midway
	}
}
