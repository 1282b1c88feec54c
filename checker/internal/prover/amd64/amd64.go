// Package amd64 gives the interpreter the meaning of a small subset of Go assembly.
//
// The subset has moves and arithmetic on floats in SSE2, AVX, FMA and AVX-512, enough arithmetic on
// addresses for a counted loop, and the two instructions that identify a processor. Each lane is
// a float of the interpreter, so the proof goes through assembly as it does through Go. Any other
// instruction stops the proof, and so does an access beyond the memory that a function was given.
package amd64

import (
	"fmt"

	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/checker/internal/subject/assembly"
)

// Trusted is what a proof through assembly rests on.
const Trusted = "amd64 instructions"

// Code runs the functions of a program that are written in assembly.
type Code struct {
	// Functions goes by their names, as SSA prints them.
	Functions map[string]*assembly.Function
	// Ask answers for the processor. If it is nil, the code may not ask.
	Ask func(assembly.Question) bool
	// Has reports whether the processor is sure to have a feature.
	Has func(assembly.Feature) bool
	// Needed has a bit for each feature that some instruction has needed.
	Needed uint8
}

// Covers implements [interp.Foreign].
func (c *Code) Covers(fn *ssa.Function) bool {
	f := c.Functions[fn.String()]
	return f != nil && f.Problem == nil && !f.Uses("CALL")
}

// Run implements [interp.Foreign].
func (c *Code) Run(m *interp.Machine, fn *ssa.Function, args []interp.Value) interp.Value {
	f := c.Functions[fn.String()]
	if f == nil {
		m.Stopf("%s is not written in Go", fn)
	}
	x := &execution{Machine: m, code: c, function: f, at: &assembly.Instruction{Pos: f.Pos}}
	if f.Problem != nil {
		x.at.Pos = f.Problem.Pos
		x.stopf("%s", f.Problem.Reason)
	}
	m.Trusted[Trusted] = true
	x.enter(fn.Signature, args)
	for x.next < len(f.Instructions) {
		x.at, x.next = &f.Instructions[x.next], x.next+1
		if m.Spend(1); x.at.Op == "RET" && x.at.Operands == nil {
			return x.results()
		} else if x.at.Op[0] == 'V' {
			x.vectorInstruction()
		} else if !x.sseInstruction() {
			x.generalInstruction()
		}
	}
	x.stopf("the assembly runs past the end of its function")
	return nil
}

// execution is one call of a function.
type execution struct {
	*interp.Machine
	code     *Code
	function *assembly.Function
	at       *assembly.Instruction
	next     int

	general [assembly.SP + 1]word
	vectors [32]vector
	// order is the sign of what was last compared or computed, if compared is set.
	order    int
	compared bool
	slots    []slot
	frame    *region
	// sure has a bit for each feature that has been asked for.
	sure uint8
}

func (x *execution) stack() []interp.Site {
	return append([]interp.Site{{Pos: x.at.Pos, Function: x.function.Name}}, x.Stack()...)
}

func (x *execution) stopf(format string, args ...any) {
	interp.Abort(&interp.Stop{Reason: fmt.Sprintf(format, args...), Stack: x.stack()})
}

func (x *execution) unsupported() { x.stopf("the instruction %v is not supported", x.at) }

func (x *execution) need(f assembly.Feature) {
	if x.sure>>f&1 == 0 && !x.code.Has(f) {
		x.stopf("%v needs %v, and the code has not made sure that the processor has that and the system saves its registers", x.at, f)
	}
	x.sure |= 1 << f
	x.code.Needed |= x.sure
}

// has reports whether the operands are of these kinds.
func (x *execution) has(kinds ...assembly.Kind) bool {
	for i, o := range x.at.Operands {
		if i >= len(kinds) || o.Kind != kinds[i] {
			return false
		}
	}
	return len(x.at.Operands) == len(kinds)
}
