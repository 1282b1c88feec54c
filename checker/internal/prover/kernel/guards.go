package kernel

import (
	"errors"
	"math"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/algebra/symbolic"
	"github.com/kalcert/kalcert/checker/internal/algebra/term"
	"github.com/kalcert/kalcert/checker/internal/prover/caller"
	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
)

// A guard is a branch that is taken only where something that the filter divides by
// is zero, or nearly. A path through it is followed like any other. If it does not
// give the reference's result, it may still be entered in the ledger: as assumed not
// to happen if it refuses or changes nothing, or as an approximation if it gives the
// model's limit. Where the model has a limit, a branch must give it, and may not simply change nothing.
type guard struct{ *Entry }

const (
	// maxThreshold is the greatest constant that counts as nearly zero.
	maxThreshold = 1e-6
	// beyondUnits is so small that a test against it is one for zero.
	beyondUnits = 1e-20
	// MaxWindow is the greatest for a branch that approximates the model closely enough.
	MaxWindow = 0.1
	// maxGap is the greatest error of such a branch at its edge. It leaves room for a coefficient of 1,000.
	maxGap = 1e3 * maxThreshold
)

func (w *path) addGuard(p Premise, n term.Node, threshold float64) {
	w.guards = append(w.guards, guard{w.sited(Entry{Premise: p, Value: n, Threshold: threshold})})
}

// noteGuard is called when the path has learnt that x − y has one of the signs s.
func (w *path) noteGuard(t test, s signs, kinds kind, byRounding bool) {
	if t.whole || w.theory == nil || w.graph.Varies(t.y) {
		return
	}
	n, threshold, magnitude := t.x, w.graph.Float(t.y), false
	if abs := w.graph.Term(n); abs.Op == term.Abs {
		n, magnitude = abs.A, true
	}
	if math.Abs(threshold) <= MaxWindow && w.isAngleOfRotation(n) {
		if size := w.Range(n).Size(); size <= MaxWindow { // an angle with a sign needs a bound on each side
			w.addGuard(Limit, n, max(size, math.Abs(threshold)))
			return
		}
	}
	if math.Abs(threshold) <= MaxWindow && w.ownNonzero(n) {
		if size := w.Range(n).Size(); size <= MaxWindow {
			w.addGuard(GuardOnDomain, n, size)
		}
		return
	}
	if s&positive != 0 || threshold < 0 || threshold > maxThreshold || kinds&data != 0 {
		return
	}
	switch floor, scale := w.theory.scaledS(w.Kernel, n); {
	case scale != 0 && max(floor.Abs().Lo, beyondUnits) < threshold && w.Kernel.kinds(n)&data != 0:
		// R lets S fall below the threshold, and no run could try every estimate that S depends on.
	case threshold == 0 && w.isPivotOfGiven(n):
		w.guards = append(w.guards, guard{&Entry{Premise: TakesOwnEstimate, Site: siteOf(w.calling)[0]}})
	case (scale > 0 || scale < 0 && magnitude) && threshold <= maxThreshold*math.Abs(scale):
		w.addGuard(GuardOnS, n, threshold)
	case kinds&covariance == 0:
	case byRounding && threshold == 0:
		w.addGuard(GuardOnRounding, n, 0)
	case magnitude || s == zero || w.newRanger(deepest, 0).of(n).Lo >= 0:
		w.addGuard(GuardOnDivisor, n, threshold)
	}
}

// justifies reports whether a guard allows the path's failure to be left out.
func (w *path) justifies(g guard, failure error) bool {
	stop, stopped := errors.AsType[*interp.Stop](failure)
	obstacle, blocked := errors.AsType[*Obstacle](failure)
	_, refused := errors.AsType[*caller.Refusal](failure)
	switch {
	case g.Threshold > maxThreshold, g.Premise == Limit:
		return false
	case g.Premise == TakesOwnEstimate: // a factored filter may have to widen a singular P
		return blocked && obstacle.Mismatch && w.rightState && w.declined == nil && !w.particular
	case refused, stopped && stop.Panic, blocked && w.unchanged && !w.removable:
		return true
	case g.Premise == ModelDomain: // the model has no value here, nor a limit
		return blocked && obstacle.Mismatch && w.notRemovable
	}
	// At zero itself the branch stands for the division that it guards, which is
	// assumed to be possible.
	return g.Premise == GuardOnDivisor && g.Threshold == 0 && (stopped || blocked)
}

// approximates reports whether the path lies so near a removable singularity of the
// model that its results are the reference's, but for an error of the order of maxThreshold.
func (w *path) approximates(got, want []term.Node) bool {
	for _, g := range w.guards {
		vanishing := symbolic.Vanishing{Tester: w.Tester, Bound: w.anywhere().Of, Size: w.solved(g.Value)}
		if g.Premise == Limit {
			vanishing = w.vanishingRotation(g.Value)
		} else if g.Premise != ModelDomain && g.Premise != GuardOnDomain {
			continue
		}
		vanishing.Width = g.Threshold
		approach, told := vanishing.Limit(got, want)
		w.removable, w.notRemovable = w.removable || told && approach.Removable, w.notRemovable || told && !approach.Removable
		if g.Premise == Limit && approach.Misleads && w.turnsAmiss(vanishing, got, want) {
			continue
		}
		if told && approach.Removable && approach.Order > 0 && math.Pow(g.Threshold, approach.Order) <= maxThreshold && approach.Gap <= maxGap {
			w.limit = &Entry{Premise: Limit, Site: g.Site, Value: g.Value, Threshold: g.Threshold, Order: approach.Order}
			return true
		}
	}
	return false
}

// changesNothing reports whether the call has left out its update, one measurement of
// it, or all its work.
func (w *path) changesNothing(q query, after meaning) bool {
	holds := func(e caller.Estimate) bool {
		return slices.EqualFunc(after[contract.State], e.X.Entries(), w.equal) && slices.EqualFunc(after[contract.Covariance], e.P.Entries(), w.equal)
	}
	gives := func(rows []int) bool {
		part := q
		part.call = w.callOf(w.method, w.passing, rows)
		t := w.consult(part, w.answer)
		return t.excluded == nil && holds(t.After.Estimate)
	}
	if holds(w.theory.Before.Estimate) || q.call.Predicts && q.call.Updates && gives(nil) {
		return true
	}
	// The first guard of a path is assumed not to fire, and any further ones may leave
	// out further measurements.
	var omitting func(rows []int, from, guards int) bool
	omitting = func(rows []int, from, guards int) bool {
		for i := from; i < len(rows) && guards > 0 && len(rows) > 1; i++ {
			if rest := slices.Delete(slices.Clone(rows), i, i+1); gives(rest) || omitting(rest, i, guards-1) {
				return true
			}
		}
		return false
	}
	return omitting(q.call.Rows, 0, len(w.guards))
}
