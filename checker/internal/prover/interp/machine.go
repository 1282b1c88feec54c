package interp

import (
	"context"
	"errors"
	"fmt"
	"go/types"
	"math"

	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/algebra/interval"
	"github.com/kalcert/kalcert/checker/internal/algebra/term"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
)

// Literals says which real numbers the program's constants stand for.
type Literals interface {
	// Read returns the number that a finite literal stands for.
	Read(x float64, single bool) term.Node
	// Reread returns n, or a better reading of a constant that the program
	// computed as n, and that the machine holds as x.
	Reread(n term.Node, x float64, single bool) term.Node
}

// Machine runs the code of one program.
type Machine struct {
	*Program
	// Graph receives the expressions. If it is nil, none are built.
	Graph  *term.Graph
	Oracle Oracle
	// Observe, if set, is told how far each comparison of known numbers is
	// from a tie, and each known divisor from zero.
	Observe func(at ssa.Instruction, gap float64)
	// Visit, if set, is told of each basic block of user code as it starts.
	Visit func(*ssa.BasicBlock)
	// Narrowing, if set, is told of each number that is not known and becomes a float32.
	Narrowing func(term.Node)
	// Ticking, if set, is asked whether a 64-bit counter may be assumed not to overflow
	// when it moves by a step of this size.
	Ticking func(step float64) bool
	// Truncating, if set, is told of each whole number that stands for the floor of x.
	Truncating func(x, whole term.Node)
	// Counted, if set, bounds a number that is whole by the resolutions of the arguments,
	// if its terms add up to at most a size. It reports false for any other.
	Counted func(n term.Node, most float64) (interval.Interval, bool)
	// counts holds the lineages of the floats that are such numbers exactly.
	counts map[uint64]bool
	// OfInputs, if set, says whether two numbers depend on the model's inputs alone.
	OfInputs func(x, y term.Node) bool
	// LeavesDomain, if set, is told when a divisor, or the argument of a root or a
	// logarithm, may lie outside its domain.
	LeavesDomain func()
	// Trace, if set, records the run.
	Trace *Trace
	// Budget is the number of instructions that one call may run.
	Budget int
	// Trusted holds the import paths of the packages whose models were used.
	Trusted map[string]bool

	wrapLoop *wrapLoop
	// symbolic counts the operations and tests on numbers that are not known.
	symbolic int

	ctx       context.Context
	literals  Literals
	constants map[*ssa.Const]Value
	layouts   map[types.Type]*layout
	globals
	frame         *Frame
	spent, total  int
	allocations   int
	oldestWritten int
	modelling     int // the models that are running
	skips         []skipped
	writes        []overwrite
	divisors      []term.Node
}

// NewMachine returns a machine that has run the package initialisers. With a nil
// graph, literals may be nil too.
func NewMachine(ctx context.Context, p *Program, g *term.Graph, literals Literals) (*Machine, error) {
	m := newMachine(ctx, p, g, literals)
	return m, m.guard(m.initialise)
}

func newMachine(ctx context.Context, p *Program, g *term.Graph, literals Literals) *Machine {
	return &Machine{
		Program: p, Graph: g, Budget: defaultBudget, Trusted: map[string]bool{}, ctx: ctx, literals: literals,
		constants: map[*ssa.Const]Value{}, layouts: map[types.Type]*layout{},
	}
}

const (
	defaultBudget = 50_000_000
	MaxDepth      = 500
)

// Stop says why the code could not be followed further.
type Stop struct {
	Reason string
	Stack  []Site
	// Panic says that the code itself gives up here.
	Panic bool
}

func (s *Stop) Error() string { return s.Reason }

// ErrPackageWrite reports a write to a package variable in a state that
// does not come from [Machine.InitialState].
var ErrPackageWrite = errors.New("a package variable is written")

// abort unwinds the interpreter, past any recover of the interpreted program.
type abort struct{ err error }

// Abort ends the current [Machine.Call] with err. Only an oracle may call it.
func Abort(err error) { panic(abort{err}) }

// RaisedPanic is a panic of the interpreted program.
type RaisedPanic struct {
	value Value
	Stop
}

func (m *Machine) Stopf(format string, args ...any) {
	Abort(&Stop{Reason: fmt.Sprintf(format, args...), Stack: m.Stack()})
}

