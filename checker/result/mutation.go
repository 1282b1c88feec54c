package result

// Mutation is the outcome of seeding faults in filters that are proved.
type Mutation struct {
	Version int      `json:"version"`
	Seed    uint64   `json:"seed"`
	Mutants []Mutant `json:"mutants"`
}

// Mutant is a filter with one edit, and what became of it.
type Mutant struct {
	Filter string `json:"filter"` // its package and constructor
	// Kind is operator, operand, index, constant, drop, swap or transpose; or rare, threshold, counter,
	// cache, alias or guard, which tests tend to miss.
	Kind string `json:"kind"`
	Location
	Old     string  `json:"old"`
	New     string  `json:"new"`
	Verdict Verdict `json:"verdict"`
	// CaughtBy lists the checks that failed. It has LoopInvariant if the proof stopped.
	CaughtBy []CheckID `json:"caughtBy"`
	// Differs says that the compiled mutant was seen to behave unlike the original:
	// by the refutation, or else in a run that no check had made. For a slip behind a rare
	// condition, that run may have the slip on every call.
	Differs bool `json:"differs"`
	// UnitTest says that ten ordinary steps differ from the original's by over 1e-6.
	UnitTest bool `json:"unitTest"`
}

// Defect reports whether kalcert proved a mutant that is wrong.
func (m Mutant) Defect() bool { return m.Verdict == Proved && m.Differs }
