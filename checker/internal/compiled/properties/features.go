package properties

import (
	"math"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver"
	"github.com/kalcert/kalcert/checker/internal/compiled/steer"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/internal/subject/sequence"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/spec"
)

// This file holds the kinds of sequence that only some models and filters need.

// steps returns whole steps, each made in one of the ways that the filter offers.
func (s source) steps(n int, scale float64) (calls []result.Call) {
	ways := sequence.Steps(s.filter)
	for i := 0; i < n && ways != nil; i++ {
		for _, m := range ways[s.random.IntN(len(ways))] {
			calls = append(calls, s.Call(m, scale))
		}
	}
	return calls
}

// tunings lists the default parameters, their corners and their decades.
func tunings(s source) []result.Call {
	corners, decades := s.Tunings()
	if corners == nil {
		return nil
	}
	return slices.Concat([]result.Call{s.Typical()}, corners, decades)
}

func tuned(s source, index, _ int) []result.Call {
	return slices.Concat(tunings(s)[index:][:1], s.Round(s.Inputs(), 1), s.Round(s.Inputs(), 1))
}

// mostPatterns bounds those of one method. Beyond it they are drawn at random.
const mostPatterns = 64

// gap is a call of an update, with a bit for each measurement that it leaves out.
type gap struct {
	method  contract.Method
	pattern uint64
}

func gaps(s source) (all []gap) {
	for _, m := range s.filter.Methods {
		count := uint64(1) << min(len(m.Rows), 63)
		for k := uint64(1); s.filter.Model.MissingNaN && k < min(count, mostPatterns); k++ {
			pattern := count - k // all are missing in the first
			if count > mostPatterns && k > 1 {
				pattern = s.random.Uint64N(count)
			}
			all = append(all, gap{m, pattern})
		}
	}
	return all
}

func patternCount(s source) int { return len(gaps(s)) }

// withGaps makes a call with one pattern on a new filter, and again after a whole step.
func withGaps(s source, index, _ int) []result.Call {
	g := gaps(s)[index]
	gapped := func() []result.Call {
		c := s.Call(g.method, 1)
		for i := range c.Z {
			if g.pattern>>i&1 == 1 {
				c.Z[i] = math.NaN()
			}
		}
		return []result.Call{c}
	}
	return s.steered(s.InTurn(s.withArguments(slices.Concat(gapped(), s.steps(1, 1), gapped(), s.steps(1, 1)))))
}

func isAimed(s source) bool { return s.pilot != nil }

// aimed is long enough for a state to be driven far. Its scale matters to a start alone.
func aimed(s source, index, _ int) []result.Call {
	const steps = 10
	calls := s.withArguments(s.steps(steps, math.Pow10(index%4)))
	if index%2 == 0 {
		return s.steered(calls)
	}
	return s.pilot.Steer(calls, func() steer.Aim { return steer.Rare })
}

// outlierRuns holds lengths on either side of the counts at which filters commonly give in.
var outlierRuns = []int{2, 3, 4, 6, 11, 26}

// calm is the number of ordinary steps around a run of outliers.
const calm = 2

// outliers makes two runs of them between ordinary measurements, so that a count which the
// first has left behind shows in the second.
func outliers(s source, index, _ int) []result.Call {
	run, stray := outlierRuns[index%len(outlierRuns)], []steer.Aim{steer.Outlier, steer.JustOutside}[index/len(outlierRuns)%2]
	ways := sequence.Steps(s.filter)
	if ways == nil {
		return nil
	}
	var calls []result.Call
	var aims []steer.Aim
	way := ways[index%len(ways)]
	for k := range 3*calm + run + min(run, 6) {
		aim := stray
		if k%(calm+run) < calm || k >= 2*calm+run+min(run, 6) {
			aim = steer.Ordinary
		}
		for _, m := range way {
			if calls = append(calls, s.Call(m, 10)); m.Updates() {
				aims = append(aims, aim)
			}
		}
	}
	return s.pilot.Steer(s.withArguments(calls), func() (aim steer.Aim) {
		aim, aims = aims[0], aims[1:]
		return aim
	})
}

func canInterrupt(s source) bool {
	return isAimed(s) && s.filter.Model.Memory != nil && (s.filter.Model.MissingNaN || s.filter.Restore != nil)
}

// interrupted has calls in a run of outliers that must leave the memories alone: an update with
// no measurement, and Reset(x, P) with the estimate as it stands.
func interrupted(s source, index, length int) []result.Call {
	calls := outliers(s, index, length)
	ways := sequence.Steps(s.filter)
	if ways == nil {
		return nil
	}
	way := ways[index%len(ways)]
	at := len(s.filter.Shown(s.filter.Opened(nil))) + (calm+1)*len(way)
	var between []result.Call
	if held := s.held(calls[:at]); s.filter.Restore != nil && len(held) == at {
		between = s.restoring(held[at-1])
	}
	for _, m := range way {
		if c := s.Call(m, 1); s.filter.Model.MissingNaN {
			c.Z = slices.Repeat([]float64{math.NaN()}, len(c.Z))
			between = append(between, c)
		}
	}
	return slices.Insert(calls, at, between...)
}

