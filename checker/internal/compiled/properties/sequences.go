package properties

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver"
	"github.com/kalcert/kalcert/checker/internal/compiled/steer"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/internal/subject/sequence"
	"github.com/kalcert/kalcert/checker/result"
)

// kind is a family of sequences, each of which is one gopter property.
type kind struct {
	name  string
	count func(source) int
	// draw returns the sequence with an index below the count.
	draw func(s source, index, length int) []result.Call
	// whole says that the sequences need nothing of [kind.complete].
	whole bool
}

var kinds = []kind{
	{name: "calls of one scale", count: affordable(24, 6), draw: oneScale},
	{name: "calls of mixed scales", count: affordable(16, 4), draw: mixedScales},
	{name: "calls to a second filter", count: affordable(6, 2), draw: secondFilter},
	{name: "a call that is repeated", count: affordable(4, 1), draw: repeated},
	{name: "calls at the ends of the ranges", count: func(s source) int { return len(s.Corners()) * (len(s.filter.Methods) + 1) }, draw: atTheEnds},
	{name: "calls across the decades of a range", count: func(s source) int { return len(sequence.Ladder(s.filter.Model)) }, draw: acrossDecades},
	{name: "two filters by turns", count: affordable(4, 1), draw: byTurns},
	{name: "parameters at their corners and decades", count: func(s source) int { return len(tunings(s)) }, draw: tuned},
	{name: "each pattern of missing measurements", count: patternCount, draw: withGaps, whole: true},
	{name: "calls aimed at the model's decisions", count: where(isAimed, 24, 8), draw: aimed, whole: true},
	{name: "runs of outliers", count: where(isAimed, 2*len(outlierRuns), len(outlierRuns)), draw: outliers, whole: true},
	{name: "a run of outliers that is interrupted", count: where(canInterrupt, len(outlierRuns), len(outlierRuns)), draw: interrupted, whole: true},
	{name: "a measurement that climbs or falls", count: rampCount, draw: ramp, whole: true},
	{name: "calls around Reset", count: where(func(s source) bool { return s.filter.Reset != nil }, 16, 6), draw: aroundReset},
	{name: "calls around Reset(x, P)", count: where(func(s source) bool { return s.filter.Restore != nil }, 24, 12), draw: aroundRestore, whole: true},
	{name: "histories to smooth", count: where(func(s source) bool { return s.filter.Smooth != nil }, len(histories), len(histories)-1), draw: toSmooth},
}

// complete draws a sequence, and fits it to the model. It gives the constructor its arguments,
// adds the calls that are due, leaves out some measurements, and aims most sequences.
func (k kind) complete(s source, index, length int) []result.Call {
	calls := k.draw(s, index, length)
	if k.whole {
		return calls
	}
	calls = s.InTurn(s.withArguments(calls))
	for _, c := range calls {
		if s.filter.Model.MissingNaN && len(c.Z) > 0 && s.random.IntN(4) == 0 {
			c.Z[s.random.IntN(len(c.Z))] = math.NaN()
		}
	}
	if index%4 == 3 {
		return calls
	}
	return s.steered(calls)
}

// withArguments gives random ones to each call of the constructor that has none, the first included.
func (s source) withArguments(calls []result.Call) []result.Call {
	if s.filter.Params == nil {
		return calls
	}
	if len(calls) == 0 || !s.filter.Constructs(calls[0]) || calls[0].Other {
		calls = slices.Insert(calls, 0, result.Call{Method: s.filter.Constructor.Name()})
	}
	for i, c := range calls {
		if s.filter.Constructs(c) && c.Parameters == nil && c.Matrices == nil {
			calls[i] = s.Construct()
			calls[i].Other = c.Other
		}
	}
	return calls
}

func (s source) steered(calls []result.Call) []result.Call {
	if s.pilot == nil {
		return calls
	}
	return s.pilot.Steer(calls, s.pilot.Moods())
}

// where is like affordable for a kind that only some filters need.
func where(needed func(source) bool, most, least int) func(source) int {
	return func(s source) int {
		if !needed(s) {
			return 0
		}
		return affordable(most, least)(s)
	}
}

// affordable gives the number of sequences to draw, which falls as the model grows:
// most is that for a small model, and least for any.
func affordable(most, least int) func(source) int {
	const weight = 3 // up to which all are drawn
	return func(s source) int { return min(max(most*weight/sequence.Weight(s.filter.Model), least), most) }
}

