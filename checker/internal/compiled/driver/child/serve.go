//go:build go1.21

package child

import (
	"fmt"
	"io"
	"os"
	"runtime/debug"
)

// Layout gives the sizes of a filter.
type Layout struct {
	States, ErrorStates, Measurements int
	// Methods gives the measurements that each method updates from.
	Methods [][]int
	// Declining says of each method whether its error or false is only noted, and is no failure.
	Declining []bool
	// Reset is the method that takes the filter back to its beginning, if there is one.
	Reset Operation
	// Shared has a bit for each quantity whose accessor returns slices.
	Shared int
}

// Operation numbers the methods and accessors of a filter.
type Operation = int

// Server carries out requests. Generated code passes it arguments and results.
type Server struct {
	layout    Layout
	construct func(*Server)
	filters   [2]filter
	loans     []*loan
	arguments []byte // of the last call of the constructor

	// The request in hand.
	options  int
	stops    []byte
	calls    []call // so far
	note     note   // of the last of them
	failure  *failure
	values   []byte // not yet sent
	complete int    // the length of values at the end of the last call

	// The operation in hand.
	filter *filter
	method Operation
	args   []byte
	lists  []func() // check the lists of rows that it was lent
	output *output
	flat   []float64
	ragged bool
	width  int // of the last row, if flat was made of rows
}

// filter is one of the two filters that may live side by side.
type filter struct {
	operate func(Operation) // nil if there is no filter
	address any             // of the variable that holds it
	rows    []int           // of the last update
	outputs [quantities]output
	kept    []*loan // what the constructor was lent for good
}

type call struct {
	operation Operation
	other     bool
	args      []byte
}

type failure struct {
	kind    Kind
	payload []byte
}

var server Server

// Register says what [Serve] is to serve.
func Register(layout Layout, construct func(*Server)) {
	server.layout, server.construct = layout, construct
}

// Serve answers requests until the parent closes the pipe, and never returns.
func Serve() {
	// Initialisation holds its goroutine to one thread, which would slow a
	// filter that uses channels.
	go server.serve()
	select {}
}

// Constructed hands over the outcome of the constructor.
func (s *Server) Constructed(address any, operate func(Operation), err ...error) {
	if len(err) > 0 && err[0] != nil {
		s.failWith(Refused, fmt.Append(nil, err[0]))
		return
	}
	s.filter.address, s.filter.operate = address, operate
}

// failWith ends the request after the operation in hand. The first failure stands.
func (s *Server) failWith(kind Kind, payload []byte) {
	if s.failure == nil {
		s.failure = &failure{kind, payload}
	}
}

func (s *Server) serve() {
	defer func() {
		cause := recover()
		if cause == nil {
			cause = "runtime.Goexit was called"
		}
		s.report(failure{Panicked, fmt.Appendf(nil, "%v\x00%s", cause, debug.Stack())})
		os.Exit(0)
	}()
	var head [8 * RequestWords]byte
	var request []byte
	for {
		parent.busy.Store(false)
		if _, err := io.ReadFull(parent.requests, head[:]); err != nil {
			os.Exit(0)
		}
		calls, stops := 8*int(word(head[:], 0)), 8*int(word(head[:], 1))
		if cap(request) < calls+stops {
			request = make([]byte, calls+stops)
		}
		if _, err := io.ReadFull(parent.requests, request[:calls+stops]); err != nil {
			os.Exit(0)
		}
		parent.call.Store(0)
		parent.busy.Store(true)
		s.options, s.stops, s.calls, s.failure = int(word(head[:], 2)), request[calls:calls+stops], s.calls[:0], nil
		s.answer(request[:calls])
	}
}

const flushSize = 1 << 16

func (s *Server) answer(request []byte) {
	forgetBlocks()
	for len(request) > 0 {
		head := ParseCall(request)
		s.calls = append(s.calls, call{head.Operation, head.Other, request[CallSize:][:8*head.Args]})
		request = request[CallSize+8*head.Args:]
		if s.repeat(s.calls[len(s.calls)-head.Cycle:], head.Repeat); s.failure == nil && head.Read != 0 {
			s.read(head.Read, head.Other)
			s.noteDeviations(false)
			s.checkStops()
		}
		if s.failure != nil {
			s.report(*s.failure)
			return
		}
		s.sendNote()
		s.sendBlocks()
		s.complete = len(s.values)
		parent.call.Add(1)
		if len(request) > 0 && (s.options&Stepwise != 0 || len(s.values) >= flushSize) {
			s.flush(Values)
		}
	}
	s.flush(Done)
}

// repeat makes a cycle of calls n times. All but the last call have been made once
// already, as calls of their own.
func (s *Server) repeat(cycle []call, n int64) {
	last := len(cycle) - 1
	for round, i := int64(1), last; round <= n; round, i = round+1, 0 {
		parent.repeat.Store(round)
		for ; i <= last; i++ {
			set(&parent.left, last-i)
			if s.make(cycle[i]); s.failure != nil {
				return
			}
		}
	}
}

func (s *Server) make(c call) {
	f := &s.filters[0]
	if c.other {
		f = &s.filters[1]
	}
	if c.operation == Assign {
		assign(f.address, c.args)
		return
	}
	s.reclaim()
	s.note.declined = false
	if c.operation == Construct || f.operate == nil {
		s.begin(f, Construct)
		f.operate, f.rows, f.kept = nil, nil, nil
		if c.operation == Construct {
			s.arguments = append(s.arguments[:0], c.args...)
		}
		s.method, s.args = Construct, s.arguments
		s.construct(s)
	}
	if c.operation != Construct && s.failure == nil {
		s.begin(f, c.operation)
		s.method, s.args = c.operation, c.args
		f.operate(c.operation)
		if rows := s.layout.Methods[c.operation]; rows != nil || c.operation == s.layout.Reset {
			f.rows = rows
		}
	}
	s.checkLoans()
	s.noteDeviations(c.other)
	s.checkStops()
}

// begin notes which operation is about to run, for the report of a failure.
func (s *Server) begin(f *filter, operation Operation) {
	if set(&parent.operation, operation); f != s.filter {
		s.filter = f
		parent.other.Store(f != &s.filters[0])
	}
}

func (s *Server) flush(kind Kind) {
	parent.send(kind, s.values[:s.complete])
	s.values, s.complete = s.values[:0], 0
}

func (s *Server) report(f failure) {
	s.flush(Values)
	if block := s.stopBlock(); block != NoBlock {
		parent.send(Reached, appendWords(nil, block))
	}
	s.noteDeviations(false)
	s.sendNote()
	s.sendBlocks()
	parent.send(f.kind, f.payload)
}
