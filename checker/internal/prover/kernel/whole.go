package kernel

import (
	"math"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/algebra/interval"
	"github.com/kalcert/kalcert/checker/internal/algebra/symbolic"
	"github.com/kalcert/kalcert/checker/internal/algebra/term"
	"github.com/kalcert/kalcert/checker/internal/prover/interp"
)

// This file holds what a path learns of whole numbers, such as a count of substeps.

// pin equates a whole number with the one value that its bound has left for it.
func (w *path) pin(t test) {
	if !t.whole && !w.graph.IsWhole(t.x) {
		return
	}
	r := w.Range(t.x)
	if value := math.Ceil(r.Lo); value == math.Floor(r.Hi) && interp.Exact.Holds(value) {
		w.facts = append(w.facts, fact{class: w.class(t.x), bound: interval.Point(value)})
		if x := w.solved(t.x); w.graph.Varies(x) {
			w.solutions = append(w.solutions, symbolic.Equate(w.Tester, x, w.graph.Int(int64(value))))
		}
	}
}

// truncating notes that a whole number lies within one below x, if that is a function
// of the inputs.
func (w *path) truncating(x, whole term.Node) {
	if w.Kernel.kinds(x) == input {
		w.fractions = append(w.fractions, w.graph.Sub(x, whole))
	}
}

// leftOver bounds n if it is a multiple of what a truncation has cut off, as the time is
// that remains after the whole substeps.
func (w *path) leftOver(n term.Node) interval.Interval {
	g, parts := w.graph, slices.Clone(w.fractions)
	if w.Kernel.kinds(n) == input {
		g.Walk([]term.Node{n}, func(floor term.Node) bool {
			if t := g.Term(floor); t.Op == term.Floor {
				parts = append(parts, g.Sub(t.A, floor))
			}
			return true
		})
	}
	for _, part := range parts {
		if ratio := w.Tester.Ratio(w.solved(n), w.solved(part)); ratio != nil {
			scale, _ := ratio.Float64()
			return interval.Interval{Lo: min(0, scale), Hi: max(0, scale)}
		}
	}
	return interval.All
}

// ofInputs reports whether two numbers depend on the inputs alone.
func (w *path) ofInputs(x, y term.Node) bool { return w.kinds(x, y) == input }
