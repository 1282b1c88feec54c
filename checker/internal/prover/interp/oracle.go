package interp

import (
	"go/token"

	"github.com/kalcert/kalcert/checker/internal/algebra/interval"
	"github.com/kalcert/kalcert/checker/internal/algebra/term"
)

// Oracle answers for values that are not known. It may end a run by calling
// [Abort].
type Oracle interface {
	// Holds decides a comparison that the code branches on, by a choice if it must.
	Holds(Comparison) bool
	// Settled decides a comparison over the reals, if that takes no choice. It serves
	// functions such as max, for which either answer is right at a tie.
	Settled(Comparison) (holds, settled bool)
	// Choose picks one of n alternatives, about which nothing is known.
	Choose(n int) int
	Range(term.Node) interval.Interval
	// Fresh returns a new variable.
	Fresh(interval.Interval) term.Node
	// Inside reports whether a value may be taken to lie in a domain.
	Inside(Domain, term.Node) bool
	// Conditioned reports whether the condition number of a matrix with these
	// entries may be taken to stay below [MaxCondition].
	Conditioned(entries []term.Node) bool
	// NeverWhole reports whether a value may be taken not to be a whole number.
	NeverWhole(term.Node) bool
	// Truncated says that an integer stands for the real n, and lies in a range
	// that rounding may have taken beyond that of n.
	Truncated(n term.Node, r interval.Interval)
	// Assume records a condition on which the run relies.
	Assume(Condition)
	// Choices returns the number of open choices that were made so far.
	Choices() int
	// Absorb is shown code that ran only because of the last open choice. If it
	// changes nothing where X = Y, one path can stand for both cases.
	Absorb(Skip)
}

// Comparison is X Op Y, for one of the six comparison operators.
type Comparison struct {
	Op    token.Token
	X, Y  term.Node
	Whole bool // X and Y are integers
	// Bits describes X and Y, if they are floats that the code branches on.
	Bits [2]Rounded
}

// Domain is where an operation is defined.
type Domain uint8

// The domains of a divisor, a square root and a logarithm.
const (
	NonZero Domain = iota
	NonNegative
	Positive
)

// Condition is something that the interpreter takes for granted of a value.
type Condition uint8

const (
	// IsFinite is that a float which the code tests for NaN or infinity is neither.
	IsFinite Condition = iota
	// TimeFits is that times stay within what a time.Duration can span.
	TimeFits
	// WholeNanoseconds is that the conversion of a time to whole nanoseconds loses
	// nothing. It loses less than a nanosecond, which counts as rounding.
	WholeNanoseconds
)

// MaxCondition bounds the condition number of a matrix that an oracle takes to
// be well conditioned. Package mat of gonum reports an error above 1e16.
const MaxCondition = 1e15
