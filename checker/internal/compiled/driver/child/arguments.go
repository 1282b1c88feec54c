//go:build go1.21

package child

import (
	"bytes"
	"math"
	"unsafe"
)

// Float is the type of an entry of an argument or a result.
type Float interface{ ~float32 | ~float64 }

// Scalar returns the argument at an offset.
func Scalar[E Float](s *Server, offset int) E {
	return E(math.Float64frombits(word(s.args, offset)))
}

// Fill copies the arguments from an offset on.
func Fill[E Float](s *Server, offset int, to []E) {
	for i := range to {
		to[i] = Scalar[E](s, offset+i)
	}
}

// spare is the capacity of a lent slice beyond its length. A caller's slice is
// often a window on a longer array, which an append would overwrite.
const spare = 16

// loan is the array behind one slice parameter of one method.
type loan struct {
	method, param int
	offset        int // of its values among the arguments
	memory        []byte
	size          int    // of the slice, in bytes
	want          []byte // what the caller last left in memory
	spoilt        []byte
	current       bool // it holds arguments of the last call
}

// Lend returns n arguments as the slice for a parameter. The slice turns to NaN
// before the next call, which exposes a filter that keeps it.
func Lend[E Float](s *Server, param, offset, n int) []E {
	var l *loan
	for _, known := range s.loans {
		if known.method == s.method && known.param == param && known.offset == offset {
			l = known
		}
	}
	if l == nil {
		l = newLoan[E](s.method, param, offset, n)
		s.loans = append(s.loans, l)
	}
	return fill[E](s, l, n)
}

// Give is like Lend for a slice that the constructor may keep, but not change.
func Give[E Float](s *Server, param, offset, n int) []E {
	l := newLoan[E](s.method, param, offset, n)
	s.filter.kept = append(s.filter.kept, l)
	return fill[E](s, l, n)
}

// LendArrays is like Lend for a slice whose rows are arrays of E.
func LendArrays[R any, E Float](s *Server, param, offset, rows, cols int) []R {
	return unsafe.Slice((*R)(unsafe.Pointer(&Lend[E](s, param, offset, rows*cols)[0])), rows)
}

// LendRows lends each element of a list its row.
func LendRows[R ~[]E, E Float](s *Server, param, offset, cols int, rows []R) {
	for i := range rows {
		rows[i] = Lend[E](s, param, offset+i*cols, cols)
	}
}

// LendList returns a slice of rows that are lent. The call may not rearrange them.
func LendList[R ~[]E, E Float](s *Server, param, offset, rows, cols int) []R {
	list := make([]R, rows)
	LendRows[R, E](s, param, offset, cols, list)
	original := append([]R{}, list...)
	s.lists = append(s.lists, func() {
		for i, row := range list {
			if len(row) != cols || &row[0] != &original[i][0] {
				s.failWith(Overwrote, appendWords(nil, s.method, param, Changed))
			}
		}
	})
	return list
}

func fill[E Float](s *Server, l *loan, n int) []E {
	slice := unsafe.Slice((*E)(unsafe.Pointer(&l.memory[0])), n+spare)[:n]
	Fill(s, l.offset, slice)
	copy(l.want, l.memory[:l.size])
	l.current = true
	return slice
}

// newLoan fills an array with signalling NaNs. Arithmetic makes such a NaN quiet,
// so even z[0] *= 2 on a slice that was kept changes its bits.
func newLoan[E Float](method, param, offset, n int) *loan {
	array := make([]E, n+spare)
	width := int(unsafe.Sizeof(array[0]))
	for i := range array {
		if entry := unsafe.Pointer(&array[i]); width == 4 {
			*(*uint32)(entry) = 0x7f800001
		} else {
			*(*uint64)(entry) = 0x7ff0000000000001
		}
	}
	memory := unsafe.Slice((*byte)(unsafe.Pointer(&array[0])), width*len(array))
	return &loan{method: method, param: param, offset: offset, memory: memory, size: width * n, want: bytes.Clone(memory), spoilt: bytes.Clone(memory)}
}

func (l *loan) spoil() {
	copy(l.memory, l.spoilt)
	copy(l.want, l.spoilt)
	l.current = false
}

// reclaim takes back the slices that the last call was lent.
func (s *Server) reclaim() {
	for _, l := range s.loans {
		if l.current {
			l.spoil()
		}
	}
}

// checkLoans fails if the filter has written to a slice that it was ever lent.
func (s *Server) checkLoans() {
	for _, check := range s.lists {
		check()
	}
	s.lists = s.lists[:0]
	s.check(s.loans)
	s.check(s.filters[0].kept)
	s.check(s.filters[1].kept)
}

func (s *Server) check(loans []*loan) {
	for _, l := range loans {
		if bytes.Equal(l.memory, l.want) {
			continue
		}
		how := Changed
		if !l.current {
			how = ChangedLater
		} else if bytes.Equal(l.memory[:l.size], l.want[:l.size]) {
			how = Appended
		}
		s.failWith(Overwrote, appendWords(nil, l.method, l.param, how))
		l.spoil()
	}
}
