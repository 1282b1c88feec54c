package interp

// State is a filter and all that it can reach.
type State struct {
	Filter Value
	// Other is a second filter, which shares the package variables, or nil.
	Other Value
	// globals holds the addresses of the variables of user packages, in a
	// state that has its own copies of them.
	globals []Value
}

// Swapped returns the state with its two filters exchanged.
func (s State) Swapped() State {
	s.Filter, s.Other = s.Other, s.Filter
	return s
}

// Values returns all that the state holds, for [Machine.Fingerprint].
func (s State) Values() []Value { return append([]Value{s.Filter, s.Other}, s.globals...) }
