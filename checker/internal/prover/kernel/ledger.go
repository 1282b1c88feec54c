package kernel

import (
	"maps"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/algebra/term"
	"github.com/kalcert/kalcert/checker/internal/prover/interp"
)

// Reason is the kind of ground on which a path is left out, or a fact granted.
type Reason uint8

// The reasons, from the one that needs no trust to the one that needs most.
const (
	Subsumed     Reason = iota // another path stands for it
	Infeasible                 // it was shown not to happen
	OutsideModel               // the model excludes it
	Approximated               // the code gives the model's limit
	Declared                   // the code says that it leaves the theory
	Assumed                    // it is taken not to happen, which real calls must bear out
)

// Premise is the ground itself. Its comment says what the evidence is.
type Premise uint8

const (
	// Merged: another path went on from the same instruction, with equal values and facts.
	Merged Premise = iota
	// Absorbed: the code between a test and its join changes nothing at the tie.
	Absorbed

	// Bounded: the bounds of the two sides of a comparison decide it, beyond rounding.
	Bounded
	// DefiniteS: package theory showed that S is positive definite for all inputs.
	DefiniteS
	// TotalAccessor: on no heap that a path ends in does this operation leave its domain.
	TotalAccessor

	// FiniteData: the code tests a value for NaN or infinity.
	FiniteData
	// InputRange: as Bounded, for a function of the inputs alone.
	InputRange
	// InvertibleS: Value is a pivot of S, for which R gives no positive bound.
	InvertibleS
	// ModelDomain: Value is a product of divisors in the model's own expressions.
	ModelDomain
	// DefiniteP: the model draws sigma points from P, and so needs its Cholesky factor.
	DefiniteP
	// ModelKeepsP: the model's start, rules or noise could leave a P that is no covariance.
	ModelKeepsP
	// DeviationKeepsP: so could a deviation.
	DeviationKeepsP
	// StepsFit: a control or a measurement is at most [MaxSteps] of its resolution.
	StepsFit
	// AngleEdge: the model wraps an angle, and Value is at the point where that jumps.
	AngleEdge

	// Limit: the branch is taken where Value, a divisor of the model or the angle of a rotation, is at
	// most Threshold in size, and its results tend to the model's as Value vanishes.
	Limit

	// Deviation: the path has taken the first branch of an if statement that is marked as one.
	Deviation

	// NonzeroDivisor, NonNegativeRoot, PositiveLogarithm and WellConditioned: Value,
	// or the matrix, depends on covariances and inputs alone, and so on no measurement.
	NonzeroDivisor
	NonNegativeRoot
	PositiveLogarithm
	WellConditioned
	// Semidefinite: over the reals a test of P cannot fail, as P is positive semidefinite,
	// and it has slack. What is assumed is that rounding does not use up that slack.
	Semidefinite
	// GuardOnS, GuardOnDomain, GuardOnDivisor and GuardOnRounding: the branch is taken
	// where Value is at most Threshold in size, and it refuses or changes nothing. Value
	// is a quantity of S, one of the model's own divisors, a function of the covariances
	// that the code divides by, or one that only rounding can make negative.
	GuardOnS
	GuardOnDomain
	GuardOnDivisor
	GuardOnRounding
	// GuardOnSum: the branch is taken only if Value, which is never zero, is lost in a sum
	// of float64s. It refuses or changes nothing.
	GuardOnSum
	// TakesOwnEstimate: Reset refuses a P by its form alone and changes nothing, or else it
	// alters a singular one. It is assumed to take each that Covariance has returned.
	TakesOwnEstimate
	// CounterFits: a 64-bit counter moves so slowly that it lasts for Threshold calls.
	CounterFits
	// TimeFits and WholeNanoseconds are the conditions of package interp.
	TimeFits
	WholeNanoseconds
	// OneFilter: the proof was made with the sharing [Single].
	OneFilter
	// LiveSlice: an accessor returns memory of the filter.
	LiveSlice
)

// Reason returns the kind of a premise.
func (p Premise) Reason() Reason {
	switch {
	case p < Bounded:
		return Subsumed
	case p < FiniteData:
		return Infeasible
	case p < Limit:
		return OutsideModel
	case p == Limit:
		return Approximated
	case p == Deviation:
		return Declared
	}
	return Assumed
}

// Entry is one use of a premise.
type Entry struct {
	Premise Premise
	// Site is the user's code that was running, if any was.
	Site      interp.Site
	Value     term.Node
	Threshold float64
	// Order is the power of Value with which the error of a Limit vanishes.
	Order float64
	// Subject names a condition of the model, or an accessor.
	Subject string
}

