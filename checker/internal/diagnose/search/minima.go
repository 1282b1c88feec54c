package search

import (
	"math"
	"slices"

	"github.com/kalcert/kalcert/checker/result"
)

// The budgets of one descent.
const (
	maxSweeps   = 6
	maxBrackets = 40
	maxSections = 90
)

// aimAtMinima flips the tests that no single argument has, such as that of a norm against
// a small threshold. It moves each argument in turn to where the test is nearest to a tie.
func (s *searcher) aimAtMinima(instructions int) {
	s.instructions = max(s.instructions, s.runner.Work()+instructions)
	tried := map[test]int{}
	for _, calls := range s.seeds() {
		at := max(len(calls)-1-maxBack, 0)
		from, ok := s.start(calls[:at])
		if !ok {
			continue
		}
		d := &sweep{searcher: s, from: from, prefix: calls[:at]}
		base := s.watch(from, calls[at:])
		for _, t := range base.tests {
			if crossed := s.taken[outcome{t, -1}] && s.taken[outcome{t, 1}]; !crossed && base.gaps[t] != 0 && tried[t] < maxAttempts && !s.exhausted() {
				if d.tail = calls[at:]; d.descend(t, base.gaps[t]) {
					tried[t]++
				}
			}
		}
	}
}

// descend reports whether any argument moves the test.
func (d *sweep) descend(t test, gap float64) (moves bool) {
	side, height := math.Copysign(1, gap), math.Abs(gap)
	for range maxSweeps {
		before := height
		for at := len(d.tail) - 1; at >= 0; at-- {
			for _, a := range d.argumentsOf(d.tail[at]) {
				if height > 0 && !d.exhausted() {
					line := *d
					line.argument, line.tail = a, d.tail[at:]
					line.lo, line.hi = d.limits(a.param)
					with := func(x float64) []result.Call { return slices.Concat(d.tail[:at], line.with(line.clamp(x))) }
					best := minimum(line.value(), height, func(x float64) float64 {
						if gap, reached := d.watch(d.from, with(x)).gaps[t]; reached && line.allows(with(x)[at]) {
							return side * gap
						}
						return math.Inf(1)
					})
					d.tail, height = with(best.x), best.gap
				}
			}
		}
		if moves = moves || height < before; height <= 0 {
			d.note(d.watch(d.from, d.tail))
			d.pursue(slices.Concat(d.prefix, d.tail))
		}
		if height <= 0 || height > before/2 {
			break
		}
	}
	return moves
}

// minimum brackets a local minimum near x, and closes in on it by golden sections. It
// stops at a value that is not positive.
func minimum(x, value float64, f func(float64) float64) point {
	const golden = 0.3819660112501051
	at := func(x float64) point { return point{x, f(x)} }
	step := max(1, math.Abs(x)) / 8
	a, b, c := at(x-step), point{x, value}, at(x+step)
	if a.gap < c.gap {
		a, c = c, a
	}
	for i := 0; i < maxBrackets && c.gap < b.gap && b.gap > 0; i++ {
		a, b, c = b, c, at(c.x+2*(c.x-b.x))
	}
	if c.gap < b.gap {
		return c
	}
	for i := 0; i < maxSections && b.gap > 0 && (a.gap > b.gap || c.gap > b.gap); i++ {
		if math.Abs(a.x-b.x) > math.Abs(c.x-b.x) {
			a, c = c, a
		}
		if m := at(b.x + golden*(c.x-b.x)); m.gap < b.gap {
			a, b = b, m
		} else {
			c = m
		}
	}
	return b
}
