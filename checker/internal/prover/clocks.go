package prover

import (
	"fmt"
	"go/types"
	"maps"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/algebra/symbolic"
	"github.com/kalcert/kalcert/checker/internal/algebra/term"
	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/checker/internal/prover/kernel"
)

// The proof is over the reals, where a sum that only grows keeps every digit. In
// float32 it loses the digits of its steps, and in the end stops. No test is sure to
// run that long, so a filter that relies on such a clock or count is not proved.

// checkClocks returns an obstacle if a result relies on a float32 that only grows.
func (p *prover) checkClocks() error {
	cells := map[*template]map[string]int{}
	for _, t := range p.templates {
		if !slices.ContainsFunc(t.Places, isSingle) && !slices.ContainsFunc(t.Reached(), func(h *kernel.Heap) bool { return h.Narrowed != nil }) {
			continue
		}
		for _, v := range slices.Sorted(maps.Keys(t.Homes)) {
			if place := t.Places[t.Homes[v]]; p.onlyGrows(place.String(), cells) && p.losesDigits(t, v) {
				return &kernel.Obstacle{
					Reason: fmt.Sprintf("%s only grows, and the results rely on it in float32, which loses the digits of its steps until it stalls; keep it in a float64 or an integer, and convert only differences", place),
					Stack:  []interp.Site{{Pos: p.target.Constructor.Pos(), Function: p.target.Constructor.Name()}},
				}
			}
		}
	}
	return nil
}

func isSingle(at interp.Place) bool {
	return at.Type() != nil && types.Identical(at.Type().Underlying(), types.Typ[types.Float32])
}

// losesDigits reports whether a variable is a float32 that a result is worked out from,
// or is rounded to one and then cancels.
func (p *prover) losesDigits(t *template, v term.Node) bool {
	g, home := p.graph, t.Homes[v]
	single := isSingle(t.Places[home])
	for _, h := range t.Reached() {
		if single && slices.Contains(h.Results, v) {
			return false // it is an entry of the estimate, which the long run judges
		}
	}
	for _, h := range t.Reached() {
		if !single && h.Narrowed == nil {
			continue
		}
		roots := slices.Concat(h.Results, h.Decided)
		if single && p.advances(t, h, home) && slices.Contains(g.Variables(roots...), v) && !slices.Contains(h.Results, h.Cells[home].Node) {
			return true
		}
		for _, n := range h.Narrowed {
			cancels := func(root term.Node) bool { return g.Mentions(root, n) && !symbolic.DependsOn(p.tester, root, v) }
			if t.Cells[home].Bound.Size() > 1<<24 && symbolic.DependsOn(p.tester, n, v) && slices.ContainsFunc(roots, cancels) {
				return true
			}
		}
	}
	return false
}

// step returns what a call adds to a cell, if that is a function of the inputs alone.
func (p *prover) step(t *template, h *kernel.Heap, cell int) (term.Node, bool) {
	if h.Outline != t.Outline || h.Cells[cell].Opaque() {
		return term.Zero, false
	}
	g, old, now := p.graph, t.Cells[cell].Node, h.Cells[cell].Node
	step := g.Sub(now, old)
	if t.Holds(old) {
		step = g.With(now, old, term.Zero)
	}
	isInput := func(v term.Node) bool {
		return slices.ContainsFunc(p.kernel.Inputs(), func(in interp.Float) bool { return in.Node == v })
	}
	return step, !slices.ContainsFunc(g.Variables(step), func(v term.Node) bool { return !isInput(v) }) && p.tester.Equal(g.Add(old, step), now)
}

func (p *prover) advances(t *template, h *kernel.Heap, cell int) bool {
	step, ok := p.step(t, h, cell)
	return ok && !p.tester.Equal(step, term.Zero)
}

// onlyGrows reports whether some method adds a step to a cell, and none does anything
// else to it. It fills in the index of each template's cells by their names.
func (p *prover) onlyGrows(place string, cells map[*template]map[string]int) (grows bool) {
	for _, t := range p.templates {
		if cells[t] == nil {
			cells[t] = map[string]int{}
			for i, at := range t.Places {
				cells[t][at.String()] = i
			}
		}
		cell, present := cells[t][place]
		for _, h := range t.Reached() {
			if !present || h.Method < 0 || h.Outline != t.Outline {
				continue
			}
			if _, ok := p.step(t, h, cell); !ok {
				return false
			}
			grows = grows || p.advances(t, h, cell)
		}
	}
	return grows
}
