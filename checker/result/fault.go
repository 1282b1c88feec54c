package result

import (
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"slices"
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
	// Calls follow the constructor, and the fault shows after the last one. The
	// list is empty, never nil, when the initial state is wrong.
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

// Call is one call of a filter's method. A call of the constructor, by its
// name, replaces the filter by a new one.
type Call struct {
	Method string             `json:"method"`
	Z      []float64          `json:"z,omitempty"`
	U      []float64          `json:"u,omitempty"`
	Inputs map[string]float64 `json:"inputs,omitempty"`
	// Repeat, when above 1, is the number of times that the call is made.
	Repeat int `json:"repeat,omitempty"`
	// Cycle, when above 1, makes Repeat apply to that many calls in turn, of which
	// this is the last. The others have no Repeat of their own.
	Cycle int `json:"cycle,omitempty"`
	// Other says that the call is made on a second filter, which lives beside the
	// first and must not affect it.
	Other bool `json:"other,omitempty"`
}

// String returns the call as in Step(z=[1 2], dt=0.5).
func (c Call) String() string {
	var args []string
	for i, values := range [][]float64{c.Z, c.U} {
		if len(values) == 1 {
			args = append(args, fmt.Sprintf("%c=%v", "zu"[i], values[0]))
		} else if len(values) > 1 {
			args = append(args, fmt.Sprintf("%c=%v", "zu"[i], values))
		}
	}
	for _, name := range slices.Sorted(maps.Keys(c.Inputs)) {
		args = append(args, fmt.Sprintf("%s=%v", name, c.Inputs[name]))
	}
	text := c.Method + "(" + strings.Join(args, ", ") + ")"
	if c.Other {
		text += " on a second filter"
	}
	if c.Repeat > 1 && c.Cycle > 1 {
		text += fmt.Sprintf(" [the last %d calls × %d]", c.Cycle, c.Repeat)
	} else if c.Repeat > 1 {
		text += fmt.Sprintf(" × %d", c.Repeat)
	}
	return text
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
