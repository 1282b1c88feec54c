package kernel

import (
	"fmt"
	"math"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/algebra/identity"
	"github.com/kalcert/kalcert/checker/internal/algebra/symbolic"
	"github.com/kalcert/kalcert/checker/internal/algebra/term"
	"github.com/kalcert/kalcert/checker/internal/prover/caller"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/result"
)

// NotShownEqual is in the reason of a mismatch that an unknown identity could explain.
const NotShownEqual = "was not shown to equal the reference"

// expectation says what an accessor should return, given the length of what it did.
type expectation func(a contract.Accessor, length int) (entity result.Entity, want []term.Node, cols int)

func (w *path) compare(after meaning, expected expectation) error {
	var got, want []term.Node
	var names []func() string
	states := map[int]int{} // by the index of each value that is one
	for _, a := range w.available(0) {
		values, m := after[a.Quantity], w.Filter.Model
		entity, right, cols := expected(a, len(values))
		if len(values) != len(right) {
			return w.mismatch(fmt.Sprintf("%s may return %d values, not %d", a.Name, len(values), len(right)))
		}
		for j := range values {
			if a.Quantity == contract.State || a.Quantity == contract.Corrected {
				states[len(got)] = j
			}
			got, want = append(got, values[j]), append(want, right[j])
			names = append(names, func() string { return contract.EntryName(m, entity, caller.Entry(j, cols)) })
		}
	}
	firstWrong := func() int {
		for i := range got {
			if state, ok := states[i]; ok {
				want[i] = w.nearestTurn(state, got[i], want[i])
			}
			if !w.equal(got[i], want[i]) {
				return i
			}
		}
		return -1
	}
	wrong := firstWrong()
	if wrong >= 0 && w.theory != nil && w.theory.wraps != nil {
		want = w.wrapsAsCoded(got, want)
		wrong = firstWrong()
	}
	if wrong < 0 {
		return nil
	}
	w.rightState = true
	for i := range got {
		if state, ok := states[i]; ok && w.rightState && i >= wrong {
			w.rightState = w.equal(got[i], w.nearestTurn(state, got[i], want[i]))
		}
		got[i], want[i] = w.solved(got[i]), w.solved(want[i])
	}
	if w.Tester.Evaluate(got[wrong]) == identity.GaveUp || w.Tester.Evaluate(want[wrong]) == identity.GaveUp {
		return w.blocked(gaveUp + names[wrong]())
	}
	if w.approximates(got, want) {
		if w.isAngleOfRotation(w.limit.Value) && math.Pow(w.limit.Threshold, w.limit.Order) <= negligible {
			for i := range len(w.Filter.Model.States) { // State comes first
				w.rounded = append(w.rounded, rounding{got[i], want[i]})
			}
		}
		return nil
	}
	if w.removable {
		return w.mismatch(names[wrong]() + " does not come close enough to the limit that the model has near a singularity")
	}
	return w.mismatch(names[wrong]() + " " + NotShownEqual)
}

// nearestTurn returns got if a state is an angle and got differs from want by whole turns, and else want.
func (w *path) nearestTurn(state int, got, want term.Node) term.Node {
	if !slices.Contains(w.Filter.Model.StateAngles, state) {
		return want
	}
	g := w.graph
	if turns := g.Div(g.Sub(got, want), g.Turn()); symbolic.IsWhole(w.Tester, turns) || symbolic.IsWhole(w.Tester, w.solved(turns)) {
		return got
	}
	return want
}

func (w *path) equal(x, y term.Node) bool {
	x, y = w.solved(x), w.solved(y)
	return w.Tester.Equal(x, y) || symbolic.EqualByLogs(w.Tester, x, y)
}

func (w *path) mismatch(reason string) *Obstacle {
	o := w.blocked(fmt.Sprintf("after %s, %s", w.calling.Name(), reason))
	o.Mismatch = true
	return o
}
