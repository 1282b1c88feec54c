package search

import (
	"context"
	"math"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/prover/caller"
	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
	"github.com/kalcert/kalcert/checker/result"
)

// Trial is a sequence of calls, which begins with the constructor if that takes arguments. Between Before and After, integers
// in the filter's memory may be set, to stand for calls that are too many to make.
type Trial struct {
	Before []result.Call
	Set    []Assignment
	After  []result.Call
}

// Assignment gives a value to the integer cell with a name.
type Assignment struct {
	Cell  string
	Value interp.Int
}

// Apply makes the assignment in a state, and returns the cell if there is one.
func (a Assignment) Apply(r caller.Runner, state interp.State) (interp.IntegerCell, bool) {
	for _, cell := range r.IntegerCells(state, r.Filter.Receiver()) {
		if cell.Name == a.Cell {
			return r.SetInteger(cell, a.Value), true
		}
	}
	return interp.IntegerCell{}, false
}

// instructionsToCover is the budget of each of the three ways that Cover tries.
const instructionsToCover = 1_000_000

// Cover offers trials that turn the code's comparisons in new ways, until offer
// has had enough or the budget is spent. It offers resets, outliers, gaps and corners,
// and then aims integers in memory, arguments, and the number of calls.
func Cover(ctx context.Context, target *load.Target, program *interp.Program, seed uint64, offer func(Trial) (enough bool)) error {
	s, err := newSearcher(ctx, target, program, Options{Seed: seed})
	if err != nil {
		return ctx.Err()
	}
	episodes := s.episodes()
	s.offer, s.queue, s.runner.Budget = offer, alternating(s.seeds(), episodes), instructionsToCover
	for _, calls := range episodes {
		s.try(calls)
	}
	for _, way := range []func(){s.aimAtCells, s.drain, func() { s.aimAtCounters() }} {
		// A turn that was taken from memory set by hand is still new to real calls.
		if clear(s.taken); !s.over() {
			s.instructions = s.runner.Work() + instructionsToCover
			way()
		}
	}
	return ctx.Err()
}

// propose offers a trial, with more calls in which its consequences would show.
func (s *searcher) propose(t Trial) {
	if !s.over() {
		t.After = s.drawer.InTurn(slices.Concat(t.Before, t.After, s.round()))[len(t.Before):]
		s.enough = s.offer(t)
	}
}

// maxAssignments bounds the counters that one trial sets.
const maxAssignments = 3

// aimAtCells flips comparisons by setting the integers that move them.
func (s *searcher) aimAtCells() {
	before := s.opened(s.round()...)
	from, ok := s.start(before)
	if !ok {
		return
	}
	for _, scale := range []float64{1, 1000} {
		for _, m := range s.target.Methods {
			if after := s.drawer.InTurn(append(slices.Clip(before), s.drawer.Call(m, scale)))[len(before):]; len(after) > 0 {
				s.varyCells(from, Trial{Before: before, After: after})
			}
		}
	}
}

// varyCells adds one assignment to a trial, whose others have led to a state.
func (s *searcher) varyCells(from position, t Trial) {
	with := func(a Assignment) position {
		state := from
		state.State, _ = s.runner.Copy(from.State, interp.Visitor{})
		a.Apply(s.runner, state.State)
		return state
	}
	base := s.watch(from, t.After)
	s.note(base)
	for _, cell := range s.runner.IntegerCells(from.State, s.target.Receiver()) {
		if s.exhausted() {
			return
		}
		moved := s.watch(with(Assignment{cell.Name, cell.Value + 1}), t.After)
		for _, value := range valuesNearTies(cell.Value, base, moved) {
			a := Assignment{cell.Name, value}
			if state := with(a); !s.exhausted() && s.note(s.watch(state, t.After)) {
				next := Trial{t.Before, append(slices.Clone(t.Set), a), t.After}
				if s.propose(next); len(next.Set) < maxAssignments {
					s.varyCells(state, next)
				}
			}
		}
	}
}

// valuesNearTies extrapolates from what a cell's value and the next one showed.
func valuesNearTies(value interp.Int, base, next observation) []interp.Int {
	values := []interp.Int{value + 1}
	for _, t := range base.tests {
		gap, reached := next.gaps[t]
		if steps := math.Round(base.gaps[t] / (base.gaps[t] - gap)); reached && math.Abs(steps) < 1<<62 {
			tie := value + interp.Int(steps)
			values = append(values, tie-1, tie, tie+1)
		}
	}
	slices.Sort(values)
	return slices.Compact(values)
}
