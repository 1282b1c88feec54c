package interp

import (
	"go/token"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/algebra/interval"
	"github.com/kalcert/kalcert/checker/internal/algebra/term"
)

// Skip describes code that runs only if X ≠ Y, as in a matrix product that
// passes over zeros. If it changes nothing where X = Y, one path covers both
// cases, and n such tests need not cost 2ⁿ paths.
type Skip struct {
	X, Y term.Node
	// Tie says that the code runs only if X = Y instead, as in a clamp of what
	// rounding has made negative.
	Tie bool
	// Changes holds each value that the code changed, before and after.
	Changes  [][2]term.Node
	Divisors []term.Node
	// Rewrite gives each changed float another expression, and forgets its bits.
	Rewrite func(func(term.Node) term.Node)
}

// skipped is such code while it runs.
type skipped struct {
	x, y       term.Node
	tie        bool
	frame      *Frame
	test, join *ssa.BasicBlock
	phis       []Value // at the join, had the code been skipped
	// These counts are those at the start.
	choices, allocations, writes, divisors int
}

type overwrite struct {
	Pointer
	old Value
}

// stopWatching gives up on skipped code and on a wrapping loop, after an effect that the
// record of writes does not show.
func (m *Machine) stopWatching() { m.skips, m.wrapLoop = nil, nil }

// testEquality evaluates == or !=, and starts to watch the code that it guards.
func (m *Machine) testEquality(fr *Frame, instr *ssa.BinOp, x, y Value) Value {
	switch scalarZero(instr.X.Type()).(type) {
	case Int:
		return m.Compare(instr.X.Type(), instr.Op, x, y)
	case Float:
		if m.Oracle == nil || FirstOpaque(x, y) != nil {
			break
		}
		choices, a, b := m.Oracle.Choices(), As[Float](m, x), As[Float](m, y)
		if fr.code.shortCuts && !(a.Known && b.Known) {
			return Bool(instr.Op == token.NEQ)
		}
		equal := m.CompareFloats(token.EQL, a, b)
		if !equal && m.Oracle.Choices() > choices {
			m.watch(fr, instr, instr.Op == token.NEQ, Skip{X: a.Node, Y: b.Node})
		}
		return Bool(equal == (instr.Op == token.EQL))
	}
	v := m.Equal(x, y)
	if equal, ok := v.(Bool); ok && instr.Op == token.NEQ {
		return !equal
	}
	return v
}

func isDebug(instr ssa.Instruction) bool {
	_, ok := instr.(*ssa.DebugRef)
	return ok
}

// WatchTie starts to watch the code that the running comparison leads to, which
// only rounding at a tie of x and y has made hold, or fail.
func (m *Machine) WatchTie(x, y term.Node, holds bool) {
	if test, ok := m.At().(*ssa.BinOp); ok && m.modelling == 0 {
		if _, float := scalarZero(test.X.Type()).(Float); float {
			m.watch(m.frame, test, holds, Skip{X: x, Y: y, Tie: true})
		}
	}
}

func (m *Machine) watch(fr *Frame, test *ssa.BinOp, holds bool, skip Skip) {
	block := test.Block()
	rest := slices.DeleteFunc(slices.Clone(block.Instrs[slices.Index(block.Instrs, ssa.Instruction(test))+1:]), isDebug)
	uses := slices.DeleteFunc(slices.Clone(*test.Referrers()), isDebug)
	if _, branches := rest[0].(*ssa.If); !branches || len(uses) != 1 || uses[0] != rest[0] {
		return
	}
	from, join := block, block.Succs[0]
	if holds {
		join = block.Succs[1]
	}
	if _, jumps := join.Instrs[0].(*ssa.Jump); jumps {
		from, join = join, join.Succs[0]
	}
	if m.wrapLoop = nil; len(m.skips) == 0 {
		m.writes, m.divisors = m.writes[:0], m.divisors[:0]
	}
	m.skips = append(m.skips, skipped{
		skip.X, skip.Y, skip.Tie, fr, block, join, m.phis(fr, from, join),
		m.Oracle.Choices(), m.allocations, len(m.writes), len(m.divisors),
	})
}

// arrive ends the watches that end at a block.
func (m *Machine) arrive(fr *Frame, block *ssa.BasicBlock, phis []Value) {
	for len(m.skips) > 0 {
		s := m.skips[len(m.skips)-1]
		if s.frame != fr || block != s.join && !block.Dominates(s.test) {
			return
		}
		m.skips = m.skips[:len(m.skips)-1]
		if block == s.join && m.Oracle.Choices() == s.choices {
			if changes, ok := m.changes(s, phis); ok {
				m.Oracle.Absorb(Skip{s.x, s.y, s.tie, changes, m.divisors[s.divisors:], func(f func(term.Node) term.Node) { m.rewrite(s, phis, f) }})
			}
		}
	}
}

func (m *Machine) leaveSkips(fr *Frame) {
	m.skips = slices.DeleteFunc(m.skips, func(s skipped) bool { return s.frame == fr })
	if m.wrapLoop != nil && m.wrapLoop.frame == fr {
		m.wrapLoop = nil
	}
}

// changes lists what the watched code changed, if that is nothing but floats.
func (m *Machine) changes(s skipped, phis []Value) (changes [][2]term.Node, ok bool) {
	before, after, seen := slices.Clone(s.phis), slices.Clone(phis), map[Pointer]bool{}
	for _, w := range m.writes[s.writes:] {
		if w.object.born <= s.allocations && !seen[w.Pointer] {
			seen[w.Pointer], before, after = true, append(before, w.old), append(after, w.object.cells[w.offset])
		}
	}
	for i, old := range before {
		switch old := old.(type) {
		case Float:
			now, ok := after[i].(Float)
			if !ok || old.Special() || now.Special() {
				return nil, false
			}
			changes = append(changes, [2]term.Node{old.Node, now.Node})
		case Aggregate, Tuple, Interface, Func:
			return nil, false
		default:
			if old != after[i] {
				return nil, false
			}
		}
	}
	return changes, true
}

// rewrite applies f to each float that the watched code has changed.
func (m *Machine) rewrite(s skipped, phis []Value, f func(term.Node) term.Node) {
	apply := func(v *Value) {
		if x, ok := (*v).(Float); ok && !x.Known {
			node := f(x.Node)
			*v = Float{Node: node, Rounded: NewRounded(lineage(uint64(node), false, x), interval.All, x.Bits().Single())}
		}
	}
	for i := range phis {
		apply(&phis[i])
	}
	seen := map[Pointer]bool{}
	for _, w := range m.writes[s.writes:] {
		if !seen[w.Pointer] {
			seen[w.Pointer] = true
			apply(&w.object.cells[w.offset])
		}
	}
}
