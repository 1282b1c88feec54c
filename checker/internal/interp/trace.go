package interp

import (
	"go/ast"
	"go/token"
	"go/types"

	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/load"
	"github.com/kalcert/kalcert/checker/internal/term"
)

// Trace records where each float came from, and which variables held it.
type Trace struct {
	// Steps is indexed by a Float's Origin. The first stands for none.
	Steps []Step
	// Bind, if set, is told of each float that a variable of user code holds
	// after an assignment to it, or after a call that was given its address.
	Bind func(at Place, f Float, statement token.Pos, fr *Frame)
	// Truncated says that a variable was lost in a conversion to an integer.
	Truncated bool

	bindings int
}

// Step is one operation on floats, or a store of one.
type Step struct {
	Node     term.Node
	Operands []int32
	Store    bool
	Frame    *Frame
	At       ssa.Instruction
}

func (m *Machine) traced(f Float, store bool, operands ...Float) Float {
	t := m.Trace
	if len(t.Steps) == 0 {
		t.Steps = append(t.Steps, Step{})
	}
	step := Step{Node: f.Node, Store: store, Frame: m.frame, At: m.At()}
	for _, x := range operands {
		step.Operands = append(step.Operands, x.Origin)
	}
	f.Origin, t.Steps = int32(len(t.Steps)), append(t.Steps, step)
	return f
}

// sourceNames links a function's SSA form to its syntax.
type sourceNames struct {
	assigned map[ast.Expr]bool
	of       map[ssa.Value]ast.Expr // the variable or field that a value was read from
}

func (c *code) sourceNames(fn *ssa.Function) *sourceNames {
	if c.names != nil {
		return c.names
	}
	n := &sourceNames{map[ast.Expr]bool{}, map[ssa.Value]ast.Expr{}}
	c.names = n
	if fn.Syntax() == nil {
		return n
	}
	for node := range ast.Preorder(fn.Syntax()) {
		switch node := node.(type) {
		case *ast.AssignStmt:
			for _, target := range node.Lhs {
				n.assigned[ast.Unparen(target)] = true
			}
		case *ast.ValueSpec:
			for _, name := range node.Names {
				n.assigned[name] = true
			}
		}
	}
	for _, block := range fn.Blocks {
		for _, instr := range block.Instrs {
			if ref, ok := instr.(*ssa.DebugRef); ok && n.of[ref.X] == nil {
				switch ref.Expr.(type) {
				case *ast.Ident, *ast.SelectorExpr:
					n.of[ref.X] = ref.Expr
				}
			}
		}
	}
	return n
}

func (m *Machine) traceAssignment(fr *Frame, ref *ssa.DebugRef) {
	if m.Trace.Bind == nil || !fr.code.sourceNames(fr.fn).assigned[ref.Expr] {
		return
	}
	if _, variable := ref.X.(*ssa.Alloc); !ref.IsAddr || variable {
		m.bind(fr, ref.Expr, ref.X, ref.Expr.Pos())
	}
}

func (m *Machine) traceArguments(fr *Frame, call *ssa.Call) {
	if m.Trace.Bind == nil || fr.code.treatment != load.User {
		return
	}
	for _, arg := range call.Call.Args {
		if s, ok := arg.(*ssa.Slice); ok {
			arg = s.X
		}
		if e := fr.code.sourceNames(fr.fn).of[arg]; e != nil && reachesMemory(m.get(fr, arg)) {
			m.bind(fr, e, arg, call.Pos())
		}
	}
}

// maxBindings bounds the floats that a trace reports.
const maxBindings = 4_000_000

func (m *Machine) bind(fr *Frame, e ast.Expr, v ssa.Value, pos token.Pos) {
	t := m.Trace
	if t.bindings > maxBindings {
		return
	}
	root := Place{label: types.ExprString(e), t: v.Type()}
	m.newCopier(Visitor{Number: func(at Place, v Value) Value {
		if f, ok := v.(Float); ok {
			t.bindings++
			t.Bind(at, f, pos, fr)
		}
		return v
	}}).value(m.get(fr, v), root)
}

// Name returns the name of the frame's function.
func (f *Frame) Name() string { return f.fn.Name() }
