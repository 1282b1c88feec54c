package proof

import (
	"math"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/interp"
	"github.com/kalcert/kalcert/checker/internal/interval"
	"github.com/kalcert/kalcert/checker/internal/term"
)

// finding says whether a function of the inputs keeps to a domain.
type finding uint8

const (
	undecided finding = iota
	inside
	mayLeave
)

type inputQuestion struct {
	domain interp.Domain
	n      term.Node
}

const (
	maxBoxes = 4000
	// A box this much smaller than the ranges, on which the bound still fails,
	// is taken to hold a point outside the domain.
	smallestBox = 0x1p-44
)

// overInputs bisects the ranges of the inputs until the bound of n keeps to the
// domain on each part. Where terms nearly cancel, the boxes may run out first.
func (p *prover) overInputs(d interp.Domain, n term.Node) finding {
	question := inputQuestion{d, n}
	if found, ok := p.searched[question]; ok {
		return found
	}
	b := bisection{prover: p, inputQuestion: question, budget: maxBoxes, seen: interval.Interval{Lo: math.Inf(1), Hi: math.Inf(-1)}}
	var box []interval.Interval
	for _, in := range p.args.Inputs {
		if p.graph.Mentions(n, in.Node) {
			b.inputs, box = append(b.inputs, in.Node), append(box, p.variables[in.Node].bound)
		}
	}
	p.searched[question] = b.search(box, 0)
	return p.searched[question]
}

type bisection struct {
	*prover
	inputQuestion
	inputs []term.Node
	budget int
	// seen holds the values at the centres of the boxes. Two signs imply a zero.
	seen interval.Interval
}

func (b *bisection) over(box []interval.Interval) interval.Interval {
	r := (&path{prover: b.prover}).newRanger(deep)
	for i, in := range b.inputs {
		r.memo[in] = box[i]
	}
	return r.bound(b.n)
}

func (b *bisection) search(box []interval.Interval, splits int) finding {
	holds := domains[b.domain].holds
	if holds(b.over(box)) {
		return inside
	}
	if len(box) == 0 || math.Ldexp(1, -splits/len(box)) < smallestBox {
		return mayLeave
	}
	centre := make([]interval.Interval, len(box))
	for i, side := range box {
		centre[i] = interval.Point(side.Lo/2 + side.Hi/2)
	}
	if b.seen = b.seen.Hull(b.over(centre)); !holds(b.seen) {
		return mayLeave
	}
	// The coarse splits are always made, so that the centres cover the range.
	if b.budget--; b.budget < 0 && splits >= 6 {
		return undecided
	}
	i, lower, upper := splits%len(box), slices.Clone(box), slices.Clone(box)
	lower[i].Hi, upper[i].Lo = centre[i].Lo, centre[i].Lo
	first := b.search(lower, splits+1)
	if first == mayLeave {
		return first
	}
	if second := b.search(upper, splits+1); second != inside {
		return second
	}
	return first
}
