// Package result holds the outcome of a check. Every report is made from one
// [Result], whose JSON encoding is the stored format.
package result

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/kalcert/kalcert/checker/internal/prose"
)

// Version is the version of the JSON format.
const Version = 1

// Result is the outcome for every filter that was found. Equal input and seed
// give an equal Result.
type Result struct {
	Version int    `json:"version"`
	Kalcert string `json:"kalcert"` // the version of kalcert
	Go      string `json:"go"`      // the version of the go command
	// Platform is GOOS/GOARCH and the architecture level, such as
	// linux/amd64/v3. It decides whether Go fuses multiply-adds.
	Platform string `json:"platform"`
	Seed     uint64 `json:"seed"`
	// Command repeats the run, if kalcert's command line made it.
	Command string `json:"command,omitempty"`
	// Directory is that of the run, relative to the root of its git repository.
	Directory string `json:"directory,omitempty"`
	// Shard is set, as in 2/4, if the run took a share of the filters.
	Shard   string   `json:"shard,omitempty"`
	Filters []Filter `json:"filters"`
	// Problems lists what could not be checked at all.
	Problems []Problem `json:"problems,omitempty"`
}

// Problem is a package or filter that could not be checked.
type Problem struct {
	Package string `json:"package"`
	Message string `json:"message"`
}

// Verdict is the judgement of one filter.
type Verdict string

const (
	// Proved means that the proof is complete and every other check passed.
	Proved Verdict = "proved"
	// Refuted means that calls replayed on the compiled code show a fault.
	Refuted Verdict = "refuted"
	// Unproved means that no fault was found, but a check could not finish.
	Unproved Verdict = "unproved"
)

// Filter is the outcome for one marked constructor.
type Filter struct {
	Package     string   `json:"package"`
	Constructor string   `json:"constructor"`
	Location    Location `json:"location"` // of the constructor
	Model       string   `json:"model"`    // the path of the model file
	// SharesName says that another filter, perhaps of another shard, has the same package
	// and constructor, as when two directives mark one function.
	SharesName bool    `json:"sharesName,omitempty"`
	Verdict    Verdict `json:"verdict"`
	Precision  string  `json:"precision"` // float64 or float32
	// States and Measurements name the rows and columns that entries count.
	States []string `json:"states"`
	// ErrorStates, in an error-state filter, stands in place of States for every matrix.
	ErrorStates  []string   `json:"error_states,omitempty"`
	Measurements []string   `json:"measurements"`
	Checks       []Check    `json:"checks"`
	Variables    []Variable `json:"variables"`
	Assumptions  []string   `json:"assumptions"`
	// NotChecked lists what the verdict does not cover, a sentence for each.
	NotChecked []string `json:"not_checked"`
	// Deviations lists the branches that leave the theory on purpose.
	Deviations []Deviation `json:"deviations,omitempty"`
	// Sizes lists those that were checked, if the model has a range of them. States and
	// Measurements are then those of the fault, or else of the greatest size.
	Sizes       []Size       `json:"sizes,omitempty"`
	Build       *Build       `json:"build,omitempty"`
	Proof       *Proof       `json:"proof,omitempty"`
	Theorems    []Theorem    `json:"theorems,omitempty"`
	SteadyState *SteadyState `json:"steadyState,omitempty"`
	Sample      *Sample      `json:"sample,omitempty"`
	Fault       *Fault       `json:"fault,omitempty"` // set when the verdict is Refuted
	// Faults lists every independent fault. Fault is the first of them.
	Faults []Fault `json:"faults,omitempty"`
	// Declaration is set if a refuted filter is right but for something that a model can declare.
	Declaration *Declaration `json:"declaration,omitempty"`
	Definition  *Definition  `json:"definition,omitempty"`
	Sources     []Source     `json:"sources,omitempty"`
	LongRun     *LongRun     `json:"longRun,omitempty"`
	// Test is set if it was asked for. It is not stored.
	Test *GoTest `json:"-"`
}

// AllFaults returns Faults, or Fault alone for a result that was stored without them.
func (f Filter) AllFaults() []Fault {
	if len(f.Faults) == 0 && f.Fault != nil {
		return []Fault{*f.Fault}
	}
	return f.Faults
}

// Deviation is a branch that is marked as leaving the theory on purpose.
type Deviation struct {
	File   string `json:"file"`
	Line   int    `json:"line"` // of the if statement
	Reason string `json:"reason"`
	// Taken is the share of the calls on simulated data that take the branch. It is
	// that of the method which takes it most.
	Taken float64 `json:"taken"`
}

// Size is one combination of the sizes of a model.
type Size struct {
	States       int `json:"states"`
	Measurements int `json:"measurements"`
	Controls     int `json:"controls"`
}

// String returns the size as in "2 states, 1 measurement and 1 control".
func (s Size) String() string {
	counts := []string{prose.Count(s.States, "state"), prose.Count(s.Measurements, "measurement")}
	if s.Controls > 0 {
		counts = append(counts, prose.Count(s.Controls, "control"))
	}
	return prose.And(counts...)
}

// CheckID names a check.
type CheckID string

