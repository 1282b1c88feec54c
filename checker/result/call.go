package result

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// Call is one call of a filter's method. A call of the constructor, by its
// name, replaces the filter by a new one.
type Call struct {
	Method string `json:"method"`
	// Z holds NaN for a missing measurement, which JSON has as "NaN".
	Z      []float64          `json:"z,omitempty"`
	U      []float64          `json:"u,omitempty"`
	Inputs map[string]float64 `json:"inputs,omitempty"`
	// Parameters holds those that the constructor is passed.
	Parameters map[string]float64 `json:"parameters,omitempty"`
	// Matrices holds those that are passed, by their names in the model, as lists of
	// rows. The vector x0 is one row.
	Matrices map[string][][]float64 `json:"matrices,omitempty"`
	// X and P are the estimate that Reset is passed.
	X []float64   `json:"x,omitempty"`
	P [][]float64 `json:"P,omitempty"`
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
	add := func(name string, rows ...[]float64) {
		switch {
		case len(rows) > 1:
			args = append(args, fmt.Sprintf("%s=%v", name, rows))
		case len(rows) == 0 || len(rows[0]) == 0:
		case len(rows[0]) == 1:
			args = append(args, fmt.Sprintf("%s=%v", name, rows[0][0]))
		default:
			args = append(args, fmt.Sprintf("%s=%v", name, rows[0]))
		}
	}
	add("z", c.Z)
	add("u", c.U)
	add("x", c.X)
	add("P", c.P...)
	for _, scalars := range []map[string]float64{c.Inputs, c.Parameters} {
		for _, name := range slices.Sorted(maps.Keys(scalars)) {
			add(name, []float64{scalars[name]})
		}
	}
	names := slices.Sorted(maps.Keys(c.Matrices))
	slices.SortStableFunc(names, func(a, b string) int {
		return strings.IndexAny("FBHQRxP", a[:min(1, len(a))]) - strings.IndexAny("FBHQRxP", b[:min(1, len(b))])
	})
	for _, name := range names {
		add(name, c.Matrices[name]...)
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

// storedCall is a call as JSON has it. Its first two fields hide those of the plain one.
type storedCall struct {
	Method string   `json:"method"`
	Z      []Number `json:"z,omitempty"`
	plainCall
}

type plainCall Call

// MarshalJSON implements [json.Marshaler].
func (c Call) MarshalJSON() ([]byte, error) {
	stored := storedCall{Method: c.Method, plainCall: plainCall(c)}
	for _, x := range c.Z {
		stored.Z = append(stored.Z, Number(x))
	}
	return json.Marshal(stored)
}

// UnmarshalJSON implements [json.Unmarshaler].
func (c *Call) UnmarshalJSON(data []byte) error {
	var stored storedCall
	if err := json.Unmarshal(data, &stored); err != nil {
		return err
	}
	*c = Call(stored.plainCall)
	c.Method = stored.Method
	for _, x := range stored.Z {
		c.Z = append(c.Z, float64(x))
	}
	return nil
}
