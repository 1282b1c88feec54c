package interp

import (
	"maps"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/subject/load"
)

// A package may hold large tables that its filter never reaches. They are neither built nor
// copied. What is left out is forgotten, as is all that it may change, so a wrong guess here
// can only stop a proof.

var unreached = &Opaque{Why: "a package variable that the filter was not seen to reach"}

// names holds the variables that some code names, and says of each whether it may change.
type names map[*ssa.Global]bool

// survey finds the variables that gather leads to, and changes nothing.
func (m *Machine) survey(gather func(*reach)) *reach {
	r := m.newReach(nil)
	r.names = names{}
	gather(r)
	return r
}

func (m *Machine) surveyEntries(r *reach) {
	for _, entry := range m.Entries {
		r.function(entry.fn)
	}
}

// need is the part of the initialisers that may bear on the entries.
type need struct {
	variables names
	idle      map[ssa.Instruction]bool // the instructions that may not
}

func (n *need) holds(g *ssa.Global) bool {
	if n == nil {
		return true
	}
	_, named := n.variables[g]
	return named
}

// pure holds the libraries whose calls in an initialiser affect nothing but their operands.
var pure = []string{
	"bytes", "cmp", "errors", "fmt", "maps", "math", "math/big", "math/bits", "math/cmplx", "math/rand", "math/rand/v2",
	"slices", "sort", "strconv", "strings", "unicode", "unicode/utf8",
}

// findNeed keeps each statement of the initialisers that may change a needed variable or a
// library. All that such a statement names is needed in turn.
func (m *Machine) findNeed() *need {
	type statement struct {
		instrs []ssa.Instruction
		names  names
		impure bool
	}
	var rest []statement
	for _, pkg := range m.initOrder() {
		if m.treatments[pkg.Types] != load.User {
			continue
		}
		for _, instrs := range m.statementsOf(m.ssa.Package(pkg.Types).Func("init")) {
			if len(instrs) == 1 && isControl(instrs[0]) {
				continue
			}
			r := m.survey(func(r *reach) {
				for _, instr := range instrs {
					r.instruction(instr)
				}
			})
			s := statement{instrs, r.names, slices.ContainsFunc(instrs, isControl)}
			for fn := range r.functions {
				code := m.codeOf(fn)
				s.impure = s.impure || code.pkg != nil && code.treatment != load.User && !slices.Contains(pure, code.pkg.Path())
			}
			rest = append(rest, s)
		}
	}
	n := &need{m.survey(m.surveyEntries).names, map[ssa.Instruction]bool{}}
	for size := -1; size != len(rest); {
		size = len(rest)
		rest = slices.DeleteFunc(rest, func(s statement) bool {
			needed := s.impure
			for g, changes := range s.names {
				needed = needed || changes && (n.holds(g) || m.treatments[g.Pkg.Pkg] != load.User)
			}
			if needed {
				maps.Copy(n.variables, s.names)
			}
			return needed
		})
	}
	for _, s := range rest {
		for _, instr := range s.instrs {
			n.idle[instr] = true
		}
	}
	return n
}

// isControl finds the branches of an initialiser, and its calls of those of its imports.
func isControl(instr ssa.Instruction) bool {
	switch instr := instr.(type) {
	case *ssa.If, *ssa.Jump, *ssa.Return, *ssa.Phi, *ssa.Panic:
		return true
	case *ssa.Call:
		callee := instr.Call.StaticCallee()
		return callee != nil && callee.Name() == "init" && callee.Synthetic != ""
	}
	return false
}

// statementsOf groups the instructions of a function that pass values to each other.
func (p *Program) statementsOf(fn *ssa.Function) (all [][]ssa.Instruction) {
	p.codeOf(fn) // which builds it
	seen := map[ssa.Instruction]bool{}
	for _, block := range fn.Blocks {
		for _, first := range block.Instrs {
			var group []ssa.Instruction
			add := func(instr ssa.Instruction) {
				if !seen[instr] && !isDebug(instr) {
					seen[instr], group = true, append(group, instr)
				}
			}
			add(first)
			for i := 0; i < len(group); i++ {
				for _, operand := range group[i].Operands(nil) {
					if source, ok := (*operand).(ssa.Instruction); ok {
						add(source)
					}
				}
				if v, ok := group[i].(ssa.Value); ok {
					for _, use := range *v.Referrers() {
						add(use)
					}
				}
			}
			if group != nil {
				all = append(all, group)
			}
		}
	}
	return all
}

// leaveOutIdle forgets what the idle statements of a package's initialiser may change.
func (m *Machine) leaveOutIdle(fn *ssa.Function) {
	m.forgetReach(unreached, func(r *reach) {
		for _, block := range fn.Blocks {
			for _, instr := range block.Instrs {
				if m.need.idle[instr] {
					r.instruction(instr)
				}
			}
		}
	})
}

// dropUnreached forgets the variables that only the initialisers needed, so that no state
// holds them.
func (m *Machine) dropUnreached() {
	reached := m.survey(func(r *reach) {
		m.surveyEntries(r)
		for size := -1; size != len(r.names); {
			size = len(r.names)
			for g := range r.names {
				r.value(m.variables[g])
			}
		}
	}).names
	m.user = slices.DeleteFunc(m.user, func(g *ssa.Global) bool {
		_, named := reached[g]
		if !named && m.unknown[g] == nil {
			m.unknown[g] = unreached.AsNonNil()
		}
		return !named
	})
	clear(m.slots)
	for slot, g := range m.user {
		m.slots[g] = slot
	}
}
