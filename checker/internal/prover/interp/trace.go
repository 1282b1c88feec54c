package interp

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"

	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/algebra/term"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
)

// Trace records where each float came from, and which variables held it.
type Trace struct {
	// Steps is indexed by a Float's Origin. The first stands for none.
	Steps []Step
	// Bind, if set, is told of each float that a variable of user code holds
	// after an assignment to it, or after a call that wrote it by its address.
	Bind func(at Place, f Float, statement token.Pos, fr *Frame)
	// Truncated says that a variable was lost in a conversion to an integer.
	Truncated bool
	// Changes holds, by step, the values that a known float takes in place of its own.
	Changes map[int]float64

	bindings int
}

// Step is one operation on floats, or a store of one.
type Step struct {
	Node     term.Node
	Machine  float64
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
	if changed, ok := t.Changes[len(t.Steps)]; ok {
		f.Machine = changed
	}
	step := Step{Node: f.Node, Machine: f.Machine, Store: store, Frame: m.frame, At: m.At()}
	for _, x := range operands {
		step.Operands = append(step.Operands, x.Origin)
	}
	f.Origin, t.Steps = int32(len(t.Steps)), append(t.Steps, step)
	return f
}

// sourceNames links a function's SSA form to its syntax.
type sourceNames struct {
	// assigned maps what SSA cites for an assignment to the whole of its target.
	assigned map[ast.Expr]ast.Expr
	of       map[ssa.Value]ast.Expr // the variable or field that a value was read from
}

func (c *code) sourceNames(fn *ssa.Function) *sourceNames {
	if c.names != nil {
		return c.names
	}
	n := &sourceNames{map[ast.Expr]ast.Expr{}, map[ssa.Value]ast.Expr{}}
	c.names = n
	if fn.Syntax() == nil {
		return n
	}
	for node := range ast.Preorder(fn.Syntax()) {
		switch node := node.(type) {
		case *ast.AssignStmt:
			for _, target := range node.Lhs {
				target = ast.Unparen(target)
				if n.assigned[target] = target; node.Tok != token.DEFINE {
					if field, ok := target.(*ast.SelectorExpr); ok {
						n.assigned[field.Sel] = target
					}
				}
			}
		case *ast.ValueSpec:
			for _, name := range node.Names {
				if node.Values != nil { // a zero value is no result
					n.assigned[name] = name
				}
			}
		}
	}
	for _, block := range fn.Blocks {
		for _, instr := range block.Instrs {
			ref, ok := instr.(*ssa.DebugRef)
			if !ok {
				continue
			}
			switch e := ref.Expr.(type) {
			case *ast.Ident:
				if n.of[ref.X] == nil {
					n.of[ref.X] = e
				}
			case *ast.SelectorExpr: // a field is cited by its own name first
				if n.of[ref.X] == nil || n.of[ref.X] == e.Sel {
					n.of[ref.X] = e
				}
			}
		}
	}
	return n
}

func (m *Machine) traceAssignment(fr *Frame, ref *ssa.DebugRef) {
	if m.Trace.Bind == nil {
		return
	}
	target := fr.code.sourceNames(fr.fn).assigned[ref.Expr]
	if _, variable := ref.X.(*ssa.Alloc); target != nil && (!ref.IsAddr || variable) {
		var address ssa.Value
		if store, ok := fr.at.(*ssa.Store); ok {
			address = store.Addr
		}
		m.bind(fr, m.label(fr, target, address), ref.X.Type(), m.get(fr, ref.X), target.Pos(), nil)
	}
}

// label spells a variable, with the values of the indices that led to its address.
func (m *Machine) label(fr *Frame, e ast.Expr, address ssa.Value) string {
	if load, ok := address.(*ssa.UnOp); ok {
		address = load.X
	}
	index, indexed := e.(*ast.IndexExpr)
	if element, ok := address.(*ssa.IndexAddr); ok && indexed {
		return fmt.Sprintf("%s[%v]", m.label(fr, index.X, element.X), m.get(fr, element.Index))
	}
	return types.ExprString(e)
}

func (m *Machine) traceArguments(fr *Frame, call *ssa.Call) {
	if m.Trace.Bind == nil || fr.code.treatment != load.User {
		return
	}
	for _, arg := range call.Call.Args {
		if s, ok := arg.(*ssa.Slice); ok {
			arg = s.X
		}
		if e := fr.code.sourceNames(fr.fn).of[arg]; e != nil && ReachesMemory(m.get(fr, arg)) {
			t, v := arg.Type(), m.get(fr, arg)
			if _, inner := arg.(*ssa.FieldAddr); inner { // the field, and not all that it is part of
				t, v = Pointee(t), m.Load(Pointee(t), v)
			}
			m.bind(fr, types.ExprString(e), t, v, call.Pos(), call)
		}
	}
}

// maxBindings bounds the floats that a trace reports.
const maxBindings = 1_000_000

// bind reports the floats of a variable, or only those that a call has written.
func (m *Machine) bind(fr *Frame, label string, of types.Type, v Value, pos token.Pos, call *ssa.Call) {
	t := m.Trace
	if t.bindings > maxBindings {
		return
	}
	root := Place{label: label, t: of}
	m.newCopier(Visitor{Number: func(at Place, v Value) Value {
		if f, ok := v.(Float); ok && (call == nil || t.madeBy(f, fr, call)) {
			t.bindings++
			t.Bind(at, f, pos, fr)
		}
		return v
	}}).value(v, root)
}

func (t *Trace) madeBy(f Float, fr *Frame, call *ssa.Call) bool {
	if f.Origin == 0 || int(f.Origin) >= len(t.Steps) {
		return false
	}
	inner, at := t.Steps[f.Origin].Frame, t.Steps[f.Origin].At
	for inner != nil && inner != fr {
		inner, at = inner.Caller()
	}
	return inner == fr && at == call
}

// Blocks returns those of a declared function that has run. An abstract method has none.
func (p *Program) Blocks(f *types.Func) []*ssa.BasicBlock {
	if fn := p.ssa.FuncValue(f.Origin()); fn != nil {
		return fn.Blocks
	}
	return nil
}

// Function returns the function that the frame runs.
func (f *Frame) Function() *ssa.Function { return f.fn }

// Caller returns the frame that made the call, or nil, and the instruction that did.
func (f *Frame) Caller() (*Frame, ssa.Instruction) { return f.caller, f.site }
