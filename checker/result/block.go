package result

// Block is a run of statements with no branch between them, and what the proof
// made of it.
type Block struct {
	File     string   `json:"file"`
	Line     int      `json:"line"`
	EndLine  int      `json:"endLine"`
	Function string   `json:"function,omitempty"`
	Coverage Coverage `json:"coverage"`
	// Why is a sentence on a block that is not Covered.
	Why string `json:"why,omitempty"`
	// CrossChecked says that the interpreter and the compiled code both ran the
	// block, and agreed.
	CrossChecked bool `json:"crossChecked,omitempty"`
}

// Coverage says whether a proof covers a block, or else why it was left.
type Coverage string

// The ways in which a proof accounts for a block.
const (
	Covered      Coverage = "covered"       // a completed path runs it
	Approximated Coverage = "approximated"  // it gives the model's limit at a singularity
	Deviates     Coverage = "deviates"      // only a call that takes a declared deviation runs it
	Infeasible   Coverage = "infeasible"    // no call that the model allows reaches it
	OutsideModel Coverage = "outside-model" // only what the model excludes, such as NaN, reaches it
	Assumed      Coverage = "assumed"       // a listed assumption rules it out
	NotCalled    Coverage = "not-called"    // no checked method calls its function
)
