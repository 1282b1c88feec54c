//go:build go1.21

package child

import "math"

// Float is the type of an entry of an argument or a result.
type Float interface{ ~float32 | ~float64 }

// Scalar returns the argument at an offset.
func Scalar[E Float](s *Server, offset int) E { return E(s.args[offset]) }

// Fill copies the arguments from an offset on.
func Fill[E Float](s *Server, offset int, to []E) {
	for i := range to {
		to[i] = E(s.args[offset+i])
	}
}

type buffer struct {
	slice any // of the parameter's entries
	spoil func()
}

// Lend returns n arguments in the slice with the given id. The slice turns to
// NaN before the next call, which exposes a filter that keeps it.
func Lend[E Float](s *Server, id, offset, n int) []E {
	b := s.buffers[id]
	if b == nil {
		slice := make([]E, n)
		b = &buffer{slice, func() {
			for i := range slice {
				slice[i] = E(math.NaN())
			}
		}}
		s.buffers[id] = b
	}
	slice := b.slice.([]E)
	Fill(s, offset, slice)
	s.lent = append(s.lent, b.spoil)
	return slice
}

func (s *Server) reclaim() {
	for _, spoil := range s.lent {
		spoil()
	}
	s.lent = s.lent[:0]
}

// Returned records the error that a method returned.
func (s *Server) Returned(err error) { s.err = err }

// Row records row i of an accessor's result.
func Row[E Float](s *Server, i int, row ...E) {
	s.ragged = s.ragged || len(s.reading) != i*len(row)
	for _, x := range row {
		s.reading = append(s.reading, float64(x))
	}
}
