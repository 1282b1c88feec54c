package crosscheck

import (
	"go/token"
	"go/types"
	"math"
	"slices"
	"strings"

	"golang.org/x/tools/go/packages"
	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
)

// openness finds what Go or the environment leaves open. On known numbers the
// interpreter guesses there, and the compiled code may choose otherwise.
type openness struct {
	// readsClock holds for the whole program, as a clock is often kept in a variable.
	readsClock bool
	choices    map[*ssa.BasicBlock]bool
}

func newOpenness(target *load.Target) *openness {
	o := &openness{choices: map[*ssa.BasicBlock]bool{}}
	for pkg := range packages.Postorder([]*packages.Package{target.Package}) {
		if load.TreatmentOf(pkg) != load.User || pkg.Imports["time"] == nil {
			continue
		}
		for _, object := range pkg.TypesInfo.Uses {
			if f, ok := object.(*types.Func); ok && slices.Contains([]string{"time.Now", "time.Since", "time.Until"}, f.FullName()) {
				o.readsClock = true
			}
		}
	}
	return o
}

// holdsChoice reports whether a basic block depends on the order of a map, on what
// a pool has kept, or on the capacity that append gave.
func (o *openness) holdsChoice(b *ssa.BasicBlock) bool {
	holds, known := o.choices[b]
	if !known {
		holds = slices.ContainsFunc(b.Instrs, isChoice)
		o.choices[b] = holds
	}
	return holds
}

func isChoice(instr ssa.Instruction) bool {
	switch instr := instr.(type) {
	case *ssa.Next:
		return !instr.IsString
	case *ssa.Call:
		switch callee := instr.Call.Value.(type) {
		case *ssa.Builtin:
			return callee.Name() == "cap"
		case *ssa.Function:
			return callee.String() == "(*sync.Pool).Get" || strings.HasPrefix(callee.String(), "maps.")
		}
	}
	return false
}

// branchedOnUnknown reports whether the last branch was on a value that the
// interpreter cannot know, such as one from the environment.
func branchedOnUnknown(m *interp.Machine) bool {
	branch, ok := m.At().(*ssa.If)
	if ok {
		_, ok = m.Operand(branch.Cond).(*interp.Opaque)
	}
	return ok
}

// isNearTie reports whether an instruction compares floats so near to each other
// that other rounding could turn it. They may be what is left of a cancellation,
// so the gap is also held against the size of the filter's data.
func isNearTie(m *interp.Machine, at ssa.Instruction, gap, size float64, single bool) bool {
	op, ok := at.(*ssa.BinOp)
	if !ok || op.Op == token.QUO || op.X == op.Y || !m.InUserCode() {
		return false
	}
	if basic, ok := op.X.Type().Underlying().(*types.Basic); ok {
		if basic.Info()&types.IsFloat == 0 {
			return false
		}
		single = single || basic.Kind() == types.Float32
	}
	if x, ok := m.Operand(op.X).(interp.Float); ok {
		size = max(size, math.Abs(x.Machine))
	}
	near := 1e-7
	if single {
		near = 1e-3
	}
	return !(math.Abs(gap) > near*size)
}

// usedLibrary reports whether the machine has run a model of a library whose
// rounding it need not copy to the last bit.
func usedLibrary(m *interp.Machine) bool {
	for path := range m.Trusted {
		if path == "math" || strings.HasPrefix(path, load.Gonum) {
			return true
		}
	}
	return false
}