// Ledger accounts for the paths of some calls.
type Ledger struct {
	Entries []*Entry
	// Ran holds the blocks of the completed paths.
	Ran map[*ssa.BasicBlock]bool
	// Left holds the weightiest reason for which a path was dropped that ran a block, or
	// for which a branch did not lead to it.
	Left map[*ssa.BasicBlock]*Entry
	// Paths counts those that were followed.
	Paths int
	// Branched says that some path made a choice.
	Branched bool

	known map[entryKey]*Entry
	ticks float64 // the greatest of any path
}

type entryKey struct {
	premise   Premise
	at        ssa.Instruction
	threshold float64
	subject   string
}

func newLedger() *Ledger {
	return &Ledger{Ran: map[*ssa.BasicBlock]bool{}, Left: map[*ssa.BasicBlock]*Entry{}, known: map[entryKey]*Entry{}}
}

func (l *Ledger) leave(b *ssa.BasicBlock, e *Entry) {
	if old := l.Left[b]; old == nil || old.Premise < e.Premise {
		l.Left[b] = e
	}
}

func (l *Ledger) add(other *Ledger) {
	l.Entries = append(l.Entries, other.Entries...)
	l.ticks = max(l.ticks, other.ticks)
	maps.Copy(l.Ran, other.Ran)
	for b, e := range other.Left {
		l.leave(b, e)
	}
	l.Paths, l.Branched = l.Paths+other.Paths, l.Branched || other.Branched
}

// grant enters a fact that the path goes on to rely on. Uses of one premise by one
// instruction share an entry.
func (w *path) grant(e Entry) *Entry {
	key := entryKey{e.Premise, w.runner.UserAt(), e.Threshold, e.Subject}
	entry := w.ledger.known[key]
	if entry == nil {
		entry = w.sited(e)
		w.ledger.known[key], w.ledger.Entries = entry, append(w.ledger.Entries, entry)
	}
	if e.Premise > TotalAccessor {
		w.granted = append(w.granted, entry)
	}
	return entry
}

func (w *path) sited(e Entry) *Entry {
	if stack := w.runner.Stack(); len(stack) > 0 {
		e.Site = stack[0]
	}
	return &e
}

// dropped is the error with which a path ends before its end.
type dropped struct{ *Entry }

func (dropped) Error() string { return "the path is in the ledger" }

// drop enters a path that the proof does not cover.
func (w *path) drop(e *Entry) {
	if !slices.Contains(w.ledger.Entries, e) {
		w.ledger.Entries = append(w.ledger.Entries, e)
	}
	if e.Premise.Reason() == Subsumed && len(w.guards) == 0 {
		w.cover()
		return
	}
	if e.Premise.Reason() == Subsumed { // so the path that stands for it is behind the guard too
		e = w.guards[len(w.guards)-1].Entry
	}
	for b := range w.blocks {
		w.ledger.leave(b, e)
	}
}

func (w *path) cover() {
	maps.Copy(w.ledger.Ran, w.blocks)
	maps.Copy(w.Completed, w.blocks)
}

// progress is where a function's run stands, and how many grants came before the
// statement that it is in.
type progress struct {
	block   *ssa.BasicBlock
	granted int
}

// byBounds is the reason for a branch that constants or bounds decide.
var byBounds = &Entry{Premise: Bounded}

// visit notes a block that runs, and why the branch to it did not go the other way.
func (w *path) visit(b *ssa.BasicBlock) {
	w.blocks[b] = true
	at := w.progress[b.Parent()]
	if at.block != nil && b.Index > 0 {
		if slices.Contains(at.block.Succs, b) {
			w.noteDeviation(edge{at.block, b})
		}
		for _, other := range at.block.Succs {
			if other == b || w.ledger.Ran[other] {
				continue
			}
			w.ledger.leave(other, byBounds)
			for _, e := range w.granted[at.granted:] {
				if e.Premise.decidesBranches() {
					w.ledger.leave(other, e)
				}
			}
		}
	}
	if at.block = b; !strings.HasPrefix(b.Comment, "cond.") && !strings.HasPrefix(b.Comment, "binop.") {
		at.granted = len(w.granted)
	}
	w.progress[b.Parent()] = at
}

func (p Premise) decidesBranches() bool {
	return p.Reason() == OutsideModel || p == WellConditioned || p == Semidefinite
}