type source struct {
	filter *contract.Filter
	*sequence.Drawer
	random *rand.Rand
	pilot  *steer.Pilot
	// held returns what the code holds after each call.
	held func([]result.Call) []driver.Reading
}

func oneScale(s source, _, length int) []result.Call { return s.Calls(length, s.Scale()) }

// mixedScales has outliers, and exact zeros, which code may take for a missing
// measurement.
func mixedScales(s source, _, length int) (calls []result.Call) {
	for range length {
		c := s.Calls(1, s.Scale())[0]
		for _, values := range [][]float64{c.Z, c.U} {
			switch choice := s.random.IntN(8); {
			case choice == 0:
				clear(values)
			case choice == 1 && len(values) > 0:
				values[s.random.IntN(len(values))] = 0
			}
		}
		calls = append(calls, c)
	}
	return calls
}

// secondFilter shows state that one filter leaves behind for the next.
func secondFilter(s source, _, length int) []result.Call {
	return slices.Concat(s.Calls(length/2+1, 1), []result.Call{{Method: s.filter.Constructor.Name()}}, s.Calls(length/2, 1))
}

// repeated reaches the steady state and the ends of small counters. It repeats each
// method in turn, the updates first, and then a whole round.
func repeated(s source, index, _ int) []result.Call {
	var middle []result.Call
	if k := len(s.filter.Methods) - 1 - index; k >= 0 {
		middle = []result.Call{s.Call(s.filter.Methods[k], 1)}
	} else {
		middle = s.Round(s.Inputs(), 1)
	}
	last := &middle[len(middle)-1]
	last.Repeat, last.Cycle = 260+s.random.IntN(1000), len(middle)
	return slices.Concat(s.Calls(1, 1), middle, s.Calls(2, 1))
}

// atTheEnds begins at a corner of the ranges with each method in turn. That is called
// three times, which takes a variance to its extreme. One more sequence for each corner
// jumps from it to the others.
func atTheEnds(s source, index, length int) (calls []result.Call) {
	corners, methods := s.Corners(), s.filter.Methods
	corner, first := corners[index%len(corners)], index/len(corners)
	if first == len(methods) {
		for range length {
			calls = append(calls, s.CallAt(methods[s.random.IntN(len(methods))], corner, 1))
			corner = corners[s.random.IntN(len(corners))]
		}
		return calls
	}
	for range 3 {
		calls = append(calls, s.CallAt(methods[first], corner, 1))
	}
	return append(calls, s.Round(corner, 1)...)
}

// acrossDecades holds one input at a power of ten, for a round and then for two calls
// of each method.
func acrossDecades(s source, index, _ int) []result.Call {
	inputs := sequence.Ladder(s.filter.Model)[index].Inputs
	calls := s.Round(inputs, 1)
	for _, m := range s.filter.Methods {
		calls = append(calls, s.CallAt(m, inputs, 1), s.CallAt(m, inputs, 1))
	}
	return calls
}

// byTurns shows what two living filters share. They use two sets of inputs, so that
// a cache is met with the key that this filter left, and with that of the other.
func byTurns(s source, index, length int) (calls []result.Call) {
	settings := [2][]float64{s.Inputs(), s.Inputs()}
	if index == 0 {
		// The first sequence must not be lost to an extreme input, or to two that are equal.
		settings[0] = sequence.Moderate(s.filter.Model)
		for i, x := range settings[0] {
			lo, hi := s.filter.Model.Inputs[i].Range()
			if settings[1][i] = max(x-math.Abs(x)/2, lo); settings[1][i] == x {
				settings[1][i] = min(x+math.Abs(x)/2, hi)
			}
		}
	}
	add := func(other bool, some ...result.Call) {
		for _, c := range some {
			c.Other = other
			calls = append(calls, c)
		}
	}
	construct := result.Call{Method: s.filter.Constructor.Name()}
	if index%2 == 0 {
		add(false, s.Round(settings[0], 1)...)
		add(true, construct)
		for _, setting := range []int{0, 1} {
			add(true, s.Round(settings[1], 1)...)
			add(false, s.Round(settings[setting], 1)...)
		}
		return calls
	}
	add(true, construct)
	for range 2 * length {
		m := s.filter.Methods[s.random.IntN(len(s.filter.Methods))]
		add(s.random.IntN(2) == 0, s.CallAt(m, settings[s.random.IntN(2)], 1))
	}
	return calls
}
