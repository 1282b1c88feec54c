package interp

import (
	"context"
	"go/types"

	"golang.org/x/tools/go/packages"
	"golang.org/x/tools/go/ssa"
)

// Patch is an operand that the source does not have. A search for the cause of a fault
// puts one into an instruction, to try a repair. No proof runs a patched program.
type Patch struct {
	ssa.Value // the operand that it stands in for
	// Eval gives its value. If it is nil, the patch is the callee of a call that is left out.
	Eval func(m *Machine) Value
}

// isLeftOut reports whether a patch removes a call.
func isLeftOut(c *ssa.CallCommon) bool {
	p, ok := c.Value.(*Patch)
	return ok && p.Eval == nil
}

// NewMachineWithin returns a machine on numbers alone, whose initialisers may each run
// only so many instructions, as a patch may have made one endless.
func NewMachineWithin(ctx context.Context, p *Program, budget int) (*Machine, error) {
	m := newMachine(ctx, p, nil, nil)
	m.Budget = budget
	return m, m.guard(m.initialise)
}

// Element returns the address that an instruction would give for other operands.
func (m *Machine) Element(like *ssa.IndexAddr, x, index Value) Value {
	return m.indexAddress(like, x, index)
}

// Callers returns the calls of user code that lead to the function that is running.
func (m *Machine) Callers() []Site { return m.frame.caller.Stack(m.frame.site) }

// UserPackages returns the user's packages, each after those that it imports.
func (p *Program) UserPackages() (all []*ssa.Package) {
	for _, source := range p.initOrder() {
		if p.IsUser(source.Types) {
			all = append(all, p.ssa.Package(source.Types))
		}
	}
	return all
}

// Source returns the syntax and the types of a package.
func (p *Program) Source(pkg *types.Package) *packages.Package { return p.sources[pkg] }