// Panicf raises a run-time error in the interpreted program.
func (m *Machine) Panicf(format string, args ...any) {
	detail := ": " + fmt.Sprintf(format, args...)
	if fr := m.frame; fr != nil && fr.code.unordered.movable[fr.at] && m.Proving() {
		m.Stopf("the code may panic at a point that Go leaves open%s", detail)
	}
	m.raise(m.Opaque("a run-time error").AsNonNil(), detail)
}

func (m *Machine) raise(value Value, detail string) {
	if IsNil(value) {
		value = panicOfNil
	}
	panic(&RaisedPanic{value, Stop{"the code may panic" + detail, m.Stack(), true}})
}

func (m *Machine) Spend(n int) {
	const checkEvery = 1 << 16
	if (m.total+n)/checkEvery != m.total/checkEvery && m.ctx.Err() != nil {
		Abort(m.ctx.Err())
	}
	m.total += n
	if m.spent += n; m.spent > m.Budget {
		m.Stopf("%s, so the call may never end", OverBudget(m.Budget, "instructions for one call"))
	}
}

// OverBudget names a budget of work that has run out. More time would not help.
func OverBudget(limit int, of string) string {
	return fmt.Sprintf("the fixed budget of %d %s ran out", limit, of)
}

// Proving reports whether the run must cover all that Go allows. Any other run
// picks what the compiled code is likely to do.
func (m *Machine) Proving() bool { return m.Oracle != nil || m.Initialising }

// Work returns the number of instructions run so far.
func (m *Machine) Work() int { return m.total }

// Call runs a function. A panic that it does not recover becomes a [Stop].
func (m *Machine) Call(f Func, args ...Value) (result Value, err error) {
	m.spent = 0
	m.stopWatching()
	err = m.guard(func() { result = m.Invoke(f, args) })
	return result, err
}

// Writes reports whether run changes memory that existed before it.
func (m *Machine) Writes(run func()) bool {
	before, oldest := m.allocations, m.oldestWritten
	m.oldestWritten = math.MaxInt
	defer func() { m.oldestWritten = min(m.oldestWritten, oldest) }()
	run()
	return m.oldestWritten <= before
}

func (m *Machine) guard(run func()) (err error) {
	frame := m.frame
	defer func() {
		switch r := recover().(type) {
		case nil:
		case abort:
			err = r.err
		case *RaisedPanic:
			err = &r.Stop
		default:
			// A defect here must cost a proof, not the results of other checks.
			err = &Stop{Reason: fmt.Sprintf("the prover failed, which is a defect in kalcert: %v", r), Stack: m.Stack()}
		}
		m.frame = frame
	}()
	run()
	return nil
}

// Frame is one call of a function.
type Frame struct {
	fn        *ssa.Function
	code      *code
	caller    *Frame
	site      ssa.Instruction // the caller's call
	at        ssa.Instruction
	registers []Value
	defers    []deferred
	panicking *RaisedPanic
	depth     int // counts all callers
	// Nesting counts the callers that are user code.
	Nesting int
}

func (*Frame) isValue() {} // as the target of a defer statement

// At returns the instruction that is running.
func (m *Machine) At() ssa.Instruction {
	if m.frame == nil {
		return nil
	}
	return m.frame.at
}

// InUserCode reports whether the instruction that is running is the user's own.
func (m *Machine) InUserCode() bool { return m.frame != nil && m.frame.code.treatment == load.User }

// UserAt returns the innermost instruction of user code that is running, or nil.
func (m *Machine) UserAt() ssa.Instruction {
	for fr := m.frame; fr != nil; fr = fr.caller {
		if fr.code.treatment == load.User {
			return fr.at
		}
	}
	return nil
}

// Stack returns the calls of user code that are in progress, innermost first.
func (m *Machine) Stack() []Site { return m.frame.Stack(m.At()) }

// Stack returns the calls of user code that lead to an instruction of the frame.
func (f *Frame) Stack(at ssa.Instruction) []Site {
	var stack []Site
	for ; f != nil; f, at = f.caller, f.site {
		if f.code.treatment == load.User && at != nil {
			stack = append(stack, Site{position(at), f.fn.Name()})
		}
	}
	return stack
}
