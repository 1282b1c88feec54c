// Package steer aims random calls at the places where a piecewise model changes its course.
//
// A measurement of the wrong size is stopped by a gate every time, and tests nothing. So the
// reference runs ahead in float64, and each measurement is put on a line through the one that
// it predicts: near it, far from it, on either side of a point where some decision turns, or
// where the decisions come out in a way that has been rare. Controls are aimed likewise, which
// drives the states into each clamp and each piece of a table.
package steer

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/compiled/replay"
	"github.com/kalcert/kalcert/checker/internal/compiled/ties"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec/arith"
)

// Aim says where on its line a call is put.
type Aim uint8

// The aims.
const (
	Ordinary    Aim = iota // as the model's noise would have it
	JustInside             // of a point where a decision turns
	JustOutside            // of such a point
	Outlier
	Rare // where the decisions have seldom come out so
)

// Needed reports whether a filter takes different courses for different data.
func Needed(t *load.Target) bool { return ties.Possible(t.Model) || t.Deviations != nil }

// Pilot aims the calls of many sequences, and remembers which courses they have taken.
type Pilot struct {
	filter *contract.Filter
	random *rand.Rand
	field  *recorder
	taken  map[course]int
}

// NewPilot returns a pilot whose every choice comes from random.
func NewPilot(f *contract.Filter, random *rand.Rand) *Pilot {
	return &Pilot{filter: f, random: random, field: &recorder{Real: arith.Float64}, taken: map[course]int{}}
}

// Moods returns a source of aims that come in runs, as outliers do.
func (p *Pilot) Moods() func() Aim {
	aims, aim := []Aim{Ordinary, Ordinary, JustInside, JustOutside, Outlier, Rare, Rare}, Ordinary
	return func() Aim {
		if p.random.IntN(5) < 3 {
			aim = aims[p.random.IntN(len(aims))]
		}
		return aim
	}
}

// flight is the reference of one filter.
type flight struct {
	system *reference.System[float64]
	held   reference.Held[float64]
}

func (p *Pilot) construct(c result.Call) *flight {
	system := replay.System(p.filter, p.field, c)
	return &flight{system, system.Initial()}
}

// take makes a call, and returns how often its course has now been taken.
func (p *Pilot) take(at *flight, c result.Call) int {
	way, held := p.fly(*at, c)
	p.taken[way]++
	at.held = held
	return p.taken[way]
}

// Steer returns the calls with new measurements and controls. It asks next for the aim of each
// update. A missing measurement stays missing.
func (p *Pilot) Steer(calls []result.Call, next func() Aim) []result.Call {
	return p.Continue(calls, 0, next)
}

// Continue is like Steer, but leaves the calls before the given one as they are.
func (p *Pilot) Continue(calls []result.Call, first int, next func() Aim) []result.Call {
	f, calls := p.filter, slices.Clone(calls)
	flights, aim := map[bool]*flight{}, Ordinary
	for i, c := range calls {
		if flights[c.Other] == nil {
			flights[c.Other] = p.construct(f.Default())
		}
		switch m, _ := f.Callee(c.Method); {
		case i < first && (m.Predicts || m.Updates()):
			_, flights[c.Other].held = p.fly(*flights[c.Other], c)
		case m.Predicts || m.Updates():
			if m.Updates() {
				aim = next()
			}
			calls[i] = p.aim(flights[c.Other], m, c, aim)
		case f.Constructs(c):
			flights[c.Other] = p.construct(c)
		case m.Params == nil:
			flights[c.Other].held = flights[c.Other].system.Initial()
		default:
			held := &flights[c.Other].held
			held.Estimate, held.Started = replay.EstimateOf(p.field, c.X, slices.Concat(c.P...)), true
		}
	}
	return calls
}

// aim moves one call along a line, and makes it.
func (p *Pilot) aim(at *flight, m contract.Method, c result.Call, aim Aim) result.Call {
	line := p.lineThrough(at, m, c, aim)
	try := func(t float64) course {
		way, _ := p.fly(*at, line(t))
		return way
	}
	t := 1.0
	switch {
	case aim == Outlier && m.Updates():
		t = 6 * math.Pow(100, p.random.Float64())
	case aim == Ordinary || aim == Outlier || !m.Updates() && c.U == nil:
	case aim == Rare:
		t = p.rarest(try)
	default:
		t = p.beside(try, aim == JustOutside)
	}
	aimed := line(t)
	p.take(at, aimed)
	return aimed
}

// distances returns some along a line, in standard deviations, in ascending order.
func (p *Pilot) distances() []float64 {
	all := []float64{0.02, 0.5, 1.5, 3, 6, 15, 50, 300, 3000}
	for i := range all {
		all[i] *= 1 + p.random.Float64()
	}
	return all
}

func (p *Pilot) rarest(try func(float64) course) (best float64) {
	fewest := math.MaxInt
	for _, t := range p.distances() {
		if count := p.taken[try(t)]; count < fewest {
			best, fewest = t, count
		}
	}
	return best
}

// beside returns a point that is near a change of course, but clear of a tie.
func (p *Pilot) beside(try func(float64) course, outside bool) float64 {
	const halvings = 14
	all := p.distances()
	courses := make([]course, len(all))
	var changes []int
	for i, t := range all {
		if courses[i] = try(t); i > 0 && courses[i] != courses[i-1] {
			changes = append(changes, i)
		}
	}
	if changes == nil {
		return all[p.random.IntN(len(all))]
	}
	i := changes[p.random.IntN(len(changes))]
	near, far := all[i-1], all[i]
	for range halvings {
		if middle := math.Sqrt(near * far); try(middle) == courses[i-1] {
			near = middle
		} else {
			far = middle
		}
	}
	gap := 1 + math.Pow(10, -1-3*p.random.Float64())
	if outside {
		return far * gap
	}
	return near / gap
}
