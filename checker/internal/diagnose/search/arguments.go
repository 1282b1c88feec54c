package search

import (
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/result"
)

// argument is one number that a call passes.
type argument struct {
	back  int // how many calls lie between it and the last
	param contract.Param
	index int
}

// aim is an attempt to flip a test by an argument.
type aim struct {
	test
	back, index, input int
	role               contract.Role
}

const (
	maxBack     = 2
	maxAttempts = 3 // at one aim
	maxSecants  = 40
)

// sweep runs the last calls of a sequence with one argument changed.
type sweep struct {
	*searcher
	argument
	from         interp.State
	prefix, tail []result.Call
	lo, hi       float64
}

func (s *searcher) aimAtArguments(calls []result.Call) {
	for back := 0; back < min(len(calls), maxBack+1) && !s.exhausted(); back++ {
		at := len(calls) - 1 - back
		from, ok := s.start(calls[:at])
		if !ok || calls[at].Repeat > 1 {
			return
		}
		base := s.watch(from, calls[at:])
		if s.note(base) && back == 0 {
			s.try(calls)
		}
		method, _ := s.target.Method(calls[at].Method)
		for _, p := range method.Params {
			for i := 0; i < p.Len && !s.exhausted(); i++ {
				d := &sweep{searcher: s, argument: argument{back, p, i}, from: from, prefix: calls[:at], tail: calls[at:]}
				d.lo, d.hi = s.limits(p)
				d.solveAll(base)
			}
		}
	}
}

// limits keeps z and u small enough for their squares to be finite.
func (s *searcher) limits(p contract.Param) (lo, hi float64) {
	switch {
	case p.Role == contract.Input:
		return s.target.Model.Inputs[p.Index].Range()
	case s.target.Float32 || p.Float32:
		return -1e18, 1e18
	}
	return -1e150, 1e150
}

func (d *sweep) value() float64 { return d.target.Values(d.param, d.tail[0])[d.index] }

func (d *sweep) clamp(x float64) float64 {
	if d.param.Float32 {
		x = float64(float32(x))
	}
	return min(max(x, d.lo), d.hi)
}

func (d *sweep) with(x float64) []result.Call {
	tail := slices.Clone(d.tail)
	values := slices.Clone(d.target.Values(d.param, tail[0]))
	values[d.index], tail[0].Inputs = x, maps.Clone(tail[0].Inputs)
	d.target.Pass(&tail[0], d.param, values)
	return tail
}

// at runs the calls with the argument at x, and pursues any new turn.
func (d *sweep) at(x float64) observation {
	tail := d.with(x)
	seen := d.watch(d.from, tail)
	if d.note(seen) {
		d.pursue(slices.Concat(d.prefix, tail))
	}
	return seen
}

// solveAll aims at each test that the argument moves.
func (d *sweep) solveAll(base observation) {
	x0 := d.value()
	step := min((d.hi-d.lo)/8, max(1, math.Abs(x0)/8))
	x1 := d.clamp(x0 + step)
	if x1 == x0 {
		x1 = d.clamp(x0 - step)
	}
	moved := d.at(x1)
	for _, t := range base.tests {
		key := aim{t, d.back, d.index, d.param.Index, d.param.Role}
		g1, reached := moved.gaps[t]
		settled := d.taken[outcome{t, -1}] && d.taken[outcome{t, 0}] && d.taken[outcome{t, 1}]
		if g0 := base.gaps[t]; reached && g1 != g0 && !d.exhausted() && d.aimed[key] < maxAttempts && (!settled || d.aimed[key] == 0) {
			d.aimed[key]++
			d.solveForTie(t, point{x0, g0}, point{x1, g1})
		}
	}
}

type point struct{ x, gap float64 }

// solveForTie follows the secant to where a test ties, and tries the numbers around it.
func (d *sweep) solveForTie(t test, a, b point) {
	start := a.x
	for range maxSecants {
		x := d.clamp(b.x - b.gap*(b.x-a.x)/(b.gap-a.gap))
		if b.gap == 0 || x == b.x || math.IsNaN(x) || d.exhausted() {
			break
		}
		gap, reached := d.at(x).gaps[t]
		if !reached {
			return
		}
		// Once the tie lies between two points, it stays between them.
		if c := (point{x, gap}); (a.gap < 0) != (b.gap < 0) && (b.gap < 0) == (gap < 0) {
			a.gap, b = a.gap/2, c
		} else {
			a, b = b, c
		}
	}
	if b.gap != 0 && (a.gap < 0) == (b.gap < 0) && math.Abs(b.gap) > 1e-6*math.Abs(a.gap) && math.Abs(b.x-a.x) > 1e-9*math.Abs(b.x) {
		return
	}
	for _, digits := range []int{3, 8, 14} {
		short, _ := strconv.ParseFloat(strconv.FormatFloat(b.x, 'e', digits, 64), 64)
		d.at(d.clamp(short))
	}
	// Half of the tie lies inside a window around zero, however narrow that is.
	if half := d.clamp(b.x / 2); d.Mismatch && math.Abs(half) < 1e-3*math.Abs(start) {
		d.try(slices.Concat(d.prefix, d.with(half)))
	}
	// Just past a clamp the error is too small to see, so these are all replayed.
	// A narrow window, such as a dead band, holds only the nearest.
	for _, past := range []float64{-1e-9, 1e-9, 1e-6, 1e-3, 1, 1000} {
		x := d.clamp(b.x + past*(b.x-start))
		if gap, reached := d.at(x).gaps[t]; past > 0 && d.Stopped && (!reached || gap != 0) {
			d.try(slices.Concat(d.prefix, d.with(x)))
		}
	}
}