// The checks, in the order in which results list them.
const (
	Model         CheckID = "model"
	Theory        CheckID = "theory"
	LoopInvariant CheckID = "loop-invariant"
	LoopVariables CheckID = "loop-variables"
	Assumptions   CheckID = "assumptions"
	CrossCheck    CheckID = "cross-check"
	Properties    CheckID = "properties"
	Numerics      CheckID = "numerics"
	PminusAsMean  CheckID = "pminus-as-mean"
	PplusAsMean   CheckID = "pplus-as-mean"
	Bias          CheckID = "bias"
	NEES          CheckID = "nees"
	MeanNIS       CheckID = "nis"
	Whiteness     CheckID = "whiteness"
)

// Status is the outcome of one check.
type Status string

// Unknown is a check that could not finish, and Skipped one that does not apply.
const (
	Pass    Status = "pass"
	Fail    Status = "fail"
	Unknown Status = "unknown"
	Skipped Status = "skipped"
)

// Check is the outcome of one check.
type Check struct {
	ID      CheckID `json:"id"`
	Status  Status  `json:"status"`
	Summary string  `json:"summary"` // one line
	// About says what the check does, whatever its outcome.
	About   string   `json:"about,omitempty"`
	Details []string `json:"details,omitempty"` // further sentences
	// Warnings do not change the status.
	Warnings []string `json:"warnings,omitempty"`
	// Stack is where a proof stopped, innermost call first.
	Stack []Location `json:"stack,omitempty"`
}

// Check returns the check with the given id, and whether there is one.
func (f Filter) Check(id CheckID) (Check, bool) {
	i := slices.IndexFunc(f.Checks, func(c Check) bool { return c.ID == id })
	if i < 0 {
		return Check{}, false
	}
	return f.Checks[i], true
}

// Location is a place in Go source. File is relative to the directory in which
// the check ran, with forward slashes.
type Location struct {
	File     string `json:"file"`
	Line     int    `json:"line"`
	Column   int    `json:"column,omitempty"`
	Function string `json:"function,omitempty"`
	Text     string `json:"text,omitempty"` // the line, without its indentation
}

// Entity names a mathematical quantity.
type Entity string

// The five quantities, and the others that a filter may expose. Variables also
// name intermediates, such as "S" and "residual".
const (
	Gain          Entity = "gain"
	Xhat          Entity = "xhat"
	Pplus         Entity = "pplus"
	Xhatmin       Entity = "xhatmin"
	Pminus        Entity = "pminus"
	X0            Entity = "x0"
	P0            Entity = "P0"
	NIS           Entity = "nis"
	LogLikelihood Entity = "loglik"
	// Corrected is xhat of the last update, as the accessor of that name gives it.
	Corrected Entity = "corrected"
	// Xsmooth has a row for each step, and a column for each state.
	Xsmooth Entity = "xsmooth"
)

// Name returns an entry by the model's names, as in gain[vel, range].
func (e Entity) Name(entry []int, states, measurements []string) string {
	if len(entry) == 0 || e == NIS || e == LogLikelihood {
		return string(e)
	}
	var axes [][]string
	switch e {
	case Xhat, Xhatmin, X0, Corrected:
		axes = [][]string{states}
	case Xsmooth:
		axes = [][]string{nil, states}
	case Pplus, Pminus, P0, "I−KH", "F", "FP", "GQGᵀ":
		axes = [][]string{states, states}
	case Gain, "PHᵀ":
		axes = [][]string{states, measurements}
	case "H":
		axes = [][]string{measurements, states}
	case "residual", "S":
		axes = [][]string{measurements, measurements}
	}
	names := make([]string, len(entry))
	for axis, i := range entry {
		if names[axis] = strconv.Itoa(i); axis < len(axes) && 0 <= i && i < len(axes[axis]) {
			names[axis] = axes[axis][i]
		}
	}
	return fmt.Sprintf("%s[%s]", e, strings.Join(names, ", "))
}

// Rows returns the names by which [Entity.Name] should count the states of e: the states for
// an estimate, and the error states for a matrix. Without error states it returns the states.
func (e Entity) Rows(states, errorStates []string) []string {
	if errorStates == nil || e == Xhat || e == Xhatmin || e == X0 || e == Corrected || e == Xsmooth || e == "x" {
		return states
	}
	return errorStates
}

// Variable is a variable of the code that holds an entry of a quantity.
type Variable struct {
	Entity Entity `json:"entity"`
	Entry  []int  `json:"entry"` // row, or row and column, counted from 0
	Name   string `json:"name"`
	Location
}

// Proof describes a completed proof.
type Proof struct {
	// Log2Error bounds the chance that unequal expressions were taken for equal.
	Log2Error int `json:"log2Error"`
	Paths     int `json:"paths"`
	// Invariant lists the facts about the heap that the induction used.
	Invariant []string `json:"invariant"`
	// Readings lists the literals that were read as a nearby exact number.
	Readings []Reading `json:"readings"`
	// Trusted lists the libraries that were modelled and not analysed.
	Trusted []string `json:"trusted"`
	// Approximations lists the branches that give the model's limit near a point
	// where the model is undefined, and the bound on the remainder of a model's series.
	Approximations []string `json:"approximations,omitempty"`
	// Blocks accounts for the user's code, in the order of the source.
	Blocks []Block `json:"blocks,omitempty"`
}

// Reading is a rounded literal and the exact number that it was taken for.
type Reading struct {
	Literal float64 `json:"literal"`
	Exact   string  `json:"exact"`
}
