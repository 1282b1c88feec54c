package replay

import (
	"math"
	"slices"

	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
)

// history is the halves of the steps so far. A copy goes on alone.
type history[T any] struct {
	last  *link[T]
	steps int
}

type link[T any] struct {
	before *link[T]
	half   reference.Half[T]
}

// note adds a half of a Step. The updates of several sensors make one step.
func (h *history[T]) note(half reference.Half[T]) {
	if half.Updates && (h.last == nil || !h.last.half.Updates) {
		h.steps++
	}
	h.last = &link[T]{h.last, half}
}

// outcomes returns the halves in order, with the updates of one step together.
func (h history[T]) outcomes() (all []reference.Outcome[T]) {
	for l := h.last; l != nil; l = l.before {
		if n := len(all); n == 0 || !l.half.Updates || !all[n-1].Halves[0].Updates {
			all = append(all, reference.Outcome[T]{})
		}
		o := &all[len(all)-1]
		o.Halves = slices.Insert(o.Halves, 0, l.half)
	}
	slices.Reverse(all)
	return all
}

// smooth returns the smoothed states, row by row. The list is nil only if the model has no smoother.
func (h history[T]) smooth(f arith.Real[T], m *spec.Model) []float64 {
	smoother, err := reference.NewSmoother[T](m)
	if err != nil {
		return nil
	}
	for _, o := range h.outcomes() {
		smoother.Add(o)
	}
	rows := make([]float64, h.steps*len(m.States))
	for k, e := range smoother.Backward() {
		copy(rows[k*len(m.States):], Round(f, e.X).Entries())
	}
	return rows
}

// turns reports whether smoothing moves an angle by nearly half a turn from its prediction. Code
// that wraps its angles must then go back the other way round.
func (h history[T]) turns(f arith.Real[T], m *spec.Model, rows []float64) bool {
	const most = 3
	for _, o := range h.outcomes() {
		if o.LastUpdate() == nil || rows == nil {
			continue
		}
		prior := o.Halves[0].Before
		for _, i := range m.StateAngles {
			if prior.Started && math.Abs(rows[i]-f.Float(prior.X.At(i, 0))) > most {
				return true
			}
		}
		rows = rows[len(m.States):]
	}
	return false
}

// sigmas returns the standard deviations of the filter at each step, row by row.
func (h history[T]) sigmas(f arith.Real[T]) (all []float64) {
	for _, o := range h.outcomes() {
		for i := 0; o.LastUpdate() != nil && i < o.LastUpdate().After.P.Rows(); i++ {
			all = append(all, math.Sqrt(math.Abs(f.Float(o.LastUpdate().After.P.At(i, i)))))
		}
	}
	return all
}