// restoring returns a call of Reset with an estimate that the filter gave, if that is finite.
func (s source) restoring(r driver.Reading) []result.Call {
	x, p := r[contract.State], r[contract.Covariance]
	if x == nil || slices.ContainsFunc(slices.Concat(x, p), func(v float64) bool { return !(math.Abs(v) < math.MaxFloat32) }) {
		return nil
	}
	return []result.Call{s.restore(x, p)}
}

func (s source) restore(x, p []float64) result.Call {
	return sequence.Received(s.filter, *s.filter.Restore, result.Call{Method: s.filter.Restore.Name, X: x, P: slices.Collect(slices.Chunk(p, len(s.filter.Model.ErrorStates())))})
}

// rampCount is zero unless a gate keeps single calls from reaching the model's other decisions.
func rampCount(s source) int {
	if !s.filter.Properties().Gates || !spec.Piecewise(s.filter.Model.Exprs()) {
		return 0
	}
	return 2 * len(s.filter.Model.Measurements())
}

func ramp(s source, index, _ int) []result.Call {
	const steps = 200
	calls := s.filter.Shown([]result.Call{s.Typical()})
	inputs := sequence.Moderate(s.filter.Model)
	for len(calls) < 2*steps && len(sequence.Steps(s.filter)) > 0 {
		calls = append(calls, s.Round(inputs, 1)...)
	}
	return s.pilot.Ramp(calls, index/2, float64(1-2*(index%2)))
}

// aroundReset has whole steps after the reset, as only those show a memory that it forgot.
func aroundReset(s source, index, length int) []result.Call {
	reset := []result.Call{{Method: s.filter.Reset.Name}}
	before := s.Calls(length, math.Pow10(index%3))
	if index%2 == 1 {
		before = s.steps(length/2, math.Pow10(index%3))
	}
	return slices.Concat(before, reset, s.steps(2, 1), s.Calls(2, 1), reset, s.steps(2, 1))
}

// aroundRestore passes Reset each estimate that the filter gave, a random one, or one that is
// no estimate. Some of the filters that take it are new.
func aroundRestore(s source, index, length int) []result.Call {
	own, calls := index%3 == 0, s.steps(length/2+1, math.Pow10(index/3%4))
	if corners, _ := s.Tunings(); own && corners != nil {
		calls = slices.Insert(calls, 0, corners[index/3%len(corners)])
	}
	calls = s.steered(s.withArguments(calls))
	var restores []result.Call
	if own {
		for _, r := range s.held(calls) {
			restores = append(restores, s.restoring(r)...)
		}
		s.random.Shuffle(len(restores), func(i, j int) { restores[i], restores[j] = restores[j], restores[i] })
	} else {
		n := len(s.filter.Model.ErrorStates())
		x, p := s.Matrix(spec.FreeMatrix{Rows: len(s.filter.Model.States), Cols: 1}), s.Matrix(spec.FreeMatrix{Rows: n, Cols: n, Definiteness: spec.Definite})
		if spoilt := []int{n*n - 1, n - 1}[s.random.IntN(2)]; index%3 == 2 && s.filter.Restore.Fallible {
			p[spoilt] = -1 - math.Abs(p[spoilt]) // a variance, or one triangle
		}
		restores = append(restores, s.restore(x, p))
	}
	next := s.steps(3, 1)
	if index%2 == 1 {
		calls = append(calls, s.filter.Opened(calls)[0])
	} else if index%4 == 2 && !own && len(next) > 0 && !s.filter.Model.Alternate {
		// Between the halves of a step, the code may hold something of the old estimate.
		calls, next = append(calls, next[0]), next[1:]
	}
	calls = append(calls, restores...)
	after := slices.Concat(calls, next)
	if s.pilot == nil {
		return after
	}
	return append(calls, s.pilot.Continue(after, len(calls), s.pilot.Moods())[len(calls):]...)
}

// histories holds the numbers of steps. The long ones outlast a buffer of a common size.
var histories = []int{1, 2, 3, 4, 5, 8, 8, 8, 20, 70, 270}

func toSmooth(s source, index, _ int) (calls []result.Call) {
	step := s.filter.Methods[slices.IndexFunc(s.filter.Methods, contract.Method.IsStep)]
	drawer := s.Narrowed()
	for range histories[index] {
		calls = append(calls, drawer.Call(step, 1))
	}
	if s.filter.Params != nil && histories[index] > 8 {
		calls = slices.Insert(calls, 0, s.Typical())
	}
	return calls
}
