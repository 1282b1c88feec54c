package search

import (
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/internal/subject/sequence"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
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
	from         position
	prefix, tail []result.Call
	lo, hi       float64
}

func (s *searcher) aimAtArguments(calls []result.Call) {
	for at := len(calls) - 1; at >= 0 && !s.exhausted(); at-- {
		back := len(calls) - 1 - at
		if s.target.Constructs(calls[at]) && !slices.ContainsFunc(calls, func(c result.Call) bool { return c.Repeat > 1 }) {
			back = min(back, maxBack) // what it is passed bears on every call
		} else if back > maxBack {
			continue
		}
		from, ok := s.start(calls[:at])
		if !ok || calls[at].Repeat > 1 {
			return
		}
		base := s.watch(from, calls[at:])
		if s.note(base) && back == 0 {
			s.try(calls)
		}
		for _, a := range s.argumentsOf(calls[at]) {
			if a.back = back; len(base.tests) > 0 && !s.exhausted() {
				d := &sweep{searcher: s, argument: a, from: from, prefix: calls[:at], tail: calls[at:]}
				d.lo, d.hi = s.limits(a.param)
				d.solveAll(base)
			}
		}
	}
}

// argumentsOf leaves out a missing measurement, and the lower triangle of a covariance.
func (s *searcher) argumentsOf(c result.Call) (all []argument) {
	method, _ := s.target.Callee(c.Method)
	for _, p := range method.Params {
		for i, x := range s.target.Values(p, c) {
			if !math.IsNaN(x) && !(s.isCovariance(p) && i%p.Cols < i/p.Cols) {
				all = append(all, argument{param: p, index: i})
			}
		}
	}
	return all
}

func (s *searcher) isCovariance(p contract.Param) bool {
	return p.Role == contract.P || p.Role == contract.Matrix && s.target.Model.Free[p.Index].Definiteness != spec.General
}

// limits keeps z and u small enough for their squares to be finite, and what the filter holds
// and its matrices for their products over several calls.
func (s *searcher) limits(p contract.Param) (lo, hi float64) {
	if limits, ok := sequence.Limits(s.target.Model, p); ok {
		return limits.Range()
	}
	double, single := 1e150, 1e18
	if s.isCovariance(p) || p.Role == contract.X {
		double, single = 1e13, 1e6
	} else if p.Role == contract.Matrix {
		double, single = 1e4, 1e2
	}
	if s.target.Float32 || p.Float32 {
		return -single, single
	}
	return -double, double
}

func (d *sweep) value() float64 { return d.target.Values(d.param, d.tail[0])[d.index] }

func (d *sweep) clamp(x float64) float64 {
	if d.param.Float32 {
		x = float64(float32(x))
	}
	if x = min(max(x, d.lo), d.hi); len(d.target.Model.Resolution) > 0 && !math.IsNaN(x) {
		method, _ := d.target.Callee(d.tail[0].Method)
		x = d.target.Values(d.param, sequence.Received(d.target.Filter, method, d.with(x)[0]))[d.index]
	}
	return x
}

func (d *sweep) with(x float64) []result.Call {
	tail := slices.Clone(d.tail)
	values := slices.Clone(d.target.Values(d.param, tail[0]))
	if values[d.index] = x; d.isCovariance(d.param) {
		values[d.index%d.param.Cols*d.param.Cols+d.index/d.param.Cols] = x
	}
	c := &tail[0]
	c.Inputs, c.Parameters, c.Matrices = maps.Clone(c.Inputs), maps.Clone(c.Parameters), maps.Clone(c.Matrices)
	d.target.Pass(c, d.param, values)
	return tail
}

// allows reports whether a call's matrix is still a covariance, if the model says that it is one.
func (d *sweep) allows(c result.Call) bool {
	if d.param.Role != contract.Matrix || !d.isCovariance(d.param) {
		return true
	}
	values, n := d.target.Values(d.param, c), d.param.Cols
	factors := reference.NewMatrix(arith.Float64, n, n, func(i, j int) float64 { return values[i*n+j] }).Factor()
	return factors.Definite() || d.target.Model.Free[d.param.Index].Definiteness != spec.Definite && slices.Min(factors.D) == 0
}

// at runs the calls with the argument at x, and pursues any new turn.
func (d *sweep) at(x float64) observation {
	tail := d.with(x)
	if !d.allows(tail[0]) {
		return observation{}
	}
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
	if x1 == x0 || !d.allows(d.with(x1)[0]) {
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
	pasts := []float64{-1e-9, 1e-9, 1e-6, 1e-3, 1, 1000}
	if len(d.target.Model.Resolution) > 0 { // the nearest may all round to the tie
		pasts = append(pasts, -1e-3, -0.1, 0.01, 0.1)
	}
	for _, past := range pasts {
		x := d.clamp(b.x + past*(b.x-start))
		if gap, reached := d.at(x).gaps[t]; past > 0 && d.Stopped && (!reached || gap != 0) {
			d.try(slices.Concat(d.prefix, d.with(x)))
		}
	}
}
