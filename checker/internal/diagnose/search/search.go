// Package search looks for calls that expose a fault in a rare branch.
//
// It runs the code in the interpreter on numbers, and watches how far each
// comparison is from a tie. It then moves an argument, or the number of calls,
// until the comparison flips. It does the same with the model's own decisions, as the
// code may make one of those elsewhere or not at all. Calls that take a new branch are
// replayed on the compiled code, which alone decides whether there is a fault.
package search

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/compiled/course"
	"github.com/kalcert/kalcert/checker/internal/compiled/replay"
	"github.com/kalcert/kalcert/checker/internal/prover/caller"
	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
	"github.com/kalcert/kalcert/checker/internal/subject/sequence"
	"github.com/kalcert/kalcert/checker/result"
)

// Options says what the proof found.
type Options struct {
	Seed uint64
	// Stopped says that there is no proof. Otherwise only its assumptions are
	// put to the test, which takes less.
	Stopped bool
	// Mismatch says that some path differs from the reference over the reals.
	Mismatch bool
	// Guarded says that the proof assumes of some test against a small threshold that it never fires.
	Guarded bool
	// Stack is where the proof stopped. The search begins with that method.
	Stack []result.Location
}

// The budgets count work, not time, so that the outcome is repeatable.
const (
	instructionsIfProved  = 3_000_000
	instructionsIfStopped = 40_000_000
	replaysIfProved       = 60
	replaysIfStopped      = 600
)

type searcher struct {
	Options
	ctx     context.Context
	target  *load.Target
	program *interp.Program
	judge   *replay.Judge
	random  *rand.Rand
	drawer  *sequence.Drawer
	runner  caller.Runner
	// opening is the usual call of the constructor. If that takes arguments, each sequence
	// begins with a call of it.
	opening result.Call
	// watchesModel says that the model's decisions are aimed at too.
	watchesModel bool

	instructions, replays int // left to spend
	// queue holds the calls whose comparisons are still to be aimed at.
	queue [][]result.Call
	taken map[outcome]bool
	aimed map[aim]int

	// offer, if set, takes the calls in place of the judge.
	offer  func(Trial) (enough bool)
	enough bool

	fault *result.Fault
	err   error
}

// Find returns a minimal fault, or nil. The error is set if the filter could not
// be run, or ctx ended.
func Find(ctx context.Context, target *load.Target, program *interp.Program, judge *replay.Judge, options Options) (*result.Fault, error) {
	s, err := newSearcher(ctx, target, program, options)
	if err != nil {
		return nil, ctx.Err()
	}
	if s.judge = judge; options.Stopped {
		s.instructions, s.replays = instructionsIfStopped, replaysIfStopped
		s.watchesModel = target.Properties().Piecewise
	}
	episodes := s.episodes()
	var late []longRun
	if options.Stopped {
		s.replays += len(episodes)
		for _, calls := range episodes {
			s.try(calls)
		}
		s.aimAtObstacle()
		late = s.aimAtCounters()
	}
	s.queue = append(alternating(s.seeds(), episodes), s.queue...)
	s.drain()
	if options.Stopped {
		s.aimAtMinima(instructionsIfStopped / 2)
		s.drain()
		s.tryShortest(late)
		s.extremes()
	}
	if !options.Stopped && options.Guarded {
		s.replays = replaysIfProved
		s.aimAtMinima(instructionsIfProved)
	}
	if !options.Stopped && target.Deviations != nil { // one may wait for a count of outliers
		s.instructions, s.replays = s.runner.Work()+instructionsIfProved, replaysIfProved
		s.aimAtCounters()
	}
	if options.Mismatch {
		// The mismatch may be so small that the margin of the random tests forgives it.
		for _, calls := range s.seeds() {
			s.replay(calls, replay.Strict)
		}
	}
	return s.fault, s.err
}

func newSearcher(ctx context.Context, target *load.Target, program *interp.Program, options Options) (*searcher, error) {
	machine, err := interp.NewMachine(ctx, program, nil, nil)
	random := rand.New(rand.NewPCG(options.Seed, 0))
	drawer := sequence.NewDrawer(target.Filter, random)
	return &searcher{
		Options: options, ctx: ctx, target: target, program: program, random: random, drawer: drawer, opening: drawer.Typical(),
		runner: caller.Runner{Machine: machine, Filter: target.Filter},
		taken:  map[outcome]bool{}, aimed: map[aim]int{}, instructions: instructionsIfProved, replays: replaysIfProved,
	}, err
}

