package kernel

import (
	"math"

	"github.com/kalcert/kalcert/checker/internal/algebra/interval"
)

// A counter is a 64-bit integer whose bound lacks an end. It starts within half of its
// range, and changes only by bounded steps. So the other half lasts for a number of calls
// that the greatest sum of steps in one call determines.

// Headroom is half of the range of an int64.
const Headroom = 1 << 62

// minHorizon is the fewest calls for which an overflow is assumed away. A counter that
// moves faster is followed as one that wraps.
const minHorizon = 10_000_000

// leavesHeadroom reports whether an integer with this bound may become a counter.
func leavesHeadroom(r interval.Interval) bool {
	fits := func(x float64) bool { return math.IsInf(x, 0) || math.Abs(x) < Headroom }
	return fits(r.Lo) && fits(r.Hi)
}

// tick grants that a counter does not overflow in a step.
func (w *path) tick(step float64) bool {
	if (w.ticks+step)*minHorizon > Headroom {
		return false
	}
	w.ticks += step
	w.ledger.ticks = max(w.ledger.ticks, w.ticks)
	w.grant(Entry{Premise: CounterFits})
	return true
}

// setHorizon gives each grant to a counter the number of calls for which it must hold.
func (l *Ledger) setHorizon() {
	for _, e := range l.Entries {
		if e.Premise == CounterFits {
			e.Threshold = math.Floor(Headroom / max(1, l.ticks))
		}
	}
}
