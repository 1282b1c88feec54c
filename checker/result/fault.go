package result

import (
	"encoding/json"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// FaultKind says how a filter went wrong.
type FaultKind string

// The kinds of fault. Only Mismatch, Rounding and Inconsistent set Entity, Got
// and Want.
const (
	Mismatch FaultKind = "mismatch" // a value differs from the reference
	Rounding FaultKind = "rounding" // rounding error grew beyond the tolerance
	Refusal  FaultKind = "refusal"  // an error for input that the model allows
	Panic    FaultKind = "panic"
	Hang     FaultKind = "hang"
	Exit     FaultKind = "exit"  // the process ended
	Shape    FaultKind = "shape" // an accessor returned the wrong number of values
	// Overwrite is a write to a slice that the caller passed, in that call or later.
	Overwrite FaultKind = "overwrite"
	// Aliasing is an accessor that changes what another one returned.
	Aliasing FaultKind = "aliasing"
	// Misreport is an update whose result is wrong about whether the gate let it through.
	Misreport FaultKind = "misreport"

	// Inconsistent is a covariance, Got, that the mean over many trials of the
	// true errors, Want, contradicts. Calls holds one of those trials.
	Inconsistent FaultKind = "inconsistent"
)

// Fault is a wrong behaviour of the compiled code, and the way to see it.
type Fault struct {
	Kind    FaultKind `json:"kind"`
	Message string    `json:"message"` // one sentence
	// Claim names the broken claim of package invariants, for a fault of rounding.
	Claim  string `json:"claim,omitempty"`
	Entity Entity `json:"entity,omitempty"`
	Entry  []int  `json:"entry,omitempty"`
	// Size is that of the model at which the fault shows, if it has a range of sizes.
	Size *Size `json:"size,omitempty"`
	// Processor names the kind on which the fault shows, such as AVX2, if that is not the machine's own.
	Processor string `json:"processor,omitempty"`
	// Calls follow the constructor, and the fault shows after the last one. The
	// list is empty, never nil, when the initial state is wrong. If the constructor
	// takes arguments, the list begins with that call.
	Calls []Call `json:"calls"`
	Got   Number `json:"got"`
	Want  Number `json:"want"`
	// Tolerance is the largest difference that would have been accepted.
	Tolerance Number `json:"tolerance"`
	// Stack is the call stack of the statement that is blamed, innermost first.
	// It is empty if no statement was confirmed as the cause.
	Stack []Location `json:"stack"`
	// Feeds lists the statements that feed the wrong value, when Stack is empty.
	Feeds []Location `json:"feeds,omitempty"`
	// Hint is a likely cause, or what to try.
	Hint string `json:"hint,omitempty"`
	// Jacobian lists the entries whose being wrong explains the fault.
	Jacobian []JacobianEntry `json:"jacobian,omitempty"`
}

// JacobianEntry is an entry of the Jacobian of an extended filter.
type JacobianEntry struct {
	Matrix string `json:"matrix"` // F or H
	Entry  []int  `json:"entry"`  // row and column, counted from 0
}

// Number is a float64 whose JSON is a number or, since JSON has no others, one
// of the strings "NaN", "+Inf" and "-Inf".
type Number float64

// MarshalJSON implements [json.Marshaler].
func (n Number) MarshalJSON() ([]byte, error) {
	if x := float64(n); math.IsNaN(x) || math.IsInf(x, 0) {
		return json.Marshal(fmt.Sprint(x))
	}
	return json.Marshal(float64(n))
}

// UnmarshalJSON implements [json.Unmarshaler].
func (n *Number) UnmarshalJSON(data []byte) error {
	x, err := strconv.ParseFloat(strings.Trim(string(data), `"`), 64)
	*n = Number(x)
	return err
}

// Declaration is what a model lacks for a filter to be proved: a gate, a clamp, a floor or a start.
type Declaration struct {
	Message string `json:"message"`
	// Lines holds the keys to add to the model file.
	Lines []string `json:"lines"`
}
