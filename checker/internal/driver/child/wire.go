//go:build go1.21

// Package child is the end of the driver that runs beside the user's code.
//
// Its source is compiled into the user's module. It imports the standard
// library alone, and its build lines fix the language at Go 1.21 whatever that
// module's go line says.
package child

import "time"

// Environment names the variable that tells a child its two pipes and its
// patience in ticks, as three numbers.
const Environment = "KALCERT_DRIVER"

// Tick is how often a busy child looks for progress and shows that it is alive.
// Time limits count ticks, so a process that was suspended loses nothing.
const Tick = 50 * time.Millisecond

// A request is little-endian 64-bit words: the number of words after the next,
// then 1 if each call is to be acknowledged and else 0, then the calls. A call
// is CallWords words (its operation, a bit for each quantity to read after it,
// and how often to make it) followed by its arguments.
const CallWords = 3

// Construct is the operation that calls the constructor. Method i is operation i.
const Construct = -1

// The quantities, numbered as in package contract. Reading quantity q is the
// operation that follows the methods by q.
const (
	state = iota
	covariance
	gain
	quantities = 5
)

// Kind is the kind of a reply.
type Kind int64

// The kinds of reply. The payload of Values and Done is floats; that of the
// failures is text. Done and the failures answer the request.
const (
	Alive Kind = iota
	Values
	Done
	Refused
	Misshapen
	Panicked // the value, a NUL, and a traceback
	Hung     // a traceback
)

// Header precedes the payload of a reply.
type Header struct {
	Kind      Kind
	Call      int64 // the number of calls of this request that are complete
	Repeat    int64 // the number of repeats of the present call that have begun
	Operation int64
	Size      int64 // of the payload, in bytes
}
