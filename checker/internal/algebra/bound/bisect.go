package bound

import (
	"math"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/algebra/interval"
	"github.com/kalcert/kalcert/checker/internal/algebra/term"
)

// Finding says whether a function keeps to a set over a box.
type Finding uint8

// The findings. Where terms nearly cancel, the search may end Undecided.
const (
	Undecided Finding = iota
	Inside
	MayLeave
)

const (
	maxBoxes = 4000
	// A box this much smaller than the ranges, on which the bound still fails,
	// is taken to hold a point outside the set.
	smallestBox = 0x1p-44
)

// Bisect halves the ranges of the variables of n until its bound is acceptable on
// each part.
func (r *Ranger) Bisect(n term.Node, acceptable func(interval.Interval) bool) Finding {
	b := bisection{Ranger: r, n: n, acceptable: acceptable, budget: maxBoxes, seen: interval.Interval{Lo: math.Inf(1), Hi: math.Inf(-1)}}
	b.variables = r.graph.Variables(n)
	var box []interval.Interval
	for _, v := range b.variables {
		box = append(box, r.known(v))
	}
	return b.search(box, 0)
}

type bisection struct {
	*Ranger
	n          term.Node
	acceptable func(interval.Interval) bool
	variables  []term.Node
	budget     int
	// seen holds the values at the centres of the boxes. Two signs imply a zero.
	seen interval.Interval
}

func (b *bisection) over(box []interval.Interval) interval.Interval {
	r := NewRanger(b.tester, b.known)
	for i, v := range b.variables {
		r.Set(v, box[i])
	}
	return r.Of(b.n)
}

func (b *bisection) search(box []interval.Interval, splits int) Finding {
	if b.acceptable(b.over(box)) {
		return Inside
	}
	if len(box) == 0 || math.Ldexp(1, -splits/len(box)) < smallestBox {
		return MayLeave
	}
	centre := make([]interval.Interval, len(box))
	for i, side := range box {
		centre[i] = interval.Point(side.Lo/2 + side.Hi/2)
	}
	if b.seen = b.seen.Hull(b.over(centre)); !b.acceptable(b.seen) {
		return MayLeave
	}
	// The coarse splits are always made, so that the centres cover the range.
	if b.budget--; b.budget < 0 && splits >= 6 {
		return Undecided
	}
	i, lower, upper := splits%len(box), slices.Clone(box), slices.Clone(box)
	lower[i].Hi, upper[i].Lo = centre[i].Lo, centre[i].Lo
	first := b.search(lower, splits+1)
	if first == MayLeave {
		return first
	}
	if second := b.search(upper, splits+1); second != Inside {
		return second
	}
	return first
}
