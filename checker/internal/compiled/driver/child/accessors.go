//go:build go1.21

package child

import (
	"encoding/binary"
	"fmt"
	"math"
)

// output is what one accessor last returned, which a caller may keep.
type output struct {
	result  any    // points to a variable of the accessor's type
	flatten func() // passes each row of that variable to Row
	values  []float64
	held    bool // the present reading has called the accessor
}

// Result returns the variable that keeps the result of the accessor in hand, or
// nil until [Server.Keep] has provided one.
func (s *Server) Result() any { return s.output.result }

// Keep provides the variable for the result of the accessor in hand, and a
// function that passes each of its rows to [Row].
func (s *Server) Keep(result any, flatten func()) {
	s.output.result, s.output.flatten = result, flatten
}

// Row records row i of an accessor's result.
func Row[E Float](s *Server, i int, row ...E) {
	s.ragged = s.ragged || len(s.flat) != i*len(row)
	for _, x := range row {
		s.flat = append(s.flat, float64(x))
	}
}

// Nested is like Row for a result that is a list of rows.
func Nested[E Float](s *Server, i int, row ...E) {
	s.width = len(row)
	Row(s, i, row...)
}

func (s *Server) flatten(o *output) []float64 {
	s.flat, s.ragged, s.width = s.flat[:0], false, 0
	o.flatten()
	return s.flat
}

// read records a set of the first filter's quantities. Like a caller, it keeps
// each result while it calls the other accessors: in order, then in reverse, and
// then those of the second filter if other is set.
func (s *Server) read(set int, other bool) {
	first, second := &s.filters[0], &s.filters[1]
	for q := range first.outputs {
		first.outputs[q].held = false
	}
	last := 0
	for q := 0; q < quantities && s.failure == nil; q++ {
		if set&(1<<q) != 0 {
			s.fetch(first, q)
			s.record(first, q)
			if s.layout.Shared&(1<<q) != 0 && s.options&Traced == 0 {
				last = q
			}
		}
	}
	for q := last - 1; q >= 0 && s.failure == nil; q-- {
		if set&(1<<q) != 0 {
			s.fetch(first, q)
		}
	}
	for q := 0; other && q < quantities && s.failure == nil; q++ {
		if set&(1<<q) != 0 && (q < gain || second.rows != nil) && second.operate != nil {
			s.fetch(second, q)
		}
	}
}

// fetch calls an accessor, and fails if that changes a result that is being kept.
func (s *Server) fetch(f *filter, q int) {
	s.output = &f.outputs[q]
	s.begin(f, len(s.layout.Methods)+q)
	f.operate(len(s.layout.Methods) + q)
	s.checkLoans()
	for kept := range s.filters[0].outputs {
		o := &s.filters[0].outputs[kept]
		if o.held && o != s.output && s.layout.Shared&(1<<kept) != 0 && !same(s.flatten(o), o.values) {
			s.failWith(Aliased, appendWords(nil, len(s.layout.Methods)+kept))
		}
	}
	s.output.values, s.output.held = append(s.output.values[:0], s.flatten(s.output)...), true
}

func same(a, b []float64) bool {
	for i := 0; i < len(a) && i < len(b); i++ {
		if a[i] != b[i] && !(math.IsNaN(a[i]) && math.IsNaN(b[i])) {
			return false
		}
	}
	return len(a) == len(b)
}

// record adds the quantity that was just fetched to the reply.
func (s *Server) record(f *filter, q int) {
	n, e, m, values := s.layout.States, s.layout.ErrorStates, s.layout.Measurements, f.outputs[q].values
	want := [quantities]int{state: n, covariance: e * e, gain: e * m, 1, 1, n}[q]
	if q == smoothed {
		// The number of values comes first, as only the parent knows what it should be.
		want = len(values)
		s.values = binary.LittleEndian.AppendUint64(s.values, math.Float64bits(float64(want)))
	}
	if q == gain && len(values) != want {
		want = e * len(f.rows)
	}
	switch {
	case s.ragged:
		s.failWith(Misshapen, []byte("rows of unequal length"))
	case q == smoothed && s.width != 0 && s.width != n:
		s.failWith(Misshapen, fmt.Appendf(nil, "rows of length %d, but the model gives them %d", s.width, n))
	case len(values) == 1 && want != 1:
		s.failWith(Misshapen, fmt.Appendf(nil, "1 value, but the model gives it %d", want))
	case len(values) != want:
		s.failWith(Misshapen, fmt.Appendf(nil, "%d values, but the model gives it %d", len(values), want))
	case q == gain && want != e*m:
		wide := make([]float64, e*m)
		for i, x := range values {
			wide[i/len(f.rows)*m+f.rows[i%len(f.rows)]] = x
		}
		values = wide
	}
	for _, x := range values {
		s.values = binary.LittleEndian.AppendUint64(s.values, math.Float64bits(x))
	}
}
