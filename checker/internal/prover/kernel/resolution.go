package kernel

import (
	"math"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/algebra/interval"
	"github.com/kalcert/kalcert/checker/internal/algebra/symbolic"
	"github.com/kalcert/kalcert/checker/internal/algebra/term"
)

// MaxSteps bounds the steps of its resolution that a control or a measurement may have,
// where the code counts them.
const MaxSteps = 2e9

// counted bounds a whole number plus whole multiples of the steps that some arguments have.
// It reports false for any other value, and for one whose terms may add up to more than most.
func (w *path) counted(n term.Node, most float64) (interval.Interval, bool) {
	g, variables := w.graph, w.graph.Variables(n)
	if len(variables) == 0 || slices.ContainsFunc(variables, func(v term.Node) bool { return w.variables[v].step == nil }) {
		return interval.All, false
	}
	oneStepOf := func(moved term.Node) term.Node {
		at := map[term.Node]term.Node{}
		for _, v := range variables {
			if at[v] = term.Zero; v == moved {
				at[v] = g.Rat(w.variables[v].step)
			}
		}
		return g.Substitute(n, at)
	}
	sum := oneStepOf(term.Zero)
	offset, r, size, whole := sum, interval.Point(g.Float(sum)), math.Abs(g.Float(sum)), symbolic.IsWhole(w.Tester, sum)
	var assumed []fact
	for _, v := range variables {
		step, weight := g.Rat(w.variables[v].step), g.Sub(oneStepOf(v), offset)
		values := w.Range(v)
		if math.IsInf(values.Size(), 0) {
			values = values.Meet(interval.Interval{Lo: -MaxSteps * g.Float(step), Hi: MaxSteps * g.Float(step)})
			assumed = append(assumed, fact{class: w.class(v), bound: values})
		}
		values = values.Mul(interval.Point(g.Float(g.Div(weight, step))))
		sum, r, size = g.Add(sum, g.Mul(weight, g.Div(v, step))), r.Add(values), size+values.Size()
		whole = whole && symbolic.IsWhole(w.Tester, weight)
	}
	if !whole || !(size <= most) || !w.Tester.Equal(n, sum) {
		return interval.All, false
	}
	if w.facts = append(w.facts, assumed...); assumed != nil {
		w.grant(Entry{Premise: StepsFit})
	}
	return r.Rising(math.Round), true
}
