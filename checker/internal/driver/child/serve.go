//go:build go1.21

package child

import (
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"os"
	"runtime/debug"
)

// Layout gives the sizes of a filter.
type Layout struct {
	States, Measurements int
	Methods              []Method
}

// Method gives the number of floats that a method takes, and the measurements
// that it updates from.
type Method struct {
	Args int
	Rows []int
}

// Operation numbers the methods and accessors of a filter.
type Operation = int

// Server carries out requests. Generated code passes it arguments and results.
type Server struct {
	layout    Layout
	construct func(*Server)
	operate   func(Operation)

	args    []float64
	err     error
	lent    []func() // spoils each slice that the last call was given
	buffers map[int]*buffer
	rows    []int // of the last update

	reading []float64
	ragged  bool

	values   []byte // not yet sent
	complete int    // the length of values at the end of the last call
}

// Constructed hands over the outcome of the constructor.
func (s *Server) Constructed(operate func(Operation), err ...error) {
	s.operate = operate
	if len(err) > 0 {
		s.err = err[0]
	}
}

// Serve answers requests until the parent closes the pipe, and never returns.
func Serve(layout Layout, construct func(*Server)) {
	s := &Server{layout: layout, construct: construct, buffers: map[int]*buffer{}}
	// Initialisation holds its goroutine to one thread, which would slow a
	// filter that uses channels.
	go s.serve()
	select {}
}

func (s *Server) serve() {
	defer func() {
		cause := recover()
		if cause == nil {
			cause = "runtime.Goexit was called"
		}
		s.fail(Panicked, fmt.Appendf(nil, "%v\x00%s", cause, debug.Stack()))
		os.Exit(0)
	}()
	var head [16]byte
	var request []byte
	for {
		parent.busy.Store(false)
		if _, err := io.ReadFull(parent.requests, head[:]); err != nil {
			os.Exit(0)
		}
		size := 8 * word(head[:], 0)
		if cap(request) < size {
			request = make([]byte, size)
		}
		if _, err := io.ReadFull(parent.requests, request[:size]); err != nil {
			os.Exit(0)
		}
		parent.call.Store(0)
		parent.busy.Store(true)
		s.answer(request[:size], word(head[:], 1) != 0)
	}
}

func word(words []byte, i int) int { return int(binary.LittleEndian.Uint64(words[8*i:])) }

const flushSize = 1 << 16

func (s *Server) answer(request []byte, acknowledge bool) {
	for len(request) > 0 {
		operation, read, repeat := word(request, 0), word(request, 1), word(request, 2)
		request, s.args = request[8*CallWords:], s.args[:0]
		for operation != Construct && len(s.args) < s.layout.Methods[operation].Args {
			s.args = append(s.args, math.Float64frombits(binary.LittleEndian.Uint64(request)))
			request = request[8:]
		}
		failure := Refused
		if s.call(operation, repeat); s.err == nil {
			failure, s.err = Misshapen, s.read(read)
		}
		if s.err != nil {
			s.fail(failure, fmt.Append(nil, s.err)) // fmt survives a nil pointer in an error
			return
		}
		s.complete = len(s.values)
		parent.call.Add(1)
		if len(request) > 0 && (acknowledge || len(s.values) >= flushSize) {
			s.flush(Values)
		}
	}
	s.flush(Done)
}

func (s *Server) call(operation Operation, repeat int) {
	parent.operation.Store(int64(operation))
	for i := 1; i <= repeat && s.err == nil; i++ {
		parent.repeat.Store(int64(i))
		s.reclaim()
		if operation == Construct {
			s.rows = nil
			s.construct(s)
		} else {
			s.operate(operation)
		}
	}
	if operation != Construct && s.layout.Methods[operation].Rows != nil {
		s.rows = s.layout.Methods[operation].Rows
	}
}

func (s *Server) read(set int) error {
	n, m := s.layout.States, s.layout.Measurements
	for q := 0; q < quantities; q++ {
		if set&(1<<q) == 0 {
			continue
		}
		s.reading, s.ragged = s.reading[:0], false
		parent.operation.Store(int64(len(s.layout.Methods) + q))
		s.operate(len(s.layout.Methods) + q)
		want := [quantities]int{state: n, covariance: n * n, gain: n * m, 1, 1}[q]
		if q == gain && len(s.reading) != want {
			want = n * len(s.rows)
		}
		switch {
		case s.ragged:
			return fmt.Errorf("rows of unequal length")
		case len(s.reading) == 1 && want != 1:
			return fmt.Errorf("1 value, but the model gives it %d", want)
		case len(s.reading) != want:
			return fmt.Errorf("%d values, but the model gives it %d", len(s.reading), want)
		case q == gain && want != n*m:
			wide := make([]float64, n*m)
			for i, x := range s.reading {
				wide[i/len(s.rows)*m+s.rows[i%len(s.rows)]] = x
			}
			s.reading = wide
		}
		for _, x := range s.reading {
			s.values = binary.LittleEndian.AppendUint64(s.values, math.Float64bits(x))
		}
	}
	return nil
}

func (s *Server) flush(kind Kind) {
	parent.send(kind, s.values[:s.complete])
	s.values, s.complete = s.values[:0], 0
}

func (s *Server) fail(kind Kind, text []byte) {
	s.flush(Values)
	parent.send(kind, text)
	s.err = nil
}
