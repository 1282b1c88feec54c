//go:build go1.21

package child

import (
	"bytes"
	"fmt"
)

// Took has a byte for each deviation, which its branch sets.
var Took []byte

// note is what a call did beside changing the filter.
type note struct {
	declined bool
	reason   []byte
	took     []byte // nil unless the first filter took a deviation
}

// Returned records the error that a method returned.
func (s *Server) Returned(err error) {
	if err != nil {
		s.decline(Refused, fmt.Append(nil, err)) // fmt survives a nil pointer in an error
	}
}

// Reported records the bool that an update returned.
func (s *Server) Reported(through bool) {
	if !through {
		s.decline(Denied, nil)
	}
}

func (s *Server) decline(kind Kind, reason []byte) {
	if !s.layout.Declining[s.method] && !deviated() {
		s.failWith(kind, reason)
	}
	s.note.declined, s.note.reason = true, reason
}

func deviated() bool { return bytes.IndexByte(Took, 1) >= 0 }

// noteDeviations takes the marks that have been set. Those of the second filter count only
// if its call fails.
func (s *Server) noteDeviations(other bool) {
	for i, mark := range Took {
		if mark != 0 && (!other || s.failure != nil) {
			if s.note.took == nil {
				s.note.took = make([]byte, len(Took))
			}
			s.note.took[i] = 1
		}
		Took[i] = 0
	}
}

// sendNote reports the note of the call in hand, unless that is empty.
func (s *Server) sendNote() {
	if n := s.note; n.declined || n.took != nil {
		payload := make([]byte, 1+len(Took))
		if copy(payload[1:], n.took); n.declined {
			payload = append(payload, n.reason...)
			payload[0] = 1
		}
		parent.send(Noted, payload)
	}
	s.note = note{}
}
