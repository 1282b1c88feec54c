//go:build go1.21

// Package child is the end of the driver that runs beside the user's code.
//
// Its source is compiled into the user's module. It imports the standard
// library alone, and its build lines fix the language at Go 1.21 whatever that
// module's go line says.
package child

import (
	"encoding/binary"
	"time"
)

// Environment names the variable that tells a child its two pipes and its
// patience in ticks, as three numbers.
const Environment = "KALCERT_DRIVER"

// SizesEnvironment names the variable that holds [Sizes], as a list of numbers.
const SizesEnvironment = "KALCERT_DRIVER_SIZES"

// Tick is how often a busy child looks for progress and shows that it is alive.
// Time limits count ticks, so a process that was suspended loses nothing.
const Tick = 50 * time.Millisecond

// RequestWords is the length of the head of a request, in little-endian 64-bit
// words. They are the number of words in its calls, the number of blocks to stop
// at, and its options. The calls follow, and then those blocks.
const RequestWords = 3

// The options of a request.
const (
	Stepwise = 1 << iota // acknowledge each call
	Traced               // report the blocks that each call runs, and call each accessor once
)

// NoBlock is the number of no block.
const NoBlock = -1

// Call is the head of a call in a request. Its arguments follow it, a word each.
type Call struct {
	Operation Operation
	Args      int
	Read      int  // a bit for each quantity to read after it
	Other     bool // it is made on the second filter
	// The last Cycle calls, this one included, are made Repeat times in all.
	Cycle  int
	Repeat int64
}

// CallSize is the size of an encoded [Call], in bytes.
const CallSize = 24

// Append appends the encoded call to a request.
func (c Call) Append(request []byte) []byte {
	flags := c.Read << 1
	if c.Other {
		flags++
	}
	for _, half := range [...]int{c.Operation, c.Args, flags, c.Cycle} {
		request = binary.LittleEndian.AppendUint32(request, uint32(half))
	}
	return binary.LittleEndian.AppendUint64(request, uint64(c.Repeat))
}

// ParseCall decodes the call at the front of a request.
func ParseCall(request []byte) Call {
	half := func(i int) int { return int(int32(binary.LittleEndian.Uint32(request[4*i:]))) }
	return Call{half(0), half(1), half(2) >> 1, half(2)&1 != 0, half(3), int64(word(request, 2))}
}

func word(words []byte, i int) uint64 { return binary.LittleEndian.Uint64(words[8*i:]) }

func appendWords(to []byte, words ...int) []byte {
	for _, w := range words {
		to = binary.LittleEndian.AppendUint64(to, uint64(w))
	}
	return to
}

// Construct is the operation that calls the constructor. Method i is operation i, and
// the resets follow the methods.
const Construct = -1

// Assign is the operation that sets an integer. Its arguments are the value, the
// index of a package variable or -1 for the filter, and the indices of the fields
// and elements that lead from there to the integer.
const Assign = -2

// The quantities, numbered as in package contract. Reading quantity q is the
// operation that follows the methods by q.
const (
	state = iota
	covariance
	gain
	smoothed   = 6
	quantities = 7
)

// Kind is the kind of a reply.
type Kind int64

// The kinds of reply, with their payloads. Done answers the request, as does each
// of the failures that follow it.
const (
	Alive     Kind = iota
	Blocks         // a byte for each block, which is not zero if the call ran it
	Reached        // the block to stop at that the failing call ran, as a word
	Noted          // a byte that says whether the call was declined, one for each deviation, and the error
	Values         // floats
	Done           // floats
	Refused        // the error
	Denied         // the method returned false
	Misshapen      // a description of what the accessor returned
	Panicked       // the value, a NUL, and a traceback
	Hung           // a traceback
	Overwrote      // three words: the method and parameter of a lent slice, and how
	Aliased        // the operation whose result was changed, as a word
	Stopped
)

// How a lent slice was overwritten.
const (
	Changed = iota
	ChangedLater
	Appended
)

// Header precedes the payload of a reply.
type Header struct {
	Kind      Kind
	Call      int64 // the number of calls of this request that are complete
	Repeat    int64 // the number of repeats of the present call that have begun
	Left      int64 // the number of calls of its cycle that follow the one in hand
	Operation int64
	Other     bool  // the operation is on the second filter
	Size      int64 // of the payload, in bytes
}