func (s *searcher) over() bool { return s.enough || s.fault != nil || s.err != nil }

func (s *searcher) exhausted() bool {
	return s.over() || s.replays <= 0 || s.runner.Work() > s.instructions
}

// aimAtObstacle tries one call of the method in which the proof stopped. In costly code, the budget
// may not last until its turn.
func (s *searcher) aimAtObstacle() {
	for _, m := range s.target.Methods {
		if slices.ContainsFunc(s.Stack, func(at result.Location) bool { return at.Function == m.Name }) {
			s.aimAtArguments(s.opened(s.drawer.Call(m, 1)))
		}
	}
}

func (s *searcher) drain() {
	for len(s.queue) > 0 && !s.exhausted() {
		calls := s.queue[0]
		s.queue = s.queue[1:]
		s.aimAtArguments(calls)
	}
}

// alternating takes from two lists by turns, so that a budget is not all spent on one.
func alternating[T any](a, b []T) (all []T) {
	n := min(len(a), len(b))
	for i := range n {
		all = append(all, a[i], b[i])
	}
	return slices.Concat(all, a[n:], b[n:])
}

// opened returns the calls as a whole sequence: after the constructor, and in turn.
func (s *searcher) opened(calls ...result.Call) []result.Call {
	return s.drawer.InTurn(append(s.target.Shown([]result.Call{s.opening}), calls...))
}

// seeds returns each method alone, after each other one, and after a longer run.
func (s *searcher) seeds() (seeds [][]result.Call) {
	if s.target.Params != nil {
		seeds = append(seeds, s.opened())
	}
	for _, length := range []int{0, 1, 3, 6} {
		for _, last := range s.target.Methods {
			for _, previous := range s.target.Methods {
				calls := s.drawer.Calls(length, 1)
				if length > 0 {
					calls[length-1] = s.drawer.Call(previous, 1)
				}
				if seeds = append(seeds, s.opened(append(calls, s.drawer.Call(last, 1))...)); length == 0 {
					break
				}
			}
		}
	}
	return seeds
}

// round returns a call of each method, with ordinary arguments.
func (s *searcher) round() (calls []result.Call) {
	for _, m := range s.target.Methods {
		calls = append(calls, s.drawer.Call(m, 1))
	}
	return calls
}

// try replays the calls, and some more in which hidden damage would show.
func (s *searcher) try(calls []result.Call) {
	if s.offer != nil {
		s.propose(Trial{Before: calls})
		return
	}
	followed := s.followed(calls)
	// Near a singularity of the model, the wide margin of the random tests may forgive anything.
	if judged := s.replay(followed, replay.Lenient); judged < len(calls) && s.Mismatch {
		s.replay(followed, replay.Strict)
	}
	if s.Mismatch && !s.over() {
		if s.fault, s.err = s.judge.Exactly(s.ctx, followed); errors.Is(s.err, replay.ErrIllegal) {
			s.err = nil
		}
	}
}

// followed adds two rounds. A gate would stop most random measurements, and so hide the damage.
func (s *searcher) followed(calls []result.Call) []result.Call {
	all := s.drawer.InTurn(slices.Concat(calls, s.round(), s.round()))
	if s.target.Properties().Gates && !slices.ContainsFunc(calls, func(c result.Call) bool { return c.Other }) {
		s.fit(calls, all[len(calls):])
	}
	return all
}

// fit gives the next calls residuals that any usual gate lets through.
func (s *searcher) fit(calls, next []result.Call) {
	at := course.Begin(s.target.Filter, s.opening)
	if !slices.ContainsFunc(calls, func(c result.Call) bool { return c.Repeat > maxFollowed }) {
		at = at.Through(calls)
	} else if readings, _ := s.judge.Estimates(s.ctx, calls); len(readings) == len(calls) {
		at = at.At(readings[len(calls)-1]) // the compiled code gets there much sooner
	}
	for i := range next {
		next[i] = at.Fit(next[i], math.Copysign(0.25, s.random.NormFloat64())+(s.random.Float64()-0.5)/2)
		at = at.After(next[i])
	}
}

// replay returns the number of calls that were found right.
func (s *searcher) replay(calls []result.Call, bound replay.Bound) (judged int) {
	if s.over() {
		return 0
	}
	s.replays--
	finding, err := s.judge.Examine(s.ctx, calls, bound)
	if finding.Fault != nil {
		s.fault, err = s.judge.Minimize(s.ctx, finding.Fault, bound)
	}
	if !errors.Is(err, replay.ErrIllegal) {
		s.err = err
	}
	return finding.Judged
}
